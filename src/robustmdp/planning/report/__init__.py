"""`report.html`: one offline page, with a result as JSON and the charts drawn on demand."""

import base64
import hashlib
import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2

__all__ = ["Page", "render_report"]


@dataclass(frozen=True)
class Page:
    """A template and scripts of this folder, with the scripts' `data` and the template's `context`."""

    template: str
    scripts: tuple[str, ...]
    data: dict[str, Any]
    context: dict[str, Any]


def render_report(page: Page) -> str:
    script = "\n".join(map(_source, page.scripts))
    data = json.dumps(page.data, separators=(",", ":"), allow_nan=False)
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        _source(page.template)
    )
    return template.render(
        page.context,
        style=_source("page.css"),
        script=script,
        # The page's security policy runs this script alone and fetches nothing.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<" no product name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
