"""Sum days into weeks or months, leaving out the partial ones."""

import numpy as np
import pandas as pd

from robustmdp.planning.reading.decision import Reading, Timeline, weekday
from robustmdp.planning.reading.errors import Findings, InputError
from robustmdp.planning.reading.load import Indices, Mask

_WEEKDAYS = np.array(["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"])


def longer_periods(reading: Reading, findings: Findings) -> tuple[Timeline, Indices]:
    """The weeks or months of a timeline of days, and the one that each day is in."""
    days, own, period = reading.timeline.dates, reading.timeline.period, reading.period
    if days is None:
        raise InputError(f"--period {period} needs dates. Leave it out, or name the --date-column.")
    if own != "day":
        length = "more than a day" if own == "period" else f"a {own}"
        raise InputError(f"--period {period} needs daily sales, but each period here is {length}.")
    findings.say(
        f"Days are summed by {period}{' from Monday' * (period == 'week')}; partial ones are left out."
    )
    if closed := ", ".join(_WEEKDAYS[~reading.open_weekdays]):
        findings.say(f"Usually closed, so not needed for a whole {period}: {closed}.")
    if reading.missing_days == "unknown":
        findings.say(f"Any other day with no row makes its {period} partial, unless --missing-days closed.")
    firsts = days - weekday(days) if period == "week" else days.astype("datetime64[M]").astype(days.dtype)
    starts, target = np.unique(firsts, return_inverse=True)
    return Timeline(len(starts), "week" if period == "week" else "month", starts), target


def whole_periods(
    cells: pd.DataFrame, reading: Reading, trading: Mask, longer: Timeline, target: Indices
) -> tuple[Mask, Mask]:
    """Which cells of a product and day are in a whole longer period, and which periods the file has whole."""
    days, starts, is_open = (
        np.asarray(reading.timeline.dates),
        np.asarray(longer.dates),
        reading.open_weekdays,
    )
    ends = starts + 7 if longer.period == "week" else (starts.astype("datetime64[M]") + 1).astype(days.dtype)
    day, usual, known = cells["period"].to_numpy(), is_open[weekday(days)], cells["sold"].notna()
    groups = [cells["product"], period := target[day]]
    if reading.missing_days == "unknown":
        expected, matters = np.busday_count(starts, ends, is_open), trading | usual
        whole = np.bincount(target, trading & usual) == expected
        covered = (known & usual[day]).groupby(groups).transform("sum") == expected[period]
    else:
        first = np.busday_offset(starts, 0, "forward", is_open)
        last, matters = np.busday_offset(ends - 1, 0, "backward", is_open), trading
        whole = (first >= days[trading][0]) & (last <= days[trading][-1])
        start, end = (days[cells.groupby("product")["period"].transform(end)] for end in ("min", "max"))
        covered = (first[period] >= start) & (last[period] <= end)
    whole &= np.bincount(target, trading) > 0
    covered = whole[period] if reading.is_log else covered & known.groupby(groups).transform("any")
    return np.asarray(covered & ~(~known & matters[day]).groupby(groups).transform("any")), whole
