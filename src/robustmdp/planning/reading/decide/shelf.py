"""Which columns tell that the shelf ran empty, and how."""

from dataclasses import replace

import numpy as np

from robustmdp.planning.reading.decide.inquiry import Clue, Inquiry
from robustmdp.planning.reading.decision import Reading
from robustmdp.planning.reading.entries import Entries
from robustmdp.planning.reading.errors import AS_TOLD, InputError, listing
from robustmdp.planning.reading.load import Column, Kind, positions, read_numbers
from robustmdp.planning.reading.vocabulary import (
    CLOSING,
    EMPTY_SHELF,
    NO,
    OPENING,
    Role,
    mark,
    role_of,
    splits,
    terms,
    words,
)

Shelf = tuple[list[Column], list[Column]]

_NOT_A_FACT = NO | terms("not never without risk risiko risque alert likely expected predicted forecast")
_YES_OR_NO_NAMES = {("in", "stock"), ("instock",), ("available",), ("availability",)}


def has_sold_out_marks(column: Column) -> bool:
    """Whether cells say "sold out", or say yes and no under a name that has such a word."""
    if column.hint is Role.SOLD_OUT:
        return column.has_marks and not column.mentions(_NOT_A_FACT)
    is_text = column.kind is Kind.TEXT and column.role not in (Role.STOCK, Role.PRODUCT)
    return is_text and column.has_marks and bool(set(map(mark, column.sample)) & (EMPTY_SHELF - {"out"}))


def choose_shelf(inquiry: Inquiry) -> Shelf:
    """The stock and sold-out columns of a table with one column of quantities."""
    found = []
    for option, role in (("stock_column", Role.STOCK), ("sold_out_column", Role.SOLD_OUT)):
        named = [column for column in inquiry.free if column.role is role and column.sample]
        marks = [c for c in inquiry.free if role is Role.SOLD_OUT and has_sold_out_marks(c)]
        clues = [
            Clue([c for c in named if c.mentions(CLOSING)] or named, "by its name"),
            Clue(marks, "by its cells"),
        ]
        found.append(inquiry.pick(option, clues))
    hinted = [
        column for column in inquiry.free if column.hint in (Role.STOCK, Role.SOLD_OUT) and column.sample
    ]
    hinted += [column for column in inquiry.free if column.hint is Role.UNKNOWN and column.has_marks]
    if hinted and not any(found) and not (inquiry.options.stock_column or inquiry.options.sold_out_column):
        advice = "give --sold-out-column or --stock-column"
        inquiry.findings.say(f"If {listing(hinted)} shows when the shelf ran empty, {advice}.")
    return found[0], found[1]


def pair_shelves(inquiry: Inquiry, products: list[Column]) -> tuple[list[Column], Shelf]:
    """In a table where every product "Tea" has a "Tea stock" or "Tea sold out": the products, and those."""
    if inquiry.flagged["stock_column"] or inquiry.flagged["sold_out_column"]:
        raise InputError(
            "One stock or sold-out column cannot serve several columns of products. Choose one with "
            "--quantity-column, or give each its own, named like 'Tea stock' or 'Tea sold out'."
        )
    for role, option in ((Role.STOCK, "stock_column"), (Role.SOLD_OUT, "sold_out_column")):
        hinted = [column for column in inquiry.free if column.hint is role]
        partners = {own: c for c in hinted for own, rest in splits(c.name) if role_of(rest) is role}
        owners = [column for column in products if column not in partners.values()] if partners else []
        paired = [partners[own] for c in owners for own in [n for n in _own_words(c) if n in partners][:1]]
        if owners and len(set(paired)) == len(owners):
            paired = [] if getattr(inquiry.options, option) else inquiry.take(paired)
            return owners, (paired, []) if role is Role.STOCK else ([], paired)
    return products, ([], [])


def _own_words(product: Column) -> list[tuple[str, ...]]:
    """The words of a product's column: as they are, or without the "sold" of "Tea sold"."""
    return [
        words(product.name),
        *(own for own, rest in splits(product.name) if role_of(rest) is Role.QUANTITY),
    ]


def choose_stock_timing(inquiry: Inquiry, reading: Reading, entries: Entries) -> Reading:
    """Whether stock is a yes or no, or is counted before or after the sales: by its name, else its values."""
    column, options, findings = reading.stock[0], inquiry.options, inquiry.findings
    if column.kind is Kind.TEXT or (words(column.meaning) in _YES_OR_NO_NAMES and column.has_marks):
        findings.say(f"A period sold out where {listing(reading.stock, 2)} says that there is none.")
        return replace(reading, stock_timing="marks")
    stock = read_numbers(inquiry.table, positions(reading.stock), reading.decimal, findings).values
    stock, sold = stock[entries.row, entries.column], np.where(entries.quantity > 0, entries.quantity, np.nan)
    above, equal = sold > stock, sold == stock
    if options.stock_timing:
        timing, evidence = options.stock_timing, AS_TOLD
    elif column.mentions(OPENING) != column.mentions(CLOSING):
        timing, evidence = "opening" if column.mentions(OPENING) else "closing", "by its name"
    elif not above.any():
        timing, evidence = "opening", "since the sales never exceed it"
    else:
        timing, evidence = "closing", "since the sales exceed it"
        if equal.sum() > above.sum() or ((sold > 0) & (stock <= 0)).sum() < equal.sum() / 2:
            same, more = (inquiry.table.rows[entries.row[mask][0]] for mask in (equal, above))
            findings.ask(
                f"Is {column} counted before the sales or after? They often equal it (row {same}) but also "
                f"exceed it (row {more}). Say which with --stock-timing opening or closing, or give "
                "--stock-column none."
            )
    when = (
        "before sales, and sells out when they reach it"
        if timing == "opening"
        else "after sales, and 0 is sold out"
    )
    findings.choose("stock_timing", timing, f"{column} is the stock {when}", evidence)
    return replace(reading, stock_timing=timing)
