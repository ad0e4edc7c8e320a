"""From entries to each product's history in whole units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robustmdp.planning.reading.dates import Timeline
from robustmdp.planning.reading.errors import Findings, InputError, count
from robustmdp.planning.reading.limits import MAX_CELLS
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.periods import Calendar, Series, make_calendar
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.sales import History
from robustmdp.planning.reading.table import Indices

_LARGEST_QUANTITY = 1e9
_LARGEST_ROUNDING = 0.25


def build_histories(
    records: Records, options: ReadOptions, findings: Findings
) -> tuple[list[History], Timeline]:
    """The usable products' histories, and the timeline that they are on."""
    _check_quantities(records, findings)
    trading = np.zeros(records.timeline.size, bool)
    trading[records.period[~np.isnan(records.quantity)]] = True
    calendar = None
    if options.period not in (None, records.timeline.period) and trading.any():
        closed = options.missing_days == "closed" if options.missing_days else records.is_log
        calendar = make_calendar(records.timeline, trading, str(options.period), closed, findings)
    timeline = calendar.timeline if calendar else records.timeline
    if records.is_log and len(records.names) * timeline.size > MAX_CELLS:
        raise InputError(
            f"The log is too large: {len(records.names):,} products in {timeline.size:,} periods pass "
            f"the limit of {MAX_CELLS:,} cells. Sum it with --period week, or check the --product-column."
        )
    trading_days = np.flatnonzero(trading)
    histories = []
    for name, series in _series(records):
        if name not in findings.rejected:
            series = _with_zeros(series, trading_days) if records.is_log else series
            if history := _history(name, series, timeline, calendar, findings):
                histories.append(history)
    return histories, timeline


def _check_quantities(records: Records, findings: Findings) -> None:
    negative = records.quantity < 0
    if negative.sum() > max(4, 2 * (records.quantity > 0).sum()):
        raise InputError(
            f"Most quantities are negative, first in row {records.row[negative][0]}, as in a list of stock "
            "movements. Keep only the sales, as positive numbers, or name another --quantity-column."
        )
    for name, entry, _ in records.first_of_each_product(np.abs(records.quantity) > _LARGEST_QUANTITY):
        value = f"{records.quantity[entry]:.15g} in row {records.row[entry]}"
        findings.reject(name, f"{value} is too large for a quantity; the limit is {_LARGEST_QUANTITY:,.0f}.")
    for name, entry, total in records.first_of_each_product(negative):
        findings.note(
            name,
            f"{count(total, 'return')} (first in row {records.row[entry]}) taken off the sales of the same "
            f"{records.timeline.period}, down to zero at most.",
        )


def _series(records: Records) -> Iterator[tuple[str, Series]]:
    """Each product's entries, added up by period. A sum with an unknown part is unknown."""
    keys, cell = np.unique(records.keys(), return_inverse=True)
    quantity = np.maximum(np.bincount(cell, records.quantity), 0)
    censored = np.bincount(cell, records.censored) > 0
    product, period = np.divmod(keys, records.timeline.size)
    bounds = np.searchsorted(product, np.arange(len(records.names) + 1))
    for name, start, end in zip(records.names, bounds, bounds[1:], strict=False):
        if end > start:
            yield name, Series(period[start:end], quantity[start:end], censored[start:end])


def _with_zeros(series: Series, trading_days: Indices) -> Series:
    """The series with a zero on each trading day that it has no row for."""
    period = np.union1d(trading_days, series.period) if np.isnan(series.quantity).any() else trading_days
    quantity, censored = np.zeros(len(period)), np.zeros(len(period), bool)
    at = np.searchsorted(period, series.period)
    quantity[at], censored[at] = series.quantity, series.censored
    return Series(period, quantity, censored)


def _history(
    name: str, series: Series, timeline: Timeline, calendar: Calendar | None, findings: Findings
) -> History | None:
    known = ~np.isnan(series.quantity)
    if not known.any():
        findings.reject(name, "Every quantity is blank.")
        return None
    if calendar is None:
        series = Series(series.period[known], series.quantity[known], series.censored[known])
    else:
        series, partial = calendar.add_up(series)
        if not len(series.period):
            advice = "" if calendar.missing_is_closed else ", or give --missing-days closed"
            findings.reject(name, f"No {timeline.period} is complete. Choose a shorter --period{advice}.")
            return None
        if partial > 2:
            findings.note(name, f"{count(partial, f'partial {timeline.period}')} left out.")
    series = _rounded(name, series, findings)
    if name in findings.rejected:
        return None
    dates = None if timeline.dates is None else timeline.dates[series.period]
    notes = tuple(findings.notes.get(name, ()))
    return History(name, series.quantity.astype(np.int64), series.censored, dates, notes)


def _rounded(name: str, series: Series, findings: Findings) -> Series:
    """Round each period's sum, halves to even, unless that would distort the product."""
    whole = np.rint(series.quantity)
    error = np.abs(whole - series.quantity)
    if fractional := int((error > 1e-6).sum()):
        example = f"{series.quantity[np.argmax(error > 1e-6)]:g}"
        if error.sum() > _LARGEST_ROUNDING * series.quantity.sum():
            findings.reject(
                name,
                f"Quantities such as {example} are too small to round to whole units. "
                "Use a smaller unit, such as grams, or a longer --period.",
            )
        findings.note(
            name, f"{count(fractional, 'fractional period')} (such as {example}) rounded to whole units."
        )
    return replace(series, quantity=whole)
