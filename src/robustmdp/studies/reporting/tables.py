"""The table of times, and how tables are saved."""

from pathlib import Path

import pandas as pd

from robustmdp.files import atomic_path
from robustmdp.studies.reporting.runs import LABELS, converged, timed
from robustmdp.studies.storage import FilePath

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


def save_tables(folder: FilePath, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        with atomic_path(Path(folder, f"{name}.csv")) as scratch:
            table.to_csv(scratch, index=False, float_format="%.6g", lineterminator="\n")
