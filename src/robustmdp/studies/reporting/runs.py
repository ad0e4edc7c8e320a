"""Selections from runs.csv that tables, figures and claims share."""

from dataclasses import fields

import pandas as pd

from robustmdp.studies.instances import Instance

AXES = tuple(field.name for field in fields(Instance))
TIE = 1e-5  # Values closer than this are equal, as far as value iteration can tell.

# A run at the iteration limit came to its own end, as the paper's QP runs did, but has no values to trust.
FINISHED = ("converged", "iteration_limit")

LABELS = {
    "pbs": "PBS",
    "cs": "CS",
    "lp": "LP",
    "qp": "QP",
    "nbs": "NBS",
    "exact": "exact",
    "exact_grid": "exact (grid)",
    "exact_chi2": "exact (χ²)",
}


def finished(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["status"].isin(FINISHED)]


def timed(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that enter the times. As in the paper, one that timed out counts with the time that it used."""
    return runs[runs["status"].isin([*FINISHED, "time_limit"])]


def converged(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["status"] == "converged"]


def extracted(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that have both values and the policy that the paper would use."""
    return converged(runs[runs["policy_status"] == "converged"])


def by_method(runs: pd.DataFrame, column: str, *methods: str) -> pd.DataFrame:
    """`column` for each method, indexed by the axes, on the instances where all the methods have it."""
    table = runs.pivot(index=list(AXES), columns="method", values=column)
    return table.reindex(columns=list(methods)).dropna().astype(float)


def difference(runs: pd.DataFrame, first: str, second: str) -> pd.Series:
    """One method's value less another's, averaged over the states, where both converged."""
    values = by_method(converged(runs), "mean_value", first, second)
    return values[first] - values[second]
