"""The one form of every layout: an entry for each quantity."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robustmdp.planning.reading.decision import Reading
from robustmdp.planning.reading.errors import Findings, quote
from robustmdp.planning.reading.load import (
    Column,
    Floats,
    Indices,
    Mask,
    Numbers,
    Table,
    positions,
    read_numbers,
)


@dataclass(frozen=True)
class Entries:
    """Quantities in file order, NaN where unknown. `row` and `column` say where each one stands."""

    reading: Reading
    row: Indices
    column: Indices
    product: Indices
    period: Indices
    factor: Indices
    quantity: Floats

    def keep(self, entries: Mask) -> "Entries":
        arrays = (array[entries] for array in vars(self).values() if isinstance(array, np.ndarray))
        return self if entries.all() else Entries(self.reading, *arrays)

    def keys(self) -> Indices:
        """One number for each pair of product and period, ordered by product first."""
        return self.product.astype(np.int64) * self.reading.timeline.size + self.period

    def name(self, entry: int | np.integer) -> str:
        return self.reading.names[self.product[entry]]

    def cite(self, table: Table, entry: int, columns: list[Column]) -> str:
        """An entry's cell in these columns, of which there is one for each column of quantities."""
        row, column = self.row[entry], columns[self.column[entry]]
        return f"{quote(table.text(row, column.position))} in row {table.rows[row]}, {column}"

    def first_of_each_product(self, entries: Mask) -> Iterator[tuple[str, int, int]]:
        """For each product with such entries: its name, its first one, and how many it has."""
        found = np.flatnonzero(entries)
        _, first, counts = np.unique(self.product[found], return_index=True, return_counts=True)
        return ((self.name(entry), int(entry), int(n)) for entry, n in zip(found[first], counts, strict=True))


def lay_out(table: Table, reading: Reading) -> tuple[Entries, Numbers]:
    """Every entry of a table, also those that will be left out, and how their cells read as numbers."""
    if reading.quantities:
        read = read_numbers(table, positions(reading.quantities), reading.decimal, Findings())
    else:
        read = Numbers(np.ones((len(table), 1)), *np.zeros((2, len(table), 1), bool))
    values = read.values
    if reading.blanks == "zero":
        values = np.where(np.isnan(values) & ~read.marked & ~read.unreadable, 0, values)
    places = np.indices(values.shape, np.int32, sparse=True)
    arrays = (*places, reading.product_of, reading.period_of, reading.factor)
    row, column, product, period, factor = (np.broadcast_to(a, values.shape).ravel() for a in arrays)
    return Entries(reading, row, column, product, period, factor, values.ravel()), read


def sales_entries(table: Table, reading: Reading) -> Entries:
    """The entries of the rows and products that are not left out."""
    entries, kept = lay_out(table, reading)[0], kept_rows(table, reading.left_out)
    return entries.keep(kept[entries.row] & ~np.isin(entries.product, reading.totals))


def kept_rows(table: Table, left_out: dict[str, Mask]) -> Mask:
    return ~np.logical_or.reduce([np.zeros(len(table), bool), *left_out.values()])
