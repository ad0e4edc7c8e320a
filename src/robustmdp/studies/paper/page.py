"""A report's README.md. It only formats the saved tables, so the page and the CSV files cannot disagree."""

from pathlib import Path

import jinja2
import pandas as pd

from robustmdp.studies.config import Study
from robustmdp.studies.paper.catalogue import PAPER_FIGURES, TABLES, caption_file
from robustmdp.studies.paper.claims.criteria import Verdict
from robustmdp.studies.paper.experiments.design import compared_instances, shortfall
from robustmdp.studies.paper.published import PUBLISHED
from robustmdp.studies.reporting.pages import environment, read_provenance, save_page
from robustmdp.studies.reporting.summaries import DEMANDS, POLICIES
from robustmdp.studies.storage import FilePath


def caption(name: str) -> str:
    return " ".join(caption_file(name).read_text(encoding="utf-8").split())


def _read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"section": str})
    return table.fillna(dict.fromkeys({"reason", "caveat", "paper"} & set(table), ""))


def _environment() -> jinja2.Environment:
    return environment(
        Path(__file__).with_name("templates"),
        caption=caption,
        Verdict=Verdict,
        PUBLISHED=PUBLISHED,
        DEMANDS=DEMANDS,
        POLICIES=POLICIES,
        PAPER_FIGURES=PAPER_FIGURES,
    )


def write_page(folder: FilePath, name: str, provenance: FilePath) -> None:
    """Write README.md from the tables in `folder`, and put a copy of the study's provenance beside it."""
    record = read_provenance(provenance)
    study = Study.model_validate(record["config"])
    page = (
        _environment()
        .get_template("README.md.jinja")
        .render(
            name=name,
            study=study,
            record=record,
            shortfalls={family: shortfall(study, family) for family in PUBLISHED},
            compared={family: len(compared_instances(study, family)) for family in PUBLISHED},
            **{table: _read_table(Path(folder, f"{table}.csv")) for table in TABLES},
        )
    )
    save_page(folder, page, provenance)
