"""Give each column its part, in a table whose rows are periods or sales."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from robustmdp.planning.reading.columns import Column, Kind, flagged_column
from robustmdp.planning.reading.dates import day_labels
from robustmdp.planning.reading.errors import InputError, listing
from robustmdp.planning.reading.numbers import is_number, readings, without_currency
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.products import (
    choose_product_column,
    group_columns,
    label_columns,
    named_product_columns,
)
from robustmdp.planning.reading.quantities import find_quantity
from robustmdp.planning.reading.statuses import has_statuses
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.time_columns import find_time_columns
from robustmdp.planning.reading.vocabulary import CODE, Role, is_total, role_of, splits, terms, words

_FLAGGED = ("date_column", "product_column", "quantity_column", "stock_column", "sold_out_column")
# Names of a receipt that are also things to sell.
_GOODS = terms("basket ticket")
_SEARCHED_ROWS = 200_000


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
    extra_rows = _repeated_rows(table, time, [])
    few_rows = max(0.1 * len(table), 1)
    repeats = extra_rows > few_rows
    if options.product_column is None and options.layout != "columns":
        product = _find_product(table, free, repeats=repeats, dated=bool(time))
    free = [column for column in free if column is not product]
    figures = _without_row_sums(_without_companions(_product_columns(free, repeats=repeats)))
    unsettled = product is None and options.product_column is None and repeats
    if product is None and _is_wide(figures, options, repeats=repeats):
        if unsettled and options.layout is None:
            _check_no_products_among([column for column in figures if _is_like_codes(column)])
        if not figures:
            raise InputError(f"No column holds quantities among {listing(columns)}.")
        quantities, wide = figures, True
    else:
        if options.quantity_column is None:
            _check_not_shops_with_product_columns(product, free, options)
            keys = [c for c in columns if c is product or c.role is Role.PLACE]
            itemised = _repeated_rows(table, time, keys) > few_rows
            can_count = extra_rows > 0 or options.layout == "log"
            quantity = find_quantity(free, product, can_count=can_count, itemised=itemised)
        if unsettled:
            _check_no_products_among([c for c in free if c is not quantity and _may_name_products(c)])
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
    return counting and (CODE.issuperset(words(column.name)) or column.name.casefold() in ("n", "t"))


def _repeated_rows(table: Table, time: list[Column], keys: list[Column]) -> int:
    """About how many rows share their period, and their cells in `keys`, with an earlier one."""
    if not time:
        return 0
    head = table.keep(slice(_SEARCHED_ROWS))
    codes, labels = head.distinct(time[0].position)
    parts = [day_labels(labels).dictionary_encode().indices.to_numpy()[codes]]
    parts += [head.distinct(column.position)[0] for column in (*time[1:], *keys)]
    return round(pd.DataFrame(dict(enumerate(parts))).duplicated().mean() * len(table))


def _find_product(table: Table, free: list[Column], *, repeats: bool, dated: bool) -> Column | None:
    figures = [c for c in free if c.kind is Kind.NUMBER and c.role is Role.UNKNOWN]
    named = named_product_columns(free)
    if named and not (len(figures) > 1 and not repeats and all(c.kind is Kind.NUMBER for c in named)):
        return choose_product_column(table, named)
    labels = label_columns([column for column in free if column.role is not Role.QUANTITY])
    if repeats and all(column.hint is Role.PLACE for column in labels):
        coded = [column for column in figures if column.hint is Role.PRODUCT and not column.has_fractions]
        counted = any(column.hint is Role.QUANTITY for column in free)
        labels = (coded if len(coded) == 1 and counted else group_columns(free)) or labels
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


def _product_columns(free: list[Column], *, repeats: bool) -> list[Column]:
    """The columns that would be products in a table with a column per product."""
    return [
        column
        for column in free
        if (
            column.role in (Role.UNKNOWN, Role.QUANTITY, Role.PRODUCT)
            or len(column.name) == 1
            or (column.name.casefold() in _GOODS and not repeats)
        )
        and (
            column.kind is Kind.BLANK
            or any(is_number(text) and without_currency(text) == text for text in column.sample)
        )
        and (column.name or not any(other.name for other in free))
    ]


def _without_companions(figures: list[Column]) -> list[Column]:
    """Leave out "Tea price" and "Tea forecast" where there is a "Tea"."""
    names = {words(column.name) for column in figures}
    return [
        column
        for column in figures
        if not any(
            own in names and role_of(rest) in (Role.MONEY, Role.FORECAST) for own, rest in splits(column.name)
        )
    ]


def _without_row_sums(figures: list[Column]) -> list[Column]:
    """Leave out a column like "Sales" that adds up the others, and would pass for the only quantity."""
    named = [column for column in figures if column.role is Role.QUANTITY]
    parts = [column for column in figures if column.role is not Role.QUANTITY]
    if len(named) != 1 or len(parts) < 2 or len({len(column.sample) for column in figures}) > 1:
        return figures
    values = np.array([[np.fmax(*readings(text)) for text in column.sample] for column in named + parts])
    is_sum = values[1:].any(axis=1).sum() > 1 and np.allclose(values[0], values[1:].sum(axis=0))
    return parts if is_sum else figures


def _is_wide(figures: list[Column], options: ReadOptions, *, repeats: bool) -> bool:
    if options.layout is not None or options.quantity_column is not None:
        return options.layout == "columns"
    products = [column for column in figures if not is_total(column.name)]
    quantities = [column for column in products if column.role is Role.QUANTITY and len(column.name) > 1]
    if repeats and sum(column.hint is Role.QUANTITY for column in products) == 1:
        return False
    return len(figures) > 1 and bool(products) and not quantities


def _is_like_codes(column: Column) -> bool:
    """Whether a few long numbers keep coming back, as codes do and quantities do not."""
    distinct = set(column.sample)
    return 1 < len(distinct) <= len(column.sample) / 2 and all(
        text.isdecimal() and len(text) >= 3 for text in distinct
    )


def _check_not_shops_with_product_columns(
    product: Column | None, free: list[Column], options: ReadOptions
) -> None:
    """Stop where either the shops or the columns of figures could be the products."""
    if product is None or product.role is not Role.PLACE or options.product_column or options.layout:
        return
    figures = [column for column in free if column.kind is Kind.NUMBER and column.role is Role.UNKNOWN]
    if len(figures) > 1 and all(column.hint is not Role.QUANTITY for column in free):
        raise InputError(
            f"Are {listing(figures)} products? Give --layout columns to add them up over {product}, "
            f"or name the --quantity-column to plan each {product} on its own."
        )


def _may_name_products(column: Column) -> bool:
    """Whether a column holds whole numbers of unknown meaning, or is a bare "Type" that is no status."""
    if words(column.name) in {("type",), ("class",), ("line",)}:
        return len(set(column.sample)) > 1 and not has_statuses(column)
    return (
        column.kind is Kind.NUMBER
        and column.hint in (Role.UNKNOWN, Role.PRODUCT)
        and not column.has_fractions
    )


def _check_no_products_among(suspects: list[Column]) -> None:
    """Stop before adding up several products as one."""
    if suspects:
        raise InputError(
            f"Dates repeat, so does {suspects[0]} name the products? Say so with --product-column, "
            "or give --product-column none to add up the rows."
        )
