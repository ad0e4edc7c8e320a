"""The one form that every layout is turned into: an entry per quantity."""

from dataclasses import dataclass, replace

import numpy as np

from robustmdp.planning.reading.dates import Timeline
from robustmdp.planning.reading.errors import Findings, count, quote
from robustmdp.planning.reading.numbers import Floats, Numbers
from robustmdp.planning.reading.table import Indices, Mask, Table
from robustmdp.planning.reading.vocabulary import is_average, is_total


@dataclass(frozen=True)
class Records:
    """Entries in file order. `product` indexes `names`, `period` the timeline; an unknown quantity is NaN."""

    names: list[str]
    timeline: Timeline
    product: Indices
    period: Indices
    quantity: Floats
    censored: Mask
    row: Indices
    is_log: bool = False

    def keep(self, entries: Mask | Indices) -> "Records":
        return replace(
            self,
            product=self.product[entries],
            period=self.period[entries],
            quantity=self.quantity[entries],
            censored=self.censored[entries],
            row=self.row[entries],
        )

    def keys(self) -> Indices:
        """One number for each pair of product and period, ordered by product first."""
        return self.product.astype(np.int64) * self.timeline.size + self.period

    def first_of_each_product(self, entries: Mask) -> list[tuple[str, int, int]]:
        """For each product with such entries: its name, its first one, and how many it has."""
        found = np.flatnonzero(entries)
        products, first, counts = np.unique(self.product[found], return_index=True, return_counts=True)
        return [
            (self.names[p], int(found[i]), int(n)) for p, i, n in zip(products, first, counts, strict=True)
        ]


def report_cells(
    records: Records, table: Table, columns: list[int], read: Numbers, findings: Findings
) -> None:
    """Reject products with text among their quantities, and note markers such as n/a."""

    def cite(entry: int) -> str:
        row, column = divmod(entry, len(columns))
        name = table.names[columns[column]] if table.names else ""
        place = f"row {table.rows[row]}" + (f", column {quote(name)}" if name else "")
        return f"{quote(table.text(row, columns[column]))} in {place}"

    for name, entry, _ in records.first_of_each_product(read.unreadable.ravel()):
        findings.reject(name, f"{cite(entry)} is not a quantity. Correct it, or leave it blank if unknown.")
    for name, entry, total in records.first_of_each_product(read.marked.ravel()):
        findings.note(name, f"{count(total, 'cell')} such as {cite(entry)} read as unknown, not as zero.")


def without_total_products(records: Records, findings: Findings) -> Records:
    """Leave out products named like a total or an average, if that is what they are."""
    suspects = [index for index, name in enumerate(records.names) if is_total(name) or is_average(name)]
    if not suspects:
        return records
    quantity, others = np.nan_to_num(records.quantity), ~np.isin(records.product, suspects)
    sums = np.bincount(records.period[others], quantity[others], records.timeline.size)
    totals = []
    for index in suspects if others.any() else ():
        own, name = (records.product == index) & ~np.isnan(records.quantity), records.names[index]
        kind, parts = ("average", len(np.unique(records.product[others]))) if is_average(name) else ("sum", 1)
        expected, rounding = sums[records.period[own]] / parts, 0.5 if parts > 1 else 0
        agrees = np.isclose(quantity[own], expected, rtol=1e-3, atol=rounding)[quantity[own] != 0]
        if len(agrees) and (agrees.mean() >= 0.8 or np.isclose(quantity[own].sum(), sums.sum())):
            totals.append(index)
            findings.say(f"{quote(name)} is the {kind} of the products and is left out.")
            findings.rejected.pop(name, None)
        else:
            findings.note(name, f"Named like a total, but not the {kind} of the others: read as a product.")
    return records.keep(~np.isin(records.product, totals))
