"""Rows that a column of statuses marks as cancelled, as returns, or as something other than sales."""

from dataclasses import replace

import numpy as np

from robustmdp.planning.reading.columns import Column, Kind
from robustmdp.planning.reading.errors import Findings, count, listing, quote
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.table import Mask, Table
from robustmdp.planning.reading.vocabulary import SALES, plain, terms

_STATUS = terms("status state scenario type typ art belegart statut état estado stato tipo")
_CANCELLED = terms(
    "cancelled canceled void voided refunded returned storniert annulé annulée cancelado anulado annullato"
)
_RETURNS = terms("return refund retoure retour gutschrift remboursement devolución reso")
_SOLD = SALES | terms("sold actual actuals issue verkauf")
# A "purchase" may be the customer's, so these count only in a column that also has one of _SOLD.
_NOT_SOLD = terms(
    "purchase receipt transfer adjustment waste forecast budget plan einkauf wareneingang achat"
)


def has_statuses(column: Column) -> bool:
    return not (_CANCELLED | _RETURNS | _SOLD).isdisjoint(map(plain, column.sample))


def only_sales(table: Table, spare: list[Column], findings: Findings) -> Table:
    """Leave out the purchases, transfers and forecasts of a table that tells them from its sales."""
    for column in _status_columns(spare):
        if _rows_with(table, column, _SOLD).any():
            others = _rows_with(table, column, _NOT_SOLD)
            _say("Left out", table, column, others, findings)
            table = table.keep(~others)
    return table


def apply_statuses(table: Table, records: Records, spare: list[Column], findings: Findings) -> Records:
    """Make cancelled sales zero and returns negative. `records` has an entry per row of the table."""
    quantity = records.quantity.copy()
    for column in _status_columns(spare):
        for known, factor, treatment in ((_CANCELLED, 0, "no sale"), (_RETURNS, -1, "returns")):
            marked = _rows_with(table, column, known) & (quantity > 0)
            _say(f"Counted as {treatment}", table, column, marked, findings)
            quantity[marked] *= factor
    return replace(records, quantity=quantity)


def _status_columns(spare: list[Column]) -> list[Column]:
    return [column for column in spare if column.kind is not Kind.NUMBER and column.mentions(_STATUS)]


def _rows_with(table: Table, column: Column, statuses: frozenset[str]) -> Mask:
    codes, texts = table.distinct(column.position)
    return np.array([plain(text) in statuses for text in texts.to_pylist()], bool)[codes]


def _say(treatment: str, table: Table, column: Column, rows: Mask, findings: Findings) -> None:
    if rows.any():
        found = listing(map(quote, table.keep(rows).distinct(column.position)[1].to_pylist()))
        findings.say(f"{treatment}: {count(rows.sum(), 'row')} where {column} is {found}.")
