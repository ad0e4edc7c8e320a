"""Rows of a log that a column of statuses marks as cancelled or as returns."""

from dataclasses import replace

import numpy as np

from robustmdp.planning.reading.columns import Column, Kind
from robustmdp.planning.reading.errors import Findings, count, quote
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.vocabulary import plain, terms

_STATUS = terms("status state type typ art belegart statut état estado stato tipo")
_CANCELLED = terms(
    "cancelled canceled void voided refunded returned storniert annulé annulée cancelado anulado annullato"
)
_RETURNS = terms("return refund retoure retour gutschrift remboursement devolución reso")
_FACTORS = ((_CANCELLED, 0, "as no sale"), (_RETURNS, -1, "as returns"))


def apply_statuses(table: Table, records: Records, spare: list[Column], findings: Findings) -> Records:
    """Make cancelled sales zero and returns negative. `records` has an entry per row of the table."""
    quantity = records.quantity.copy()
    for column in spare:
        if column.kind is Kind.NUMBER or not column.mentions(_STATUS):
            continue
        codes, distinct = table.distinct(column.position)
        statuses = [plain(text) for text in distinct.to_pylist()]
        for known, factor, treatment in _FACTORS:
            marked = np.array([status in known for status in statuses])[codes] & (quantity > 0)
            if marked.any():
                quantity[marked] *= factor
                example = quote(table.text(np.argmax(marked), column.position))
                findings.say(
                    f"Counted {treatment}: {count(marked.sum(), 'row')} where {column} is {example}."
                )
    return replace(records, quantity=quantity)
