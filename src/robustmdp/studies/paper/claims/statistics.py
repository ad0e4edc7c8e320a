"""Arithmetic for the claims. Missing data gives NaN, never an exception."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd


def ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else math.nan


def least(figures: Iterable[float]) -> float:
    """The smallest, or NaN if any is missing."""
    return float(pd.Series(list(figures), dtype=float).min(skipna=False))


def most(figures: Iterable[float]) -> float:
    """The largest, or NaN if any is missing."""
    return float(pd.Series(list(figures), dtype=float).max(skipna=False))


def percent(flags: pd.Series) -> float:
    return float(100 * flags.astype(float).mean())


def rank_correlation(first: pd.Series, second: pd.Series) -> float:
    """Spearman's correlation, over the labels that both series have."""
    ranks = pd.concat([first, second], axis=1).dropna().rank()
    if len(ranks) < 2 or (ranks.nunique() < 2).any():
        return math.nan
    return float(np.corrcoef(ranks.to_numpy().T)[0, 1])


def trend(series: pd.Series) -> float:
    """The rank correlation of a series with its own index."""
    return rank_correlation(series, series.index.to_series())


def shared_capacities(series: pd.Series) -> pd.Series:
    """The entries at capacities that every M has, so that an effect of M is not one of C."""
    labels = series.index.to_frame()
    present = labels.groupby(level="capacity")["points"].transform("nunique")
    return series[present == labels["points"].nunique()]


def means_by_points(series: pd.Series) -> pd.Series:
    """Means at the paper's three values of M, on the capacities that they share."""
    return shared_capacities(series).groupby("points").mean().reindex([3, 5, 10])


def growth_with_points(series: pd.Series) -> float:
    means = means_by_points(series)
    return ratio(means[10], means[3])
