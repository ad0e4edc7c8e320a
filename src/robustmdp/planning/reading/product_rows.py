"""The layout with a row per product and a column per period."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from robustmdp.planning.reading.columns import Column, Kind, flagged_column
from robustmdp.planning.reading.dates import Placement, are_days_without_year, in_file_order, place_labels
from robustmdp.planning.reading.errors import Findings, InputError, listing, quote
from robustmdp.planning.reading.footers import labelled_totals, say_totals, without_nameless_rows
from robustmdp.planning.reading.numbers import read_numbers
from robustmdp.planning.reading.options import ReadOptions, flag
from robustmdp.planning.reading.products import (
    choose_product_column,
    label_columns,
    named_product_columns,
    read_products,
)
from robustmdp.planning.reading.records import Records, report_cells, without_total_products
from robustmdp.planning.reading.repeats import without_copies
from robustmdp.planning.reading.spellings import Moment, month_number, parse_moment
from robustmdp.planning.reading.table import Table
from robustmdp.planning.reading.time_columns import find_time_columns
from robustmdp.planning.reading.vocabulary import YEAR, Role, is_total

_LONG_PERIOD = re.compile(r"(?:19|20)\d\d|(?:\d{2,4}\W?)?Q[1-4](?:\W{0,2}\d{2,4})?", re.IGNORECASE)


def has_product_rows(columns: list[Column], options: ReadOptions) -> bool:
    """Whether the column names are periods, and not products that happen to look like them."""
    if options.layout or options.date_column or options.quantity_column:
        return options.layout == "rows"
    periods = {column: moment for column in columns if (moment := _moment(column))}
    others = [column for column in columns if column not in periods]
    named = bool(options.product_column or named_product_columns(others))
    timed = any(column.kind is Kind.DATE or column.role is Role.DATE for column in others)
    if len(periods) < 2:
        return named and not timed and _has_unnamed_periods(others)
    if named or _year_column(others, _without_subtotals(list(periods))):
        return True
    if timed and (find_time_columns(others, options) or not label_columns(others)):
        return False
    if any(column.kind is Kind.TEXT or column.has_codes for column in others[:1]):
        return len(periods) >= len(others)
    return len(periods) > len(others) and all(_is_spelt_period(*item) for item in periods.items())


def _moment(column: Column) -> Moment | None:
    if column.kind is Kind.DATE:
        return None
    attempts = (parse_moment(column.name, order, weeks=order == "ymd") for order in ("dmy", "mdy", "ymd"))
    return next(filter(None, attempts), None)


def _without_subtotals(periods: list[Column]) -> list[Column]:
    """Leave out the years and quarters that stand among shorter periods."""
    shorter = [column for column in periods if not _LONG_PERIOD.fullmatch(column.name)]
    spelt = not all(column.name.isdecimal() and len(column.name) <= 4 for column in shorter)
    return shorter if spelt and len(shorter) > len(periods) / 2 else periods


def _year_column(others: list[Column], periods: list[Column]) -> Column | None:
    """The column of years in a table whose other columns are months with no year."""
    years = [c for c in others if c.role is Role.DATE and c.mentions(YEAR) and c.kind is Kind.NUMBER]
    return years[0] if years and len(periods) > 2 and all(month_number(c.name) for c in periods) else None


def _is_spelt_period(column: Column, moment: Moment) -> bool:
    """Whether a name is a period beyond doubt, where 45301 or P1 could be a product's code."""
    if moment.unit == "number":
        return bool(re.match(r"[^\W\d]{3}", column.name))
    return not column.name.isdecimal()


def _has_unnamed_periods(columns: list[Column]) -> bool:
    """Whether products have one row each, with many figures under names that mean nothing known."""
    products = named_product_columns(columns)
    figures = [column for column in columns if column.kind is Kind.NUMBER and column not in products]
    return (
        len([column for column in figures if column.hint is not Role.MONEY]) >= 6
        and all(column.role is not Role.QUANTITY or is_total(column.name) for column in figures)
        and all(len(set(column.sample)) == len(column.sample) for column in products)
    )


