"""Tables 1 and 2, and the paper's published numbers beside ours."""

from collections.abc import Mapping

import pandas as pd

from robustmdp.studies.reporting.claims.policies import NO_ORDER, mean_orders
from robustmdp.studies.reporting.evidence import Evidence
from robustmdp.studies.reporting.published import PUBLISHED
from robustmdp.studies.reporting.runs import LABELS, converged, timed

STATUSES = ("converged", "time_limit", "iteration_limit", "size_limit", "error")


def time_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 1 for these runs, with every run counted under its status."""
    methods = pd.Index([method for method in LABELS if method in set(runs["method"])], name="method")
    clocked = timed(runs)
    # A run that timed out in its first iteration counts as one iteration, as in the paper.
    per_iteration = clocked["seconds"] / clocked["iterations"].clip(lower=1)
    seconds = clocked.groupby("method")["seconds"]
    times = {
        "mean_seconds": seconds.mean(),
        "max_seconds": seconds.max(),
        "mean_seconds_per_iteration": per_iteration.groupby(clocked["method"]).mean(),
    }
    solved = converged(runs)
    counted = {
        "runs": runs,
        **{status: runs[runs["status"] == status] for status in STATUSES},
        "policy_unfinished": solved[solved["policy_status"] != "converged"],
    }
    counts = {
        name: rows["method"].value_counts().reindex(methods, fill_value=0) for name, rows in counted.items()
    }
    return pd.DataFrame(times | counts, index=methods).reset_index()


def paper_time_table(evidence: Mapping[str, Evidence]) -> pd.DataFrame:
    """Tables 1 and 2 on the compared instances, beside the published ones."""
    tables = []
    for family, paper in PUBLISHED.items():
        published = pd.DataFrame(
            {
                "family": family,
                "method": method,
                "paper_mean_seconds": times.mean,
                "paper_max_seconds": times.longest,
                "paper_mean_seconds_per_iteration": times.per_iteration,
                "paper_time_limit": paper.time_outs[method],
                "paper_iteration_limit": paper.unconverged_qp if method == "qp" else 0,
            }
            for method, times in paper.times.items()
        )
        tables.append(published.merge(time_table(evidence[family].runs), on="method", how="left"))
    return pd.concat(tables, ignore_index=True)


def order_table(evidence: Mapping[str, Evidence]) -> pd.DataFrame:
    """Expected orders by state, with what the paper says of each state."""
    tables = []
    for family, paper in PUBLISHED.items():
        orders = mean_orders(evidence[family].states)
        excess = 100 * (orders["pbs"] / orders["nbs"].where(orders["nbs"] >= NO_ORDER) - 1)
        table = orders.add_suffix("_order").assign(pbs_excess_percent=excess).reset_index()
        tables.append(table.assign(paper=table["state"].map(paper.orders), family=family))
    columns = ["family", "state", "pbs_order", "nbs_order", "pbs_excess_percent", "paper"]
    return pd.concat(tables, ignore_index=True)[columns]
