"""Tables 1 and 2, and the paper's published numbers beside ours."""

from collections.abc import Mapping

import pandas as pd

from robustmdp.studies.paper.claims.policies import NO_ORDER, mean_orders
from robustmdp.studies.paper.evidence import Evidence
from robustmdp.studies.paper.published import PUBLISHED
from robustmdp.studies.reporting.runs import timed
from robustmdp.studies.reporting.tables import time_table


def effort_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 1 or 2 for these runs, with each method's mean count of work."""
    table, work = time_table(runs), timed(runs).groupby("method")["work"].mean()
    return table.assign(mean_work=work.reindex(table["method"]).to_numpy())


def paper_time_table(evidence: Mapping[str, Evidence]) -> pd.DataFrame:
    """Tables 1 and 2 on the compared instances, beside the published ones, and with a row for `exact`."""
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
        rows = pd.concat([published, pd.DataFrame([{"family": family, "method": "exact"}])])
        tables.append(rows.merge(effort_table(evidence[family].runs), on="method", how="left"))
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
