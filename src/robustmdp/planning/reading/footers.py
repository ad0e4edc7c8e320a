"""Leave out the rows that are not sales: totals, footers and rows without a product."""

import numpy as np

from robustmdp.planning.reading.columns import Column, Kind, cell_kinds
from robustmdp.planning.reading.errors import Findings, InputError, count, listing, quote
from robustmdp.planning.reading.numbers import Floats
from robustmdp.planning.reading.table import Mask, Table
from robustmdp.planning.reading.vocabulary import is_average, is_total, words

_SEARCHED_ROWS = 20


def without_footer(table: Table, findings: Findings) -> Table:
    """Leave out last lines such as "End of report" and "Printed:, 2024-02-01"."""
    last = table.keep(slice(-_SEARCHED_ROWS, None))
    width = np.median(np.count_nonzero(table.sample().cells, axis=1))
    end = len(table)
    for row, kinds in reversed(list(enumerate(cell_kinds(last)))):
        line = [text for text in last.line(row) if text]
        alone = len(line) == 1 and Kind.TEXT in kinds
        is_remark = sum(word.isalpha() for word in words(line[0])) > 1 or is_total(line[0])
        if end == 1 or not (line[0].endswith(":") or (alone and (width > 1 or is_remark))):
            break
        end -= 1
    if end < len(table):
        first = next(text for text in table.line(end) if text)
        findings.say(f"Left out the footer from row {table.rows[end]} ({quote(first)}).")
    return table.keep(slice(end))


def labelled_totals(table: Table, among: Mask, columns: list[int]) -> Mask:
    """Which of these rows have a cell like "Total" in one of the columns, or begin with "Average"."""
    found = np.zeros(len(table), bool)
    codes, texts = table.keep(among).distinct(columns)
    found[among] = np.array([is_total(text) for text in texts.to_pylist()], bool)[codes].any(axis=1)
    if 0 in columns:
        codes, texts = table.keep(among).distinct(0)
        found[among] |= np.array([is_average(text) for text in texts.to_pylist()], bool)[codes]
    return found


def ends_in_sum(values: Floats) -> bool:
    """Whether the last row adds up the others, beyond what chance would give."""
    above, last = np.nan_to_num(values[:-1]), np.nan_to_num(values[-1])
    return bool(np.count_nonzero(above.any(axis=1)) >= 5 and np.allclose(above.sum(axis=0), last, rtol=1e-9))


def say_totals(table: Table, totals: Mask, findings: Findings) -> None:
    if totals.any():
        findings.say(f"Left out the totals or remarks in row {listing(table.rows[totals])}.")


def without_nameless_rows(table: Table, product: Column, findings: Findings) -> Mask:
    """Which rows name a product. Many that do not suggest merged cells, which stop the reading."""
    named = table.cells[:, product.position] != 0
    blank = table.rows[~named]
    if len(blank) > max(2, 0.1 * len(table)) or not named.any():
        raise InputError(
            f"{product} is blank in {count(len(blank), 'row')}, first in row {blank[0]}. Give every row its "
            "product (unmerge any merged cells), or name another --product-column."
        )
    if len(blank):
        findings.say(f"Left out {count(len(blank), 'row')} with no product: row {listing(blank)}.")
    return named
