"""From entries to each product's history in whole units."""

import numpy as np

from robustmdp.planning.reading.apply.ledger import Ledger
from robustmdp.planning.reading.apply.periods import Calendar, Series, make_calendar
from robustmdp.planning.reading.errors import Findings, InputError, count
from robustmdp.planning.reading.limits import MAX_CELLS
from robustmdp.planning.reading.load import Floats, Indices, Mask
from robustmdp.planning.reading.sales import History, Period

_LARGEST_ROUNDING = 0.25


def build_histories(ledger: Ledger, sold_out: Mask, findings: Findings) -> tuple[list[History], Period]:
    """The usable products' histories, and the length of their periods."""
    entries, reading = ledger.entries, ledger.entries.reading
    trading = np.zeros(reading.timeline.size, bool)
    trading[entries.period[~np.isnan(entries.quantity)]] = trading[reading.zero_periods] = True
    is_summed = reading.period not in (None, reading.timeline.period) and trading.any()
    calendar = make_calendar(reading, trading, findings) if is_summed else None
    timeline = calendar.timeline if calendar else reading.timeline
    zeros = np.flatnonzero(trading) if reading.is_log else reading.zero_periods
    if len(reading.names) * min(len(zeros), timeline.size) > MAX_CELLS:
        raise InputError(
            f"The log is too large: {len(reading.names):,} products in {timeline.size:,} periods pass "
            f"the limit of {MAX_CELLS:,} cells. Sum it with --period week, or check the --product-column."
        )
    # A cell holds a product's entries of one period. A sum with an unknown part is unknown.
    keys, cell = np.unique(entries.keys(), return_inverse=True)
    net, censored = (
        np.bincount(cell, entries.quantity),
        np.bincount(cell, sold_out[entries.row, entries.column]) > 0,
    )
    product, period = np.divmod(keys, reading.timeline.size)
    bounds, used = np.searchsorted(product, np.arange(len(reading.names) + 1)), np.zeros(len(keys), bool)
    histories = []
    for name, own in zip(reading.names, map(slice, bounds, bounds[1:]), strict=True):
        if own.stop == own.start or name in findings.rejected:
            continue
        series = _with_zeros(
            Series(period[own], np.maximum(net[own], 0), censored[own]), zeros, reading.is_log
        )
        series = _known(name, series, calendar, findings)
        whole = _rounded(name, series, findings)
        if name not in findings.rejected:
            used[own] = np.isin(calendar.target[period[own]], series.period) if calendar else True
            ledger.record(whole.sum() - series.quantity.sum(), "by rounding")
            dates = None if timeline.dates is None else timeline.dates[series.period]
            notes = tuple(findings.notes.get(name, ()))
            histories.append(History(name, whole.astype(np.int64), series.censored, dates, notes))
    ledger.record(-net[used & (net < 0)].sum(), "where returns exceed sales")
    rejected = np.array([name in findings.rejected for name in reading.names])[product]
    reasons = {"of rejected products": rejected, "in periods with a blank": np.isnan(net)}
    for reason, gone in (reasons | {f"in partial {timeline.period}s": ~used}).items():
        ledger.leave_out(mask := gone[cell], reason)
        cell = cell[~mask]
    return histories, timeline.period


def _with_zeros(series: Series, zeros: Indices, is_log: bool) -> Series:
    """The series with a zero in each of these periods that it lacks: in a table, only within its own span."""
    if not len(zeros := zeros if is_log else zeros[(zeros > series.period[0]) & (zeros < series.period[-1])]):
        return series
    period = zeros if is_log and not np.isnan(series.quantity).any() else np.union1d(zeros, series.period)
    quantity, censored = np.zeros(len(period)), np.zeros(len(period), bool)
    at = np.searchsorted(period, series.period)
    quantity[at], censored[at] = series.quantity, series.censored
    return Series(period, quantity, censored)


def _known(name: str, series: Series, calendar: Calendar | None, findings: Findings) -> Series:
    """The periods whose sales are known: the file's own, or the complete longer ones."""
    known = ~np.isnan(series.quantity)
    if not known.any():
        findings.reject(name, "Every quantity is blank.")
    if calendar is None:
        return Series(series.period[known], series.quantity[known], series.censored[known])
    (series, partial), period = calendar.add_up(series), calendar.timeline.period
    if not len(series.period):
        advice = "" if calendar.missing_is_closed else ", or give --missing-days closed"
        findings.reject(name, f"No {period} is complete. Choose a shorter --period{advice}.")
    if partial > 2:
        findings.note(name, f"partial {period}s: {partial:,} left out.")
    return series


def _rounded(name: str, series: Series, findings: Findings) -> Floats:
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
            name, f"fractions: {count(fractional, 'period')} (such as {example}) rounded to whole units."
        )
    return whole
