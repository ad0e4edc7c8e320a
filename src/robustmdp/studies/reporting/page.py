"""A report's README.md. It only formats the saved tables, so the page and the CSV files cannot disagree."""

import json
import math
from pathlib import Path

import jinja2
import pandas as pd
import yaml

from robustmdp.files import atomic_path
from robustmdp.studies.config import Study
from robustmdp.studies.experiments.design import compared_instances, shortfall
from robustmdp.studies.reporting.catalogue import PAPER_FIGURES, TABLES, caption_file
from robustmdp.studies.reporting.claims.criteria import Verdict
from robustmdp.studies.reporting.published import PUBLISHED
from robustmdp.studies.reporting.runs import LABELS
from robustmdp.studies.reporting.summaries import DEMANDS, POLICIES
from robustmdp.studies.storage import FilePath


def number(value: float) -> str:
    """Three significant digits, but whole numbers in full; a dash where there is no figure.

    >>> [number(x) for x in (0.012345, 1050.9, 54.0, -3e-9, math.nan)]
    ['0.0123', '1,051', '54', '−3e−09', '–']
    """
    if math.isnan(value):
        return "–"
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value + 0.0:.3g}"
    return text.replace("-", "−")


def interval(low: float, high: float) -> str:
    return "" if math.isnan(low) else f" [{number(low)}, {number(high)}]"


def caption(name: str) -> str:
    return " ".join(caption_file(name).read_text(encoding="utf-8").split())


def _read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"section": str})
    return table.fillna(dict.fromkeys({"reason", "caveat", "paper"} & set(table), ""))


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=number)
    environment.globals.update(
        interval=interval,
        caption=caption,
        Verdict=Verdict,
        LABELS=LABELS,
        PUBLISHED=PUBLISHED,
        DEMANDS=DEMANDS,
        POLICIES=POLICIES,
        PAPER_FIGURES=PAPER_FIGURES,
    )
    return environment


def write_page(folder: FilePath, name: str, provenance: FilePath) -> None:
    """Write README.md from the tables in `folder`, and put a copy of the study's provenance beside it."""
    text = Path(provenance).read_text(encoding="utf-8")
    record = json.loads(text)
    study = Study.model_validate(record["config"])
    page = (
        _environment()
        .get_template("README.md.jinja")
        .render(
            name=name,
            study=study,
            record=record,
            configuration=yaml.safe_dump(record["config"], sort_keys=False, default_flow_style=None),
            shortfalls={family: shortfall(study, family) for family in PUBLISHED},
            compared={family: len(compared_instances(study, family)) for family in PUBLISHED},
            **{table: _read_table(Path(folder, f"{table}.csv")) for table in TABLES},
        )
    )
    for file, content in (("provenance.json", text), ("README.md", page)):
        with atomic_path(Path(folder, file)) as scratch:
            scratch.write_text(content, encoding="utf-8", newline="\n")
