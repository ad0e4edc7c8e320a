"""Sum days into weeks or months, leaving out the partial ones."""

from dataclasses import dataclass

import numpy as np

from robustmdp.planning.reading.decision import Dates, Reading, Timeline, weekday
from robustmdp.planning.reading.errors import Findings, InputError
from robustmdp.planning.reading.load import Floats, Indices, Mask

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class Series:
    """One product's entries, one for each period that it has a row for."""

    period: Indices
    quantity: Floats
    censored: Mask


@dataclass(frozen=True)
class Calendar:
    """How a file's days make up longer periods.

    For each day of the file: its longer period (`target`), whether it is a `usual` trading weekday, and
    whether a blank on it `matters`. For each longer period: its number of usual days (`expected`), and the
    first and last of them.
    """

    timeline: Timeline
    days: Dates
    target: Indices
    usual: Mask
    matters: Mask
    expected: Indices
    first: Dates
    last: Dates
    missing_is_closed: bool

    def add_up(self, series: Series) -> tuple[Series, int]:
        """The sums over the complete periods, and the number of partial ones."""
        known, target = ~np.isnan(series.quantity), self.target[series.period]

        def total(weights: Floats | Mask) -> Floats:
            return np.bincount(target, weights, self.timeline.size).astype(float)

        if self.missing_is_closed:
            start, end = self.days[series.period[[0, -1]]]
            covered = (self.first >= start) & (self.last <= end)
        else:
            covered = total(known & self.usual[series.period]) == self.expected
        present = total(known) > 0
        complete = present & covered & (total(~known & self.matters[series.period]) == 0)
        sums, censored = total(np.where(known, series.quantity, 0)), total(series.censored & known) > 0
        partial = int((present & ~complete).sum())
        return Series(np.flatnonzero(complete), sums[complete], censored[complete]), partial


def make_calendar(reading: Reading, trading: Mask, findings: Findings) -> Calendar:
    """The weeks or months of a timeline of days, of which the `trading` ones have a known sale."""
    timeline, days, period = reading.timeline, reading.timeline.dates, str(reading.period)
    is_open, closed = reading.open_weekdays, reading.missing_days != "unknown"
    if days is None:
        raise InputError(
            f"--period {period} needs dates, and the input has none. Leave it out, or name the --date-column."
        )
    if timeline.period != "day":
        length = "more than a day" if timeline.period == "period" else f"a {timeline.period}"
        raise InputError(
            f"--period {period} needs daily sales, but each period here is {length}. Leave it out."
        )
    if period == "week":
        starts, target = np.unique(days - weekday(days), return_inverse=True)
        ends = starts + 7
    else:
        months, target = np.unique(days.astype("datetime64[M]"), return_inverse=True)
        starts, ends = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]")
    _say_rule(period, is_open, closed, findings)
    usual = is_open[weekday(days)]
    return Calendar(
        Timeline(len(starts), "week" if period == "week" else "month", starts),
        days,
        target,
        usual,
        matters=trading if closed else trading | usual,
        expected=np.busday_count(starts, ends, is_open),
        first=np.busday_offset(starts, 0, "forward", is_open),
        last=np.busday_offset(ends - 1, 0, "backward", is_open),
        missing_is_closed=closed,
    )


def _say_rule(period: str, is_open: Mask, closed: bool, findings: Findings) -> None:
    span = "week, Monday to Sunday" if period == "week" else period
    findings.say(f"Days are summed by {span}; partial {period}s are left out.")
    if not is_open.all():
        names = ", ".join(name for name, trades in zip(_WEEKDAYS, is_open, strict=True) if not trades)
        findings.say(f"Usually closed, so not needed for a whole {period}: {names}.")
    if not closed:
        findings.say(f"Any other day with no row makes its {period} partial, unless --missing-days closed.")
