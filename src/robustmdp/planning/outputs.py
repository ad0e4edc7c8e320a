"""The files of a plan."""

import json
import re
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from robustmdp.files import atomic_path
from robustmdp.planning.folder import check_folder, replacing_outputs
from robustmdp.planning.report import render_report

if TYPE_CHECKING:
    from robustmdp.planning.results import Plan

FORMAT_VERSION = 1

# What a spreadsheet would run. An apostrophe is escaped too, so that dropping one always restores the name.
FORMULA_START = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n'])"


def write_plan(plan: "Plan", folder: Path) -> None:
    check_folder(folder, (plan.sales_path, plan.costs_path))
    with replacing_outputs(folder) as scratch:
        tables = {"summary.csv": plan.summary, "policy.csv": plan.policy, "backtest.csv": plan.backtest}
        for name, table in tables.items():
            with atomic_path(scratch / name) as path:
                _write_table(table, path)
        for name, text in {"report.html": render_report(plan), "plan.json": _record(plan)}.items():
            with atomic_path(scratch / name) as path:
                path.write_text(text, encoding="utf-8")


def _write_table(table: pd.DataFrame, path: Path) -> None:
    escaped = {name: re.sub(FORMULA_START, r"'\1", name) for name in table["product"].unique()}
    # With CRLF endings the writer quotes a name that holds either character.
    table.assign(product=table["product"].map(escaped)).to_csv(
        path, index=False, float_format="%.10g", lineterminator="\r\n"
    )


def _record(plan: "Plan") -> str:
    record = {
        "format_version": FORMAT_VERSION,
        "robustmdp": version("robustmdp"),
        "sales": plan.sales_path and plan.sales_path.name,
        "costs": plan.costs_path and plan.costs_path.name,
        "period": plan.period,
        "settings": plan.settings.model_dump(),
        "read_options": asdict(plan.reading),
        "read_as": plan.description,
    }
    return json.dumps(record, indent=2) + "\n"
