"""Which columns say when, and where that puts each row in time."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robustmdp.planning.reading.columns import Column, Kind, flagged_column, only_column
from robustmdp.planning.reading.dates import UNIX_TIME, Placement, place_labels
from robustmdp.planning.reading.errors import Findings
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.spellings import parse_moment, without_clock
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.vocabulary import DATE, DAY, MONTH, PERIOD, WEEK, YEAR, Role, terms

_AFTER_THE_SALE = terms("updated modified due expiry exported printed")


def find_time_columns(columns: list[Column], options: ReadOptions) -> list[Column]:
    """One column of dates or period numbers, several that hold a date's parts, or none."""
    if options.date_column is not None:
        column = flagged_column(columns, "date_column", options.date_column)
        return [column] if column else []
    columns = [column for column in columns if column.role not in (Role.PRODUCT, Role.QUANTITY)]
    dated = [column for column in columns if _holds_dates(column)]
    if dated:
        return [_choose_date_column(dated)]
    named = [column for column in columns if column.role is Role.DATE and not column.has_weekdays]
    numbered = [column for column in named if _share_read(column) > 0.5]
    year, month, week, day, period = (
        [column for column in numbered if column.mentions(known)][:1]
        for known in (YEAR, MONTH, WEEK, DAY, PERIOD)
    )
    if year and month and day:
        return year + month + day
    if year and (week or month) and not day:
        return year + (week or month)
    if month and day:
        return []
    return [column for column in named if column.mentions(DATE)][:1] or day or week or month or period or year


def _share_read(column: Column) -> float:
    read = [any(parse_moment(text, order) for order in ("dmy", "mdy")) for text in column.sample]
    return sum(read) / max(len(read), 1)


def _holds_dates(column: Column) -> bool:
    """Whether the cells are dates, spelt out or as numbers like 20240131 and Excel's 45322."""
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.DATE
    numbers = [text for text in column.sample if text[0].isdigit()]
    if column.hint is Role.DATE:
        if numbers and all(re.match(UNIX_TIME, text) for text in numbers):
            return True
        moments = [parse_moment(re.sub(r"^(\d{5})[.,]\d+", r"\1", text), weeks=True) for text in numbers]
        return sum(bool(moment and moment.unit != "number") for moment in moments) > len(numbers) / 2
    days = [moment.value for text in numbers if (moment := parse_moment(text)) and moment.unit == "day"]
    if column.hint is not Role.UNKNOWN or len(days) < max(len(numbers), 5):
        return False
    steps = np.diff(days)
    in_order = steps.min() >= 0 and 0 < steps.max() <= 31 and column.position == 0
    return bool(in_order or (len(numbers[0]) == 8 and 0 < np.ptp(days) < 7500))


def _choose_date_column(dated: list[Column]) -> Column:
    """The column simply named "date"; else the finest, where the others only repeat it or are coarser."""
    dated = [column for column in dated if not column.mentions(_AFTER_THE_SALE)] or dated
    exact = [column for column in dated if column.name.casefold() in DATE]
    coarse = [c for c in dated if c.mentions(WEEK | MONTH | YEAR) and not c.mentions(DATE)]
    candidates = exact or [column for column in dated if column not in coarse] or dated
    days = {tuple(without_clock(text) for text in column.sample) for column in candidates}
    return (
        only_column(candidates[:1] if len(days) == 1 else candidates, "date_column", "the date") or dated[0]
    )


def place_rows(table: Table, columns: list[Column], options: ReadOptions, findings: Findings) -> Placement:
    """Each row's place in time."""
    codes, labels = table.distinct(columns[0].position)
    if len(columns) > 1:
        parts = [table.texts.take(table.cells[:, column.position]) for column in columns]
        joined = pc.binary_join_element_wise(*parts, pa.scalar(" ")).dictionary_encode()
        codes, labels = joined.indices.to_numpy(), joined.dictionary
    weeks = columns[-1].mentions(WEEK)
    return place_labels(
        codes, labels, lambda row: f"row {table.rows[row]}", findings, order=options.date_order, weeks=weeks
    )
