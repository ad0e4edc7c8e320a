"""Tell a long table from a log, and settle the rows that repeat a product and period."""

import numpy as np
import pandas as pd

from robustmdp.planning.reading.errors import Findings, InputError, count, quote
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.table import Indices


def log_evidence(records: Records, *, timed: bool, has_receipts: bool) -> str | None:
    """Why the rows are single sales; None if they are totals for a period.

    Totals are known by listing zeros, or by having a row for nearly every product in every period.
    """
    sales = records.keep(~(records.quantity < 0))
    entries = pd.DataFrame({"key": sales.keys(), "quantity": sales.quantity})
    repeated = entries["key"].duplicated().to_numpy()
    has_zeros = bool((sales.quantity == 0).any())
    if has_receipts:
        return "it has a column of receipts or orders"
    if timed and (repeated.any() or not has_zeros):
        return "its dates have times of day"
    coverage = _coverage(sales.keep(~repeated))
    if not repeated.any():
        if not has_zeros and coverage < 0.8 and (sales.quantity == 1).any():
            raise InputError(
                f"No quantity is zero, and products have no row in {1 - coverage:.0%} of their periods. Give "
                "--layout log if they sold nothing then, or --layout long if those sales are unknown."
            )
        return None
    first = int(np.argmax(repeated))
    example = f"row {sales.row[first]} repeats the period of an earlier row for {_name(sales, first)}"
    if has_zeros or coverage >= 0.9:
        copies = entries.duplicated().sum() == repeated.sum() and entries["quantity"].nunique() > 3
        if repeated.mean() <= 0.02 or (has_zeros and copies):
            return None
        if repeated.mean() <= 0.1 or copies:
            raise InputError(
                f"Products mostly have one row a period, but {example}. Give --layout log to add such rows "
                "up, or --layout long to count exact copies once."
            )
    return example


def differ_by_place(records: Records, places: Indices) -> bool:
    """Whether entries repeat a product and period, but never in the same place."""
    if not places.any():
        return False
    entries = pd.DataFrame({"key": records.keys(), "place": places})
    return bool(entries["key"].duplicated().any() and not entries.duplicated().any())


def _name(records: Records, entry: int) -> str:
    return quote(records.names[records.product[entry]])


def _coverage(records: Records) -> float:
    """The share of periods with a row, between each product's first and last."""
    periods = pd.Series(records.period).groupby(records.product)
    return len(records.period) / max(int((periods.max() - periods.min() + 1).sum()), 1)


def without_copies(records: Records, advice: str, findings: Findings) -> Records:
    """Count exact copies once, and reject products with two quantities for a period. Returns stay."""
    keys = records.keys()
    if pd.Index(keys).is_unique:
        return records
    entries = pd.DataFrame({"key": keys, "quantity": records.quantity})
    copies = entries.duplicated().to_numpy()
    for name, entry, total in records.first_of_each_product(copies):
        findings.note(
            name, f"{count(total, 'repeated period')} counted once (first in row {records.row[entry]})."
        )
    sales = ~copies & ~(records.quantity < 0)
    clashes = np.zeros(len(keys), bool)
    clashes[sales] = entries["key"][sales].duplicated()
    earlier = records.row[pd.Series(np.arange(len(keys))).groupby(keys).transform("first")]
    for name, entry, _ in records.first_of_each_product(clashes):
        rows = f"Rows {earlier[entry]} and {records.row[entry]}"
        findings.reject(name, f"{rows} give different quantities for the same period. {advice}")
    return records.keep(~copies)
