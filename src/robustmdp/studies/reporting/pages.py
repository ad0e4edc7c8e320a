"""Markdown pages from templates, and how they write numbers."""

import json
import math
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import yaml

from robustmdp.files import atomic_path
from robustmdp.studies.reporting.runs import LABELS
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


def environment(templates: Path, **names: object) -> jinja2.Environment:
    """A folder's templates and the shared ones, with the globals `interval`, `LABELS` and `names`."""
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader([templates, Path(__file__).with_name("templates")]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters.update(number=number, yaml=partial(yaml.safe_dump, sort_keys=False, default_flow_style=None))
    made.globals.update(interval=interval, LABELS=LABELS, **names)
    return made


def read_provenance(path: FilePath) -> dict[str, Any]:
    return json.loads(Path(path).read_bytes())


def save_page(folder: FilePath, page: str, provenance: FilePath) -> None:
    """Write README.md, and put a copy of the study's provenance beside it."""
    for name, content in (("provenance.json", Path(provenance).read_bytes()), ("README.md", page.encode())):
        with atomic_path(Path(folder, name)) as scratch:
            scratch.write_bytes(content)