def read_product_rows(
    table: Table, columns: list[Column], options: ReadOptions, findings: Findings
) -> Records:
    """The entries of a table with a row per product."""
    for option in ("date_column", "quantity_column", "stock_column", "sold_out_column"):
        if getattr(options, option) not in (None, "none"):
            raise InputError(f"{flag(option)} does not apply to a table with a row per product.")
    label = flagged_column(columns, "product_column", options.product_column)
    periods = _without_subtotals([column for column in columns if column is not label and _moment(column)])
    year = _year_column(columns, periods)
    others = [column for column in columns if column is not year and not _moment(column)]
    if options.product_column is None:
        candidates = named_product_columns(others) or label_columns(others) or ([] if year else others[:1])
        label = choose_product_column(table, [c for c in candidates if not is_total(c.name)])
    if len(periods) < 2:
        periods = [
            c for c in columns if c is not label and c.kind is not Kind.TEXT and c.role is Role.UNKNOWN
        ]
    if not periods or (label is None and year is None and len(table) > 1):
        raise InputError("A table with a row per product needs periods, and names (--product-column).")
    if label:
        table = table.keep(without_nameless_rows(table, label, findings))
    if year:
        table, placement = _place_months(table, year, periods, findings)
    else:
        placement = _place_columns(periods, options, findings)
        placement = replace(placement, index=np.tile(placement.index, len(table)))
    findings.say("Layout: a row per product, a column per period (--layout rows). A blank is unknown.")
    findings.say(f"Columns: products from {label or 'none'}; periods {periods[0]} to {periods[-1]}.")
    used = {label, year, *periods}
    if unused := [column for column in columns if column not in used]:
        findings.say(f"Columns not used: {listing(unused, 15)}.")
    records = without_total_products(_records(table, label, periods, placement, options, findings), findings)
    if any(column.role is Role.PLACE for column in unused):
        findings.say("Rows for the same product are added up.")
        return records
    return without_copies(records, "Give each product one row.", findings)


def _place_months(
    table: Table, year: Column, months: list[Column], findings: Findings
) -> tuple[Table, Placement]:
    """The rows to use and each cell's month, where a row is a year."""
    totals = labelled_totals(table, np.ones(len(table), bool), [year.position])
    say_totals(table, totals, findings)
    table = table.keep(~totals)
    codes, years = table.distinct(year.position)
    labels = pa.array([f"{month.name} {text}" for text in years.to_pylist() for month in months])
    cells = (codes[:, None] * len(months) + np.arange(len(months))).ravel()
    placement = place_labels(
        cells, labels, lambda at: f"row {table.rows[at // len(months)]}", findings, order="dmy"
    )
    if (faulty := placement.index < 0).any():
        row = np.argmax(faulty) // len(months)
        raise InputError(
            f"Row {table.rows[row]}, {year}: {quote(table.text(row, year.position))} is not a year."
        )
    findings.say(f"Each row holds the months of its {year}.")
    return table, placement


def _place_columns(periods: list[Column], options: ReadOptions, findings: Findings) -> Placement:
    moments = [_moment(column) for column in periods]
    if options.date_column or not all(moments) or are_days_without_year([c.name for c in periods]):
        return in_file_order(len(periods))
    if all(moment and moment.unit == "number" for moment in moments):
        falling = (np.diff([moment.value for moment in moments if moment]) < 0).all()
        return Placement(
            in_file_order(len(periods)).timeline, np.arange(len(periods))[:: -1 if falling else 1]
        )
    placement = place_labels(
        np.arange(len(periods)),
        pa.array([column.name for column in periods]),
        lambda at: f"column {periods[at].position + 1}",
        findings,
        order=options.date_order,
    )
    seen = {-1}
    for column, index in zip(periods, placement.index.tolist(), strict=True):
        if index in seen:
            fault = "is not a date like the others" if index < 0 else "repeats an earlier period"
            raise InputError(
                f"The name of column {column.position + 1}, {column}, {fault}. "
                "Correct it, or give --date-column none to take the columns in order."
            )
        seen.add(index)
    return placement


def _records(
    table: Table,
    label: Column | None,
    periods: list[Column],
    placement: Placement,
    options: ReadOptions,
    findings: Findings,
) -> Records:
    product, names = read_products(table, label) if label else (np.zeros(len(table), int), ["demand"])
    positions = [column.position for column in periods]
    read = read_numbers(table, positions, options.decimal, findings)
    records = Records(
        names,
        placement.timeline,
        product=np.repeat(product, len(periods)),
        period=placement.index,
        quantity=read.values.ravel(),
        censored=np.zeros(read.values.size, bool),
        row=np.repeat(table.rows, len(periods)),
    )
    report_cells(records, table, positions, read, findings)
    return records
