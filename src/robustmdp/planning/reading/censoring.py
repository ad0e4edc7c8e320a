"""Find the periods that sold out, from a column of stock or of yes and no."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustmdp.planning.reading.columns import Column, Kind, flagged_column, only_column
from robustmdp.planning.reading.errors import Findings, InputError, listing, quote
from robustmdp.planning.reading.numbers import Floats, is_missing, read_numbers, readings
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.table import Indices, Mask, Table
from robustmdp.planning.reading.vocabulary import (
    CLOSING,
    EMPTY_SHELF,
    NO,
    OPENING,
    STOCKED_SHELF,
    YES,
    Role,
    plain,
    role_of,
    splits,
    words,
)


@dataclass(frozen=True)
class Shelf:
    """Columns that tell whether the shelf ran empty: one of each for every column of quantities, or none."""

    stock: list[Column]
    sold_out: list[Column]


def find_shelf(spare: list[Column], options: ReadOptions) -> Shelf:
    """The stock and sold-out columns of a table with one column of quantities."""
    found = []
    for option, role, content in (
        ("stock_column", Role.STOCK, "the stock"),
        ("sold_out_column", Role.SOLD_OUT, "the sold-out marks"),
    ):
        wanted = getattr(options, option)
        column = flagged_column(spare, option, wanted)
        if wanted is None:
            others = (options.stock_column, options.sold_out_column)
            named = [c for c in spare if c.role is role and c.sample and c.name not in others]
            column = only_column([c for c in named if c.mentions(CLOSING)] or named, option, content)
        found.append([column] if column else [])
    return Shelf(*found)


def pair_shelves(products: list[Column], columns: list[Column]) -> tuple[list[Column], Shelf]:
    """In a table where every product "Tea" has a "Tea stock" or "Tea sold out": the products, and those."""
    for role in (Role.STOCK, Role.SOLD_OUT):
        partners = {
            own: column
            for column in columns
            if column.hint is role
            for own, rest in splits(column.name)
            if role_of(rest) is role
        }
        taken = set(partners.values())
        owners = [column for column in products if column not in taken]
        paired = [partners[own] for column in owners for own in _own_words(column, partners)[:1]]
        if owners and len(set(paired)) == len(owners):
            return owners, Shelf(paired, []) if role is Role.STOCK else Shelf([], paired)
    return products, Shelf([], [])


def _own_words(product: Column, known: Container[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The known names of a product's column: its words as they are, or without the "sold" of "Tea sold"."""
    shorter = [own for own, rest in splits(product.name) if role_of(rest) is Role.QUANTITY]
    return [own for own in (words(product.name), *shorter) if own in known]


def sold_out_entries(
    table: Table, records: Records, shelf: Shelf, places: Indices, options: ReadOptions, findings: Findings
) -> Mask:
    """Which entries sold out. `records` and their `places` have one per row and column of quantities."""
    censored = np.zeros(len(records.quantity), bool)
    if shelf.sold_out:
        censored |= _read_marks(table, records, shelf.sold_out, findings, yes_is_empty=True)
        findings.say(f"A period sold out where {listing(shelf.sold_out, 2)} says yes.")
    if shelf.stock and _is_yes_or_no(shelf.stock[0]):
        censored |= _read_marks(table, records, shelf.stock, findings, yes_is_empty=False)
        findings.say(f"A period sold out where {listing(shelf.stock, 2)} says that there is none.")
    elif shelf.stock:
        censored |= _empty_stock(table, records, shelf.stock, places, options, findings)
    return censored


def _is_yes_or_no(column: Column) -> bool:
    flag_like = words(column.name) in {("in", "stock"), ("instock",), ("available",), ("availability",)}
    return column.kind is Kind.TEXT or (flag_like and set(column.sample) <= {"0", "1"})


def _says_empty(text: str, yes_is_empty: bool) -> bool | None:
    """Whether a mark says that the shelf ran empty; None if it is not understood."""
    word, number = "".join(words(text)) or plain(text), np.fmin(*readings(text))
    if is_missing(text) or word in STOCKED_SHELF | EMPTY_SHELF:
        return word in EMPTY_SHELF
    if word in YES or number > 0:
        return yes_is_empty
    return not yes_is_empty if word in NO or number == 0 else None


def _read_marks(
    table: Table, records: Records, columns: list[Column], findings: Findings, *, yes_is_empty: bool
) -> Mask:
    codes, texts = table.distinct([column.position for column in columns])
    marks = np.array([_says_empty(text, yes_is_empty) for text in texts.to_pylist()], float)[codes.ravel()]
    _reject_cells(table, records, columns, np.isnan(marks), "yes or no", findings)
    return marks == 1


def _reject_cells(
    table: Table, records: Records, columns: list[Column], faulty: Mask, expected: str, findings: Findings
) -> None:
    for name, entry, _ in records.first_of_each_product(faulty):
        row, column = entry // len(columns), columns[entry % len(columns)]
        option = "--sold-out-column" if column.hint is Role.SOLD_OUT else "--stock-column"
        cell = f"{quote(table.text(row, column.position))} in row {table.rows[row]}, {column}"
        findings.reject(name, f"{cell} is not {expected}. Correct it, or give {option} none.")


def _empty_stock(
    table: Table,
    records: Records,
    columns: list[Column],
    places: Indices,
    options: ReadOptions,
    findings: Findings,
) -> Mask:
    read = read_numbers(table, [column.position for column in columns], options.decimal, findings)
    _reject_cells(table, records, columns, read.unreadable.ravel(), "a number", findings)
    stock = read.values.ravel()
    timing = options.stock_timing or _stock_timing(columns[0], stock, records)
    if timing == "closing":
        findings.say(f"{columns[0]} is the stock after sales (--stock-timing closing): at 0 it sold out.")
        return stock <= 0
    findings.say(
        f"{columns[0]} is the stock before sales (--stock-timing opening): reaching it is selling out."
    )
    entries = pd.DataFrame({"sold": records.quantity, "stock": stock}).groupby([records.keys(), places])
    return np.asarray(entries["sold"].transform("sum") >= entries["stock"].transform("max"))


def _stock_timing(column: Column, stock: Floats, records: Records) -> str:
    """Whether stock is counted before or after the sales: by its name, or else by its values."""
    if column.mentions(OPENING) != column.mentions(CLOSING):
        return "opening" if column.mentions(OPENING) else "closing"
    selling = records.quantity > 0
    above, equal = selling & (records.quantity > stock), selling & (records.quantity == stock)
    if not above.any():
        return "opening"
    if equal.sum() <= above.sum() and (selling & (stock <= 0)).sum() >= equal.sum() / 2:
        return "closing"
    raise InputError(
        f"Is {column} counted before the sales or after? They often equal it (row "
        f"{records.row[equal][0]}) but also exceed it (row {records.row[above][0]}). "
        "Say which with --stock-timing opening or closing, or give --stock-column none."
    )
