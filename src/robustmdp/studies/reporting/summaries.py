"""The numbers behind the two experiments that the paper lacks, for their tables and figures alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from robustmdp.studies.reporting.runs import TIE, by_method, converged, extracted

DEMANDS = {
    "binomial": "Binomial demand",
    "poisson": "Poisson demand",
    "overdispersed": "Overdispersed, fitted as Poisson",
}
POLICIES = {"nominal": "Nominal", "parametric": "Parametric", "chi2": "χ²"}


def promises(runs: pd.DataFrame) -> pd.DataFrame:
    """By instance: PBS's value, the worst case of its extracted policy, and `exact`'s value."""
    values = by_method(converged(runs), "mean_value", "pbs", "exact")
    delivered = by_method(extracted(runs), "delivered_mean_value", "pbs")["pbs"].rename("delivered")
    return values.rename(columns={"pbs": "promised"}).join(delivered, how="inner").reset_index()


def promise_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means by family, C and M, with how often and how far the policy falls short of PBS's value."""
    table = promises(runs)
    shortfall = table["promised"] - table["delivered"]
    table = table.assign(shortfall=shortfall, short=100.0 * (shortfall > TIE))
    summary = table.groupby(["family", "capacity", "points"]).agg(
        instances=("exact", "size"),
        promised=("promised", "mean"),
        exact=("exact", "mean"),
        delivered=("delivered", "mean"),
        largest_shortfall=("shortfall", "max"),
        percent_short=("short", "mean"),
    )
    return summary.reset_index()


def wilson_interval(share: pd.Series, count: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Wilson's 95% interval for a proportion."""
    pull = ndtri(0.975) ** 2 / count
    centre = (share + pull / 2) / (1 + pull)
    half_width = np.sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull)
    return centre - half_width, centre + half_width


def out_of_sample_table(
    trials: pd.DataFrame, by: Sequence[str] = ("demand", "sample_size", "policy")
) -> pd.DataFrame:
    """Mean regret and promises kept, with 95% intervals, for each group of trials."""
    kept = (trials["achieved"] >= trials["promised"] - TIE).astype(float).where(trials["achieved"].notna())
    scored = trials.assign(regret=trials["best"] - trials["achieved"], kept=kept)
    groups = scored.groupby(list(by), sort=False)
    count, regret, share = groups["regret"].count(), groups["regret"].mean(), groups["kept"].mean()
    half_width = stdtrit(count - 1, 0.975) * groups["regret"].sem()
    low, high = wilson_interval(share, count)
    columns = {
        "trials": count,
        "unsolved": groups.size() - count,
        "regret": regret,
        "regret_low": regret - half_width,
        "regret_high": regret + half_width,
        "mean_promised": groups["promised"].mean(),
        "mean_achieved": groups["achieved"].mean(),
        "percent_kept": 100 * share,
        "percent_kept_low": 100 * low,
        "percent_kept_high": 100 * high,
    }
    return pd.DataFrame(columns).reset_index()
