"""Compute and save every table of a study's report."""

import pandas as pd

from robustmdp.studies.config import Study
from robustmdp.studies.paper.effort import in_time
from robustmdp.studies.paper.evidence import gather_evidence
from robustmdp.studies.paper.published import PUBLISHED
from robustmdp.studies.paper.tables import effort_table, order_table, paper_time_table
from robustmdp.studies.paper.verdicts import verdict_table
from robustmdp.studies.reporting.summaries import out_of_sample_table, promise_table
from robustmdp.studies.results import Results


def build_tables(
    study: Study, results: Results, repeats: pd.DataFrame, boundaries: pd.DataFrame, trials: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """A table for each name in `catalogue.TABLES`."""
    runs = in_time(results.runs)
    evidence = {family: gather_evidence(study, family, results, repeats, boundaries) for family in PUBLISHED}
    return {
        "verdicts": verdict_table(evidence),
        **{
            f"table_{paper.table}": effort_table(runs[runs["family"] == family])
            for family, paper in PUBLISHED.items()
        },
        "paper_times": paper_time_table(evidence),
        "orders_by_state": order_table(evidence),
        "promise_and_delivery": promise_table(runs),
        "out_of_sample": out_of_sample_table(trials),
    }
