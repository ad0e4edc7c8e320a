"""Markdown pages from templates, and how they write numbers."""

import math
from pathlib import Path

import jinja2

from robustmdp.studies.reporting.runs import LABELS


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
    """A folder's templates, with the filter `number` and the globals `interval`, `LABELS` and `names`."""
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters.update(number=number)
    made.globals.update(interval=interval, LABELS=LABELS, **names)
    return made
