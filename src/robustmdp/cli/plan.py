"""`robustmdp plan SALES`: from a sales file to ordering rules."""

import argparse
import os
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from robustmdp.planning.folder import check_folder
from robustmdp.planning.reading import ReadOptions
from robustmdp.planning.settings import OUTPUT_FILES, Settings

# Each worker holds its own copy of the solver, so memory grows with their number.
MOST_DEFAULT_WORKERS = 3


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "turn a sales history into ordering rules and a lower bound on their profit"
    parser = subparsers.add_parser(
        "plan",
        help=summary,
        description=summary,
        usage="%(prog)s SALES --price AMOUNT --unit-cost AMOUNT [options]",
        epilog="Example: robustmdp plan sales.csv --price 10 --unit-cost 4 --holding-cost 0.5 --out plan",
    )
    parser.add_argument("sales", type=Path, metavar="SALES", help="a CSV, TSV, Excel or Parquet file")
    parser.add_argument(
        "--out", type=Path, default=Path("plan"), metavar="FOLDER", help="where to write (default: plan)"
    )
    parser.add_argument(
        "--workers",
        type=int,
        default=min(_cores(), MOST_DEFAULT_WORKERS),
        metavar="N",
        help=f"processes to use (default: the cores, at most {MOST_DEFAULT_WORKERS})",
    )
    model = parser.add_argument_group("costs and model")
    model.add_argument(
        "--costs", type=Path, metavar="FILE", help="costs per product; they override the flags"
    )
    for name, setting in Settings.model_fields.items():
        default = f" (default: {setting.default})" if setting.default else ""
        model.add_argument(_flag(name), help=f"{setting.description}{default}", **_kind(name))
    reading = parser.add_argument_group("reading the file", "each is worked out from the file unless given")
    for option in fields(ReadOptions):
        text = option.metadata["help"].replace("%", "%%")
        reading.add_argument(_flag(option.name), help=text, choices=option.metadata["choices"])
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from robustmdp.planning import plan
    from robustmdp.planning.console import printable, say
    from robustmdp.planning.steady.console import describe_plan

    check_folder(options.out, (options.sales, options.costs), OUTPUT_FILES)
    names = [*Settings.model_fields, *(option.name for option in fields(ReadOptions))]
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    result = plan(options.sales, costs=options.costs, workers=options.workers, progress=True, **given)
    result.write(options.out)
    say(f"\n{describe_plan(result)}\n")
    say(printable(f"Wrote the plan to {options.out}. Open {options.out / 'report.html'} in a browser."))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _kind(name: str) -> dict[str, Any]:
    match name:
        case "perishable":
            return {"action": "store_true"}
        case "family":
            choices = get_args(Settings.model_fields[name].annotation)
            return {"choices": choices, "type": lambda text: text.lower().replace("-", "_")}
        case "capacity" | "recent":
            return {"type": int, "metavar": "N"}
        case "confidence" | "discount":
            return {"type": float, "metavar": "FRACTION"}
    return {"type": float, "metavar": "AMOUNT"}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
