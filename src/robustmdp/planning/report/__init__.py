"""`report.html`: one offline page, with a result as JSON and the charts drawn on demand.

The files of this folder are the parts that all pages share. Each command has a folder with its own.
"""

import base64
import calendar
import hashlib
import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2

from robustmdp.planning.result import Result

__all__ = ["Page", "render_report"]


@dataclass(frozen=True)
class Page:
    """A command's result, with what its scripts need: the planned `products`, and any other `data`."""

    command: str
    result: Result
    products: list[dict[str, Any]]
    data: dict[str, Any]


def render_report(page: Page) -> str:
    scripts = ("format.js", "chart.js", f"{page.command}/charts.js", f"{page.command}/page.js", "table.js")
    script = "\n".join(map(_source, scripts))
    left_out = [
        {"name": name, "warnings": [f"not planned: {why}"]} for name, why in page.result.rejected.items()
    ]
    data = {"period": page.result.period, "products": page.products + left_out, **page.data}
    templates = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return templates.get_template(f"{page.command}/page.html").render(
        result=page.result,
        setting=_setting,
        style=_source("page.css"),
        script=script,
        # The page's security policy runs this script alone and fetches nothing.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<" no product name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _setting(name: str, value: Any) -> str:
    if name == "order_days":
        return " ".join(calendar.day_abbr[day] for day in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, int | float) else str(value)


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
