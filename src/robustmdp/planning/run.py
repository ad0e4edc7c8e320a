"""Plan every product of a sales file."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from tqdm import tqdm

from robustmdp.planning.console import printable, say
from robustmdp.planning.product import ProductPlan, plan_product
from robustmdp.planning.reading import History, InputError, ReadOptions, Sales, read_costs, read_sales
from robustmdp.planning.results import Plan
from robustmdp.planning.settings import Settings

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Task = tuple[History, Mapping[str, float]]

# A worker takes a second or two to start, which fewer products than this do not repay.
PRODUCTS_PER_WORKER = 100
CHUNK = 16


def plan(
    sales: Source | pd.Series,
    *,
    costs: Source | None = None,
    workers: int = 1,
    progress: bool = False,
    **options: Any,
) -> Plan:
    """Turn a sales history into ordering rules. Nothing is written until `Plan.write`.

    Args:
        sales: A CSV, TSV, Excel or Parquet file, a DataFrame or a Series.
        costs: A file or DataFrame with a row per product, whose values override the options.
        workers: Processes to use. With more than one, a script needs a `__main__` guard.
        progress: Print how the input was read, and a progress bar once the work has taken two seconds.
        **options: The flags of `robustmdp plan` with underscores: `price`, `unit_cost`, `holding_cost`,
            `stockout_cost`, `backorder_cost`, `capacity`, `perishable`, `confidence`, `discount`, `family`,
            `recent`, and those that say how to read the file, such as `period`.

    Raises:
        ValueError: An option is bad, the input cannot be read, or no product can be planned.
    """
    settings, reading = _split(options)
    if costs is None and (settings.price is None or settings.unit_cost is None):
        raise ValueError("give --price and --unit-cost, or --costs with a file that has them per product")
    if workers < 1:
        raise ValueError(f"workers = {workers!r}: must be at least 1")
    read = read_sales(sales, reading)
    own_costs = {} if costs is None else read_costs(costs, reading)
    description = (*read.description, *(() if costs is None else _describe_costs(set(own_costs), read)))
    if progress:
        say(*map(printable, description))
    tasks = [(history, own_costs.get(history.product, {})) for history in read.histories]
    results = tqdm(
        _plan_all(tasks, settings, workers), total=len(tasks), unit=" products", delay=2, disable=not progress
    )
    products, rejected = [], dict(read.rejected)
    for result, history in zip(results, read.histories, strict=True):
        if isinstance(result, str):
            rejected[history.product] = result
        else:
            products.append(result)
    if not products:
        reasons = "; ".join(f"{name!r}: {reason}" for name, reason in list(rejected.items())[:3])
        raise InputError(f"none of the {len(rejected)} products can be planned. {reasons}")
    return Plan(
        products=tuple(products),
        rejected=rejected,
        period=read.period,
        description=description,
        settings=settings,
        reading=reading,
        sales_path=_path(sales),
        costs_path=_path(costs),
    )


def _split(options: Mapping[str, Any]) -> tuple[Settings, ReadOptions]:
    reading = {field.name for field in fields(ReadOptions)}
    allowed = reading | set(Settings.model_fields)
    if unknown := sorted(set(options) - allowed):
        raise ValueError(f"unknown option {unknown[0]!r}; the options are {', '.join(sorted(allowed))}")
    return (
        Settings.checked(**{name: value for name, value in options.items() if name not in reading}),
        ReadOptions(**{name: value for name, value in options.items() if name in reading}),
    )


def _plan_all(tasks: Sequence[Task], settings: Settings, workers: int) -> Iterator[ProductPlan | str]:
    attempt = partial(_attempt, settings)
    workers = min(workers, len(tasks) // PRODUCTS_PER_WORKER)
    if workers <= 1:
        yield from map(attempt, tasks)
        return
    # Planning one product here first compiles the solver once, where each worker would do it again.
    yield attempt(tasks[0])
    # Ctrl-C is left to this process, which stops the workers.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from pool.map(attempt, tasks[1:], chunksize=CHUNK)
    except BrokenExecutor:
        raise ChildProcessError(
            "a worker process stopped: memory ran out, or the script has no __main__ guard. Try --workers 1"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(settings: Settings, task: Task) -> ProductPlan | str:
    """The product's plan, or the reason that it has none."""
    history, own_costs = task
    try:
        return plan_product(history, Settings.checked(**{**dict(settings), **own_costs}))
    except ValueError as error:
        return str(error)


def _describe_costs(listed: set[str], sales: Sales) -> Iterator[str]:
    products = {history.product for history in sales.histories} | set(sales.rejected)
    yield f"Costs of their own for {len(listed & products):,} of {len(products):,} products."
    if unused := sorted(listed - products):
        yield f"Products with costs but no sales: {len(unused):,}, such as {unused[0]!r}."


def _path(source: Source | pd.Series | None) -> Path | None:
    return Path(source).absolute() if isinstance(source, str | os.PathLike) else None
