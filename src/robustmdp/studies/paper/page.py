"""A report's pages. They only format the saved tables, so the pages and the CSV files cannot disagree."""

from pathlib import Path

import jinja2
import pandas as pd

from robustmdp.files import atomic_path
from robustmdp.studies.config import Study
from robustmdp.studies.paper.catalogue import FURTHER_PAGES, PAPER_FIGURES, TABLES, caption_file
from robustmdp.studies.paper.claims.criteria import MUCH, Verdict, overall
from robustmdp.studies.paper.experiments.design import compared_instances, shortfall
from robustmdp.studies.paper.published import PUBLISHED
from robustmdp.studies.paper.rounding import Explanation
from robustmdp.studies.reporting.pages import environment, number, read_provenance, save_page
from robustmdp.studies.reporting.summaries import DEMANDS, POLICIES
from robustmdp.studies.storage import FilePath

TEXT_COLUMNS = {"reason", "caveat", "explanation", "paper"}


def caption(name: str) -> str:
    return " ".join(caption_file(name).read_text(encoding="utf-8").split())


def span(percentages: pd.Series) -> str:
    """
    >>> span(pd.Series([3.2, 36.7])), span(pd.Series([99.9, 100]))
    ('3 to 37', '100')
    """
    return " to ".join(dict.fromkeys(map(number, percentages.round().agg(["min", "max"]))))


def _read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=dict.fromkeys({"section", *TEXT_COLUMNS}, str))
    return table.fillna(dict.fromkeys(TEXT_COLUMNS & set(table), ""))


def _environment() -> jinja2.Environment:
    return environment(
        Path(__file__).with_name("templates"),
        caption=caption,
        overall=overall,
        span=span,
        Explanation=Explanation,
        Verdict=Verdict,
        MUCH=MUCH,
        PUBLISHED=PUBLISHED,
        DEMANDS=DEMANDS,
        POLICIES=POLICIES,
        PAPER_FIGURES=PAPER_FIGURES,
    )


def write_page(folder: FilePath, name: str, provenance: FilePath) -> None:
    """Write the pages from the tables in `folder`, and put a copy of the study's provenance beside them."""
    record = read_provenance(provenance)
    study, templates = Study.model_validate(record["config"]), _environment()
    facts = {
        "name": name,
        "study": study,
        "record": record,
        "shortfalls": {family: shortfall(study, family) for family in PUBLISHED},
        "compared": {family: len(compared_instances(study, family)) for family in PUBLISHED},
        **{table: _read_table(Path(folder, f"{table}.csv")) for table in TABLES},
    }
    for page in FURTHER_PAGES:
        with atomic_path(Path(folder, page)) as scratch:
            scratch.write_bytes(templates.get_template(f"{page}.jinja").render(facts).encode())
    save_page(folder, templates.get_template("README.md.jinja").render(facts), provenance)
