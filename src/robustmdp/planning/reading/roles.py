"""Give each column its part, in a table whose rows are periods or sales."""

from dataclasses import dataclass
from itertools import pairwise

import pandas as pd
import pyarrow.compute as pc

from robustmdp.planning.reading.columns import Column, Kind, flagged_column, only_column
from robustmdp.planning.reading.errors import InputError, listing
from robustmdp.planning.reading.numbers import is_number
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.products import choose_product_column, label_columns, named_product_columns
from robustmdp.planning.reading.spellings import CLOCK
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.time_columns import find_time_columns
from robustmdp.planning.reading.vocabulary import CODE, UNITS_OR_MONEY, Role, is_total, words

_FLAGGED = ("date_column", "product_column", "quantity_column", "stock_column", "sold_out_column")


@dataclass(frozen=True)
class Roles:
    """The columns in use. If `wide`, each of `quantities` is a product; else there is at most one."""

    time: list[Column]
    product: Column | None
    quantities: list[Column]
    wide: bool
    spare: list[Column]


def assign_roles(table: Table, columns: list[Column], options: ReadOptions) -> Roles:
    """Work out the columns of time, product and quantity, or stop and name the flag that would."""
    flagged = {option: flagged_column(columns, option, getattr(options, option)) for option in _FLAGGED}
    taken = [column for column in flagged.values() if column]
    if len(set(taken)) < len(taken):
        raise InputError(f"Two flags name the same column: {listing(taken)}.")
    time = find_time_columns([c for c in columns if c not in taken or c is flagged["date_column"]], options)
    free = [c for c in columns if c not in taken and c not in time and not _numbers_rows(c, table, columns)]
    product, quantity = flagged["product_column"], flagged["quantity_column"]
    extra_rows = _rows_sharing_a_period(table, time)
    repeats = extra_rows > max(0.1 * len(table), 1)
    if options.product_column is None and options.layout != "columns":
        product = _find_product(table, free, repeats=repeats, dated=bool(time))
    free = [column for column in free if column is not product]
    figures = _product_columns(free)
    if product is None and _is_wide(figures, free, options):
        if not figures:
            raise InputError(f"No column holds quantities among {listing(columns)}.")
        quantities, wide = figures, True
    else:
        if options.quantity_column is None:
            quantity = _find_quantity(free, can_count=extra_rows > 0 or options.layout == "log")
        if product is None and options.product_column is None and repeats:
            _check_no_numeric_codes([column for column in free if column is not quantity])
        quantities, wide = [quantity] if quantity else [], False
    used = {*time, product, *quantities}
    return Roles(time, product, quantities, wide, [column for column in columns if column not in used])


def _numbers_rows(column: Column, table: Table, columns: list[Column]) -> bool:
    """Whether a column is a row counter, such as the index that pandas writes."""
    if column.position or column.kind is not Kind.NUMBER or len(columns) == 1:
        return False
    if not column.name and all(other.name for other in columns[1:]):
        return not column.has_codes
    numbers = [table.text(row, 0) for row in range(min(len(table), 8))]
    counting = len(numbers) > 4 and all(a.isdecimal() and b == str(int(a) + 1) for a, b in pairwise(numbers))
    return counting and (CODE.issuperset(words(column.name)) or column.name.casefold() == "n")


def _rows_sharing_a_period(table: Table, time: list[Column]) -> int:
    """How many rows are in the period of an earlier one."""
    if not time:
        return 0
    if any(":" in text for text in time[0].sample):
        labels = table.keep(slice(100_000)).distinct(time[0].position)
        days = pc.replace_substring_regex(labels[1], CLOCK, "").unique()
        return round(len(table) * (1 - len(days) / len(labels[0])))
    codes = table.distinct([column.position for column in time])[0]
    return int(pd.DataFrame(codes).duplicated().sum())


def _find_product(table: Table, free: list[Column], *, repeats: bool, dated: bool) -> Column | None:
    figures = [c for c in free if c.kind is Kind.NUMBER and c.role is Role.UNKNOWN]
    named = named_product_columns(free)
    if named and not (len(figures) > 1 and not repeats and all(c.kind is Kind.NUMBER for c in named)):
        return choose_product_column(table, named)
    labels = label_columns([column for column in free if column.role is not Role.QUANTITY])
    if repeats or not labels:
        return choose_product_column(table, labels)
    if len([column for column in figures if column not in labels]) > 1:
        return None
    if len(labels) == 1 and len(set(labels[0].sample)) == 1:
        return labels[0] if len(labels[0].sample) == len(table.sample()) else None
    if all(len(column.sample) < 0.9 * len(table.sample()) for column in labels):
        return None
    if not dated and len(set(labels[0].sample)) <= len(labels[0].sample) / 2:
        return choose_product_column(table, labels)
    raise InputError(
        f"Does {labels[0]} name the products? Say so with --product-column, or give --product-column none."
    )


def _product_columns(free: list[Column]) -> list[Column]:
    """The columns that would be products in a table with a column per product."""
    return [
        column
        for column in free
        if column.role in (Role.UNKNOWN, Role.QUANTITY, Role.PRODUCT)
        and (column.kind is Kind.BLANK or any(map(is_number, column.sample)))
        and (column.name or not any(other.name for other in free))
    ]


def _is_wide(figures: list[Column], free: list[Column], options: ReadOptions) -> bool:
    if options.layout is not None or options.quantity_column is not None:
        return options.layout == "columns"
    products = [column for column in figures if not is_total(column.name)]
    quantities = [column for column in products if column.role is Role.QUANTITY and len(column.name) > 1]
    return len(figures) > 1 and bool(products) and not quantities


def _find_quantity(free: list[Column], *, can_count: bool) -> Column | None:
    """The column of units sold; None if each row is one unit."""
    named = [
        c for c in free if c.role is Role.QUANTITY or (c.hint is Role.QUANTITY and c.kind is Kind.NUMBER)
    ]
    named = [column for column in named if column.sample] or named
    vague = [column for column in named if UNITS_OR_MONEY.issuperset(words(column.name))]
    money = [column for column in vague if column.has_fractions]
    if len(named) > 1:
        money += [column for column in vague if is_total(column.name)]
    if named := [column for column in named if column not in money]:
        numeric = [column for column in named if column.kind is Kind.NUMBER]
        return only_column(numeric or named, "quantity_column", "the quantity sold")
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    unknown = [c for c in numeric if c.role is Role.UNKNOWN and not c.mentions(CODE) and not c.has_codes]
    unknown = [column for column in unknown if column.hint not in (Role.MONEY, Role.RECEIPT)] or (
        [] if can_count else unknown
    )
    forecasts = [column for column in numeric if column.role is Role.FORECAST]
    if len(free) == 1 and not can_count and (unknown or money):
        return free[0]
    if unknown and not (len(unknown) == 1 and unknown[0].has_fractions):
        return only_column(unknown + forecasts, "quantity_column", "the quantity sold")
    if can_count and not (unknown or money or forecasts):
        return None
    advice = ", or give --quantity-column none to count each row as one unit" if can_count else ""
    found = f" among {listing(free)}" if free else ""
    raise InputError(
        f"No column is clearly the quantity sold{found}. Name it with --quantity-column{advice}."
    )


def _check_no_numeric_codes(free: list[Column]) -> None:
    """Stop before adding up several products as one."""
    for column in free:
        if column.kind is Kind.NUMBER and column.hint is Role.UNKNOWN and not column.has_fractions:
            raise InputError(
                f"Dates repeat, so does {column} name the products? Say so with --product-column, "
                "or give --product-column none to add up the rows."
            )
