"""What the costs file and the stock file share: rows of products, under columns known by their names."""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from robustmdp.planning.reading.columns import Column, describe_columns
from robustmdp.planning.reading.errors import Findings, InputError, quote
from robustmdp.planning.reading.footers import without_footer
from robustmdp.planning.reading.header import split_header
from robustmdp.planning.reading.numbers import Floats
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.products import (
    choose_product_column,
    label_columns,
    named_product_columns,
    read_products,
)
from robustmdp.planning.reading.sources import Source, load_table
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.vocabulary import is_total, words

Spellings = Mapping[str, frozenset[str]]

_REMARKS = re.compile(r"\(.*\)|\[.*\]|[ _]per[ _].*|/.*", re.IGNORECASE)
_UNITS = frozenset(("eur", "usd", "gbp", "chf"))


def load_list(source: Source, options: ReadOptions, sheets: frozenset[str]) -> tuple[Table, list[Column]]:
    """The cells: in UTF-8 or a marked encoding if they are, else in the encoding of the sales file."""
    options, findings = replace(options, sheet=None), Findings()
    try:
        table = load_table(source, replace(options, encoding=options.encoding and "utf-8"), sheets, findings)
    except InputError:
        if not options.encoding or isinstance(source, pd.DataFrame | pd.Series):
            raise
        table = load_table(source, options, sheets, findings)
    table = without_footer(split_header(table, None, findings), findings)
    return table, describe_columns(table)


def field_named(name: str, fields: Spellings, *, loosely: bool = False) -> str | None:
    """The field that a column name such as "Unit cost (EUR)" stands for or, `loosely`, resembles."""
    parts = words(_REMARKS.sub("", name))
    joined = "".join(part for part in parts if part not in _UNITS).replace("costs", "cost")
    known = {spelling: field for field, spellings in fields.items() for spelling in spellings}
    if loosely:
        runs = [*parts, *map("".join, pairwise(parts))]
        close = difflib.get_close_matches(joined, known, 1, 0.8) or [run for run in runs if run in known]
        return known[close[0]] if close else None
    return known.get(joined)


def named_columns(columns: list[Column], fields: Spellings) -> dict[str, Column]:
    """Each field's column. A misspelt name stops the reading, since it must not be passed over unseen."""
    found: dict[str, Column] = {}
    for column in columns:
        field = field_named(column.name, fields)
        if field and (other := found.setdefault(field, column)) is not column:
            raise InputError(f"Both {other} and {column} could be the {field}. Rename or remove one.")
    for column in columns:
        close = field_named(column.name, fields, loosely=True)
        if close and close not in found and column not in found.values():
            raise InputError(f"Is {column} the {close}? Rename it to {close}, or remove it.")
    return found


def product_rows(
    table: Table, spare: list[Column], values: Floats, options: ReadOptions, content: str
) -> Iterator[tuple[int, str]]:
    """Each row with its product, leaving out headings and totals. `values` are the rows' numbers."""
    same = [c for c in spare if options.product_column and words(c.name) == words(options.product_column)]
    product = choose_product_column(
        table, same or named_product_columns(spare) or label_columns(spare) or spare
    )
    if product is None:
        raise InputError("There is no column of products. Add one named product.")
    index, names = read_products(table, product)
    adds_up = (np.isclose(np.nansum(values[:-1], axis=0), values[-1]) & (values[-1] > 0)).any()
    for row, name in enumerate(names[at] for at in index.tolist()):
        is_last = row == len(table) - 1
        if name and not (is_last and adds_up and is_total(name)):
            yield row, name
        elif not (is_last or np.isnan(values[row]).all() or any(map(is_total, table.line(row)))):
            raise InputError(f"Row {table.rows[row]} has {content} but no product.")


def bad_cell(table: Table, row: int, column: Column, expected: str) -> InputError:
    cell = quote(table.text(row, column.position))
    return InputError(f"Row {table.rows[row]}, {column}: {cell} is not {expected}.")
