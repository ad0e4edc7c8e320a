"""The names of a report's files. The Snakefile reads this, so it imports nothing heavy."""

from pathlib import Path

PAPER_FIGURES = tuple(f"figure_{number}" for number in range(1, 11))
FIGURES = (*PAPER_FIGURES, "time_by_capacity", "grid_error", "promise_and_delivery", "out_of_sample")
TIMED_FIGURES = ("figure_1", "figure_2", "figure_3", "figure_7", "figure_8", "time_by_capacity")
FURTHER_PAGES = ("claims.md", "details.md")
TABLES = (
    "verdicts",
    "table_1",
    "table_2",
    "paper_times",
    "orders_by_state",
    "promise_and_delivery",
    "out_of_sample",
)


def caption_file(name: str) -> Path:
    """A figure or table's caption: plain text, which the summary page and `snakemake --report` both show."""
    return Path(__file__).with_name("captions") / f"{name}.rst"
