"""The two measures of what a run cost. Each takes the place of the plain seconds in a table of runs.

Plain seconds are confounded with their batch, so the report never shows them.
"""

import pandas as pd


def in_time(runs: pd.DataFrame) -> pd.DataFrame:
    """Processor time, calibrated against a fixed workload: what the tables and figures show."""
    return runs.assign(seconds=runs["calibrated_seconds"], policy_seconds=runs["policy_calibrated_seconds"])


def in_work(runs: pd.DataFrame) -> pd.DataFrame:
    """The count of work, which is the same in every run: what the verdicts rest on."""
    return runs.assign(seconds=runs["work"], policy_seconds=runs["policy_work"])
