"""The report that any model has. The Snakefile reads the names of its files here."""

from pathlib import Path

TABLES = ("methods", "values", "unsolved", "policy", "worst_case", "price_of_robustness", "out_of_sample")
FIGURES = ("times", "policy", "worst_case", "price_of_robustness", "out_of_sample")


def caption_file(name: str) -> Path:
    return Path(__file__).with_name("captions") / f"{name}.rst"
