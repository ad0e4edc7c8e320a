"""Prices and costs per product."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from robustmdp.planning.reading.columns import Column, describe_columns
from robustmdp.planning.reading.errors import Findings, InputError, listing, quote
from robustmdp.planning.reading.footers import without_footer
from robustmdp.planning.reading.header import split_header
from robustmdp.planning.reading.numbers import Floats, read_numbers
from robustmdp.planning.reading.options import DETECT, ReadOptions
from robustmdp.planning.reading.products import (
    choose_product_column,
    label_columns,
    named_product_columns,
    read_products,
)
from robustmdp.planning.reading.sources import Source, load_table
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.vocabulary import COSTS, COSTS_SHEETS, cost_named, is_total, words


def read_costs(source: Source, options: ReadOptions = DETECT) -> dict[str, dict[str, float]]:
    """Each product's given price, unit_cost, holding_cost, stockout_cost, backorder_cost and capacity.

    Blank cells are left out. `options` are those of the sales file: its encoding, decimal mark and
    product column are used where this file does not settle them itself.

    >>> read_costs(pd.DataFrame({"SKU": ["00412"], "Price": ["2,50 €"], "Unit cost": [None]}))
    {'00412': {'price': 2.5}}
    """
    findings = Findings()
    try:
        table = without_footer(split_header(_load(source, options, findings), None, findings), findings)
        columns = describe_columns(table)
        costs = _cost_columns(columns)
        product = _product_column(table, [c for c in columns if c not in costs.values()], options)
        return _read_rows(table, product, costs, options, findings)
    except InputError as error:
        raise InputError(f"Costs file: {error}") from None


def _load(source: Source, options: ReadOptions, findings: Findings) -> Table:
    """The cells: in UTF-8 or a marked encoding if they are, else in the encoding of the sales file."""
    options = replace(options, sheet=None)
    if options.encoding and not isinstance(source, pd.DataFrame | pd.Series):
        try:
            return load_table(source, replace(options, encoding="utf-8"), COSTS_SHEETS, findings)
        except InputError:
            pass
    return load_table(source, options, COSTS_SHEETS, findings)


def _cost_columns(columns: list[Column]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in columns:
        if (cost := cost_named(column.name)) and (other := found.setdefault(cost, column)) is not column:
            raise InputError(f"Both {other} and {column} could be the {cost}. Rename or remove one.")
    # A misspelt cost must not fall back unseen on the value for all products.
    for column in columns:
        if (
            not cost_named(column.name)
            and (close := cost_named(column.name, loosely=True))
            and close not in found
        ):
            raise InputError(f"Is {column} the {close}? Rename it to {close}, or remove it.")
    if not found:
        raise InputError(f"None of the columns {listing(columns)} is one of {listing(COSTS)}.")
    return found


def _product_column(table: Table, columns: list[Column], options: ReadOptions) -> Column:
    same = [c for c in columns if options.product_column and words(c.name) == words(options.product_column)]
    candidates = same or named_product_columns(columns) or label_columns(columns) or columns
    if product := choose_product_column(table, candidates):
        return product
    raise InputError("There is no column of products. Add one named product.")


def _read_rows(
    table: Table, product: Column, costs: dict[str, Column], options: ReadOptions, findings: Findings
) -> dict[str, dict[str, float]]:
    positions = [column.position for column in costs.values()]
    read = read_numbers(table, positions, options.decimal, findings, money=True)
    index, names = read_products(table, product)
    result: dict[str, dict[str, float]] = {}
    for row, values in enumerate(read.values.tolist()):
        name = names[index[row]]
        if not name and (
            row == len(table) - 1 or np.isnan(values).all() or any(map(is_total, table.line(row)))
        ):
            continue
        if not name:
            raise InputError(f"Row {table.rows[row]} has costs but no product.")
        for at, (cost, value) in enumerate(zip(costs, values, strict=True)):
            whole = cost == "capacity"
            if read.unreadable[row, at] or value < 0 or (whole and value % 1 > 0):
                cell = f"Row {table.rows[row]}, {costs[cost]}: {quote(table.text(row, positions[at]))}"
                raise InputError(f"{cell} is not a {'whole ' if whole else ''}number of zero or more.")
        given = {cost: value for cost, value in zip(costs, values, strict=True) if not math.isnan(value)}
        if result.setdefault(name, given) != given:
            raise InputError(f"Row {table.rows[row]} gives {quote(name)} other costs than an earlier row.")
    last = names[index[-1]]
    if is_total(last) and _is_sum(read.values):
        result.pop(last, None)
    return result


def _is_sum(values: Floats) -> bool:
    """Whether the last row adds up the others in some column."""
    return bool((np.isclose(np.nansum(values[:-1], axis=0), values[-1]) & (values[-1] > 0)).any())
