"""`report.html`: one offline page, with the plan as JSON and the charts drawn on demand."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import TYPE_CHECKING

import jinja2

from robustmdp.planning.report.data import page_data

if TYPE_CHECKING:
    from robustmdp.planning.results import Plan

__all__ = ["render_report"]


def render_report(plan: "Plan") -> str:
    script = "\n".join(_source(name) for name in ("format.js", "charts.js", "detail.js", "table.js"))
    data = json.dumps(page_data(plan), separators=(",", ":"), allow_nan=False)
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        _source("page.html")
    )
    return template.render(
        plan=plan,
        style=_source("page.css"),
        script=script,
        # The page's security policy runs this script alone and fetches nothing.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<" no product name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
