"""The report's README.md."""

import re
from pathlib import Path
from typing import Any

from robustmdp.studies.own.report import caption_file
from robustmdp.studies.own.report.reading import (
    MOST_MODELS,
    POLICIES,
    at_confidence,
    first_models,
    read_tables,
    trials_at,
)
from robustmdp.studies.reporting.pages import environment, read_provenance, save_page
from robustmdp.studies.storage import FilePath


def as_text(text: object) -> str:
    """The user's text on one line, with nothing in it that Markdown would act on.

    >>> as_text("repair_cost=2, rule=<b>|x")
    'repair_cost=2, rule=\\\\<b\\\\>\\\\|x'
    """
    return re.sub(r"[\\`*<>|\[\]&~$]|\b_|_\b", r"\\\g<0>", " ".join(str(text).split()))


def _shown_tables(folder: FilePath, confidence: float) -> dict[str, Any]:
    tables = read_tables(folder)
    price, trials = tables["price_of_robustness"].dropna(), tables["out_of_sample"]
    by_policy = ["sample_size", "policy"]
    prices = {"model": "nunique"} | dict.fromkeys(["best", "promised", "achieved", "price"], "mean")
    means = {"regret": "mean", "percent_kept": "mean", "trials": "sum"}
    return tables | {
        "models": tables["values"]["model"].nunique(),
        "values": first_models(tables["values"]),
        "price": at_confidence(price, confidence).groupby(by_policy, sort=False).agg(prices),
        "trials": trials_at(trials, confidence).groupby(by_policy, sort=False).agg(means),
    }


def _headline(tables: dict[str, Any]) -> tuple[int, str] | None:
    """The sample size nearest to the study's largest, and the first set that was solved with it."""
    largest = tables["values"]["sample_size"].max()
    return min(tables["price"].index, key=lambda row: abs(row[0] - largest), default=None)


def write_page(folder: FilePath, name: str, provenance: FilePath) -> None:
    """Write README.md from the tables in `folder`, and put a copy of the study's provenance beside it."""
    record = read_provenance(provenance)
    templates = environment(
        Path(__file__).with_name("templates"),
        caption=lambda name: caption_file(name).read_text(encoding="utf-8").strip(),
        POLICIES=POLICIES,
        MOST_MODELS=MOST_MODELS,
    )
    templates.filters["text"] = as_text
    tables = _shown_tables(folder, record["config"]["confidence"])
    page = templates.get_template("README.md.jinja").render(
        name=name, record=record, study=record["config"], headline=_headline(tables), **tables
    )
    save_page(folder, page, provenance)
