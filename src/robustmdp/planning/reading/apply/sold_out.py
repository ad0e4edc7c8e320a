"""The entries that sold out, from a column of stock or of yes and no."""

from functools import partial

import numpy as np
import pandas as pd

from robustmdp.planning.reading.entries import Entries
from robustmdp.planning.reading.errors import Findings
from robustmdp.planning.reading.load import Column, Mask, Table, is_missing, positions, read_numbers
from robustmdp.planning.reading.load.numbers import readings
from robustmdp.planning.reading.vocabulary import EMPTY_SHELF, NO, STOCKED_SHELF, YES, mark


def sold_out_cells(table: Table, entries: Entries, findings: Findings) -> Mask:
    """Which cells of quantities sold out. A place that never has a product does not sell out of it."""
    reading, at = entries.reading, (entries.row, entries.column)
    cells = np.zeros((len(table), max(len(reading.quantities), 1)), bool)
    if not reading.sold_out + reading.stock:
        return cells
    rows = pd.DataFrame({"product": entries.product, "period": entries.period, "sold": entries.quantity})
    rows["place"], rows["empty"] = table.groups(positions(reading.places))[entries.row], False
    marks = reading.stock if reading.stock_timing == "marks" else []
    for columns, option in ((reading.sold_out, "--sold-out-column"), (marks, "--stock-column")):
        if columns:
            says = table.test(positions(columns), partial(_says_empty, columns is not marks), float)[at]
            _reject(
                table, entries, columns, np.isnan(says), f"yes or no. Correct it, or give {option}", findings
            )
            rows["empty"] |= says == 1
    if reading.stock and not marks:
        read = read_numbers(table, positions(reading.stock), reading.decimal, findings)
        fault = "a number. Correct it, or give --stock-column"
        _reject(table, entries, reading.stock, read.unreadable[at], fault, findings)
        rows["stock"] = read.values[at]
        if reading.stock_timing == "closing":
            rows["empty"] |= rows["stock"] <= 0
        else:
            shelves = rows.groupby(["product", "period", "place"])
            rows["empty"] |= shelves["sold"].transform("sum") >= shelves["stock"].transform("max")
    if reading.places:
        rows["carried"] = (rows["sold"] > 0) | (~rows["empty"] & rows["sold"].notna())
        here, anywhere = (
            rows.groupby(by)["carried"].transform("any") for by in (["product", "place"], "product")
        )
        rows["empty"] &= here | ~anywhere
    cells[at] = rows["empty"]
    return cells


def _says_empty(yes_is_empty: bool, text: str) -> bool | None:
    """Whether a mark says that the shelf ran empty; None if it is not understood."""
    word, number = mark(text), np.fmin(*readings(text))
    if is_missing(text) or word in STOCKED_SHELF | EMPTY_SHELF:
        return word in EMPTY_SHELF
    if word in YES or number > 0:
        return yes_is_empty
    return not yes_is_empty if word in NO or number == 0 else None


def _reject(
    table: Table, entries: Entries, columns: list[Column], faulty: Mask, fault: str, findings: Findings
) -> None:
    for name, entry, _ in entries.first_of_each_product(faulty):
        findings.reject(name, f"{entries.cite(table, entry, columns)} is not {fault} none.")
