"""Which rows and products are not sales: totals, remarks, and rows without a product or a date."""

import numpy as np
import pandas as pd

from robustmdp.planning.reading.decide.inquiry import Inquiry
from robustmdp.planning.reading.entries import Entries
from robustmdp.planning.reading.errors import Findings, InputError, count, listing, quote
from robustmdp.planning.reading.load import Column, Floats, Indices, Mask, Table, positions
from robustmdp.planning.reading.vocabulary import is_average, is_total

TOTALS, NAMELESS, UNDATED = "of totals or remarks", "with no product", "with no readable date"
_LAST_ROWS = 20
_ENOUGH_TO_ADD = 5


def are_many(rows: Mask) -> bool:
    """Whether faulty rows are too many to be slips."""
    return bool(rows.sum() > max(2, 0.1 * len(rows)))


def labelled_totals(table: Table, among: Mask, columns: list[int]) -> Mask:
    """Which of these rows have a cell like "Total" in one of the columns, or begin with "Average"."""
    found, part = np.zeros(len(table), bool), table.keep(among)
    found[among] = part.test(columns, is_total).any(axis=1) | (0 in columns and part.test(0, is_average))
    return found


def ends_in_sum(values: Floats) -> bool:
    """Whether the last row adds up the others, beyond what chance would give."""
    above, last = np.nan_to_num(values[:-1]), np.nan_to_num(values[-1])
    return bool(above.any(axis=1).sum() >= _ENOUGH_TO_ADD and np.allclose(above.sum(axis=0), last, rtol=1e-9))


def remarks(table: Table, undated: Mask, time: Column, product: list[Column], content: list[Column]) -> Mask:
    """The rows without a date that are not sales: totals, headings, and unlabelled sums at the end."""
    found = labelled_totals(table, undated, list(range(table.cells.shape[1])))
    found[undated] |= ~table.cells[undated][:, positions(content)].any(axis=1)
    for row in range(len(table) - 1, max(len(table) - _LAST_ROWS, 0), -1):
        if not undated[row]:
            break
        has_digits = any(map(str.isdigit, table.text(row, time.position)))
        found[row] |= table.cells[row, product[0].position] == 0 if product else not has_digits
    return found


def left_out(
    inquiry: Inquiry, product: list[Column], totals: Mask, earlier: dict[str, Mask]
) -> dict[str, Mask]:
    """The rows to leave out, by reason. Many with no product suggest merged cells, which stop the reading."""
    table, rest = inquiry.table, ~np.logical_or.reduce([totals, *earlier.values()])
    if not rest.any():
        raise InputError("The input has totals only, and no history.")
    if totals.any():
        inquiry.findings.say(f"Left out the totals or remarks in row {listing(table.rows[totals])}.")
    nameless = rest & (table.cells[:, positions(product)] == 0).any(axis=1)
    blank = table.rows[nameless]
    if are_many(nameless[rest]) or nameless[rest].all():
        raise InputError(
            f"{product[0]} is blank in {count(len(blank), 'row')}, first in row {blank[0]}. Give every "
            "row its product (unmerge any merged cells), or name another --product-column."
        )
    if len(blank):
        inquiry.findings.say(f"Left out {count(len(blank), 'row')} with no product: row {listing(blank)}.")
    return earlier | {TOTALS: totals, NAMELESS: nameless}


def ask_about_blocks(inquiry: Inquiry, period: Indices, headings: Mask) -> None:
    """Ask before adding up blocks of rows that cover the same periods, each under its own heading."""
    blocks = pd.DataFrame({"period": period, "block": np.cumsum(headings)})[period >= 0].drop_duplicates()
    if blocks["period"].duplicated().mean() > 0.25:
        row = int(np.argmax(headings))
        inquiry.findings.ask(
            f"The same periods come in several blocks, divided by rows like row {inquiry.table.rows[row]} "
            f"({quote(next(filter(None, inquiry.table.line(row))))}). Add a column that gives each row its "
            "product, or give --product-column none to add up the blocks."
        )


def total_products(entries: Entries, findings: Findings) -> list[int]:
    """The products that add up the others: nearly, if they are named so, and else exactly in every period."""
    names, quantity = entries.reading.names, np.nan_to_num(entries.quantity)
    sizes, totals = np.bincount(entries.product, quantity, len(names)), []
    named = [index for index, name in enumerate(names) if is_total(name) or is_average(name)]
    is_half = np.isclose(2 * sizes.max(), sizes.sum()) and np.count_nonzero(sizes) > 2
    suspects = named or ([int(sizes.argmax())] if is_half else [])
    others = ~np.isin(entries.product, suspects)
    for index in suspects if others.any() else ():
        own, sums = (
            np.bincount(entries.period[part], quantity[part], entries.reading.timeline.size)
            for part in (entries.product == index, others)
        )
        parts = len(pd.unique(entries.product[others])) if is_average(names[index]) else 1
        kind, agrees = "average" if parts > 1 else "sum", np.isclose(own, sums / parts, 1e-3, (parts > 1) / 2)
        if named and own.any():
            is_it = agrees[own != 0].mean() >= 0.8 or np.isclose(own.sum(), sums.sum())
        else:
            is_it = np.allclose(own, sums) and np.count_nonzero(own) >= _ENOUGH_TO_ADD and np.ptp(own) > 0
        if is_it:
            totals.append(index)
            findings.say(f"{quote(names[index])} is the {kind} of the products and is left out.")
        elif named and (entries.product == index).any():
            findings.note(
                names[index], f"named like a total: not the {kind} of the others, so read as a product."
            )
    return totals
