"""What is not in the file: a product's missing row, a period with no rows at all, and a blank."""

from dataclasses import replace

import numpy as np
import pandas as pd

from robustmdp.planning.reading.decide.inquiry import Inquiry
from robustmdp.planning.reading.decision import Dates, Reading, Timeline, weekday
from robustmdp.planning.reading.entries import Entries
from robustmdp.planning.reading.errors import AS_TOLD, InputError, count, quote
from robustmdp.planning.reading.load import Indices, Mask, positions
from robustmdp.planning.reading.vocabulary import Role

# Shares of rows that repeat a product and period: slips in a table, and too many for slips.
_SLIPS, _MANY_REPEATS = 0.02, 0.1
# Shares of periods with a row: a full table, one with notable gaps, and one that is mostly gaps.
_FULL, _GAPPY, _THIN = 0.9, 0.8, 0.5
# A product that sells this many in a period has periods with none, and so has a shop with this many orders.
_SLOW_SELLER, _QUIET_SHOP = 3, 5
_SCATTERED = 3
# A weekday that never comes up among this many trading days is closed, since chance would give that 1 in 300.
_ENOUGH_DAYS = 50


def choose_long_or_log(inquiry: Inquiry, reading: Reading, entries: Entries) -> str:
    """Whether rows are totals for a period, so that a missing one is unknown, or single sales."""
    if inquiry.options.layout or inquiry.findings.choices["date_column"].value == "none":
        return inquiry.choose_layout("log" if inquiry.options.layout == "log" else "long", "with no dates")
    zeros = int(((entries.quantity == 0) & (entries.factor != 0)).sum())
    layout, reason = _long_or_log(
        inquiry, reading, entries.keep(~(entries.quantity < 0) & (entries.factor >= 0)), zeros
    )
    if layout == "log" and reading.timeline.dates is None:
        inquiry.findings.ask(
            f"The periods have no year, and {reason}. Give --layout log to add such rows up, or "
            "--date-column none to take the rows in order."
        )
    return inquiry.choose_layout(layout, f"since {reason}")


def _long_or_log(inquiry: Inquiry, reading: Reading, sales: Entries, zeros: int) -> tuple[str, str]:
    """The first that applies of the signs of a table and of a log. Totals list zeros, or leave few gaps."""
    if not reading.quantities:
        return "log", "it has no quantities"
    if zeros and _is_split_table(inquiry, reading, sales):
        return "long", "it lists zeros, with one row for each place or time of day"
    if any(column.role is Role.RECEIPT for column in inquiry.free):
        return "log", "it has a column of receipts or orders"
    rows = pd.DataFrame({"key": sales.keys(), "quantity": sales.quantity})
    repeated = rows["key"].duplicated().to_numpy()
    if any(column not in inquiry.free for column in reading.times) and (repeated.any() or not zeros):
        return "log", "its dates have times of day"
    spans = _spans(sales.keep(~repeated))
    if repeated.any():
        first = repeated.argmax()
        row, name = inquiry.table.rows[sales.row[first]], quote(sales.name(first))
        example = f"row {row} repeats the period of an earlier row for {name}"
        copies = rows.duplicated().sum() == repeated.sum() and rows["quantity"].nunique() > 3
        is_full = zeros or spans["rows"].sum() >= _FULL * spans["span"].sum()
        if not is_full or (repeated.mean() > _MANY_REPEATS and not copies):
            return "log", example
        if repeated.mean() > _SLIPS and not (zeros and copies):
            inquiry.findings.ask(
                f"Products mostly have one row a period, but {example}. Give --layout log to add such rows "
                "up, or --layout long to count exact copies once."
            )
            return "long", ""
    _ask_about_gaps(inquiry, reading, spans, zeros)
    return "long", "it lists zeros" if zeros else "products have one row a period, and few gaps"


def _is_split_table(inquiry: Inquiry, reading: Reading, sales: Entries) -> bool:
    """Whether products have several rows a period, each for its own place, or as many times as the others."""
    if not (splits := reading.places + reading.times):
        return False
    rows = pd.DataFrame({"key": sales.keys(), "split": inquiry.table.groups(positions(splits))[sales.row]})
    sizes = rows["key"].value_counts()
    if rows.duplicated().mean() > _SLIPS * bool(reading.places) or not (sizes > 1).any():
        return False
    if reading.places:
        return True
    product, period = np.divmod(sizes.index.to_numpy(), reading.timeline.size)
    regular = max((sizes == sizes.groupby(by).transform("max")).mean() for by in (product, period))
    return bool(np.ptp(product) and regular >= _FULL and sizes.median() > 1)


def _spans(entries: Entries) -> pd.DataFrame:
    """For each product: its rows, the periods from its first to its last, its gaps, and its sizes of sale."""
    rows = pd.DataFrame({"product": entries.product, "period": entries.period, "sold": entries.quantity})
    rows = rows.iloc[np.argsort(entries.keys(), kind="stable")]
    rows["step"] = rows["period"].diff().where(rows["product"].diff() == 0, 1)
    groups = rows.assign(gap=rows["step"] > 1).groupby("product")
    return groups.agg(
        rows=("step", "size"), span=("step", "sum"), gaps=("gap", "sum"), usual=("sold", "mean")
    )


def _ask_about_gaps(inquiry: Inquiry, reading: Reading, spans: pd.DataFrame, zeros: int) -> None:
    """Ask if a table seems to leave out its zeros: it has next to none, and some product has telling gaps."""
    filled, missing = spans["rows"] / spans["span"], spans["span"].sum() - spans["rows"].sum()
    share, is_slow = missing / max(spans["span"].sum(), 1), spans["usual"] <= _SLOW_SELLER
    telling = (filled < _GAPPY) & (is_slow | (spans["gaps"] >= _SCATTERED) | (share > 1 - _GAPPY))
    telling |= is_slow & (spans["gaps"] > 1)
    if telling.any() and (not zeros or (share > _THIN and zeros < _MANY_REPEATS * missing)):
        worst = filled[telling].idxmin()
        inquiry.findings.ask(
            f"{'Hardly any' if zeros else 'No'} quantity is zero, and products have no row in {share:.0%} "
            f"of their periods ({quote(reading.names[worst])} in {1 - filled[worst]:.0%}). Give "
            "--layout log if they sold nothing then, or --layout long if those sales are unknown."
        )


def choose_blanks(inquiry: Inquiry, reading: Reading, entries: Entries) -> str:
    """A blank is unknown, except on a receipt. Scattered blanks where no zero is written get a warning."""
    blank, given = np.isnan(entries.quantity), inquiry.options.blanks
    meaning = given or ("zero" if reading.layout == "receipts" else "unknown")
    if blank.any():
        evidence = AS_TOLD if given else "as on a receipt" if meaning == "zero" else "unless --blanks zero"
        inquiry.findings.choose("blanks", meaning, f"A blank quantity is {meaning}", evidence)
    if not given and meaning == "unknown" and not (entries.quantity == 0).any():
        holes = _spans(entries.keep(~blank)).query(f"gaps >= {_SCATTERED}").index
        for name, _, total in entries.first_of_each_product(blank & np.isin(entries.product, holes)):
            advice = "The file has no zeros: give --blanks zero if that is what they are."
            inquiry.findings.note(name, f"blanks: {total:,} read as unknown. {advice}")
    return meaning


def choose_missing_days(inquiry: Inquiry, reading: Reading, entries: Entries) -> Reading:
    """Whether periods with no rows were closed, are unknown, or sold nothing."""
    timeline, given = reading.timeline, inquiry.options.missing_days
    meaning = given or ("closed" if reading.is_log else "unknown")
    if timeline.dates is None or timeline.period == "period" or not len(entries.row):
        if given == "zero":
            raise InputError("--missing-days zero needs dates that stand for days, weeks or months.")
        return replace(reading, missing_days=meaning)
    listed = timeline.dates[np.bincount(entries.period, minlength=timeline.size) > 0]
    traded = timeline.dates[np.bincount(entries.period, ~np.isnan(entries.quantity), timeline.size) > 0]
    empty, is_daily = _empty_periods(listed, timeline.period), timeline.period == "day"
    is_open = _usual_weekdays(traded) if is_daily and len(traded) else np.ones(7, bool)
    evidence = AS_TOLD if given else "unless --missing-days zero"
    if not given and (sign := _sign_of_quiet(inquiry, entries, listed, empty[is_open[weekday(empty)]])):
        if sign == "clear":
            meaning, evidence = (
                "zero",
                "since most others have a single order (--missing-days closed drops them)",
            )
        else:
            advice = f"{count(len(empty), timeline.period)} with no rows left out. If nothing sold, give"
            for name in reading.names:
                inquiry.findings.note(name, f"empty {timeline.period}s: {advice} --missing-days zero.")
    if meaning == "zero" and is_daily:
        is_open = np.isin(np.arange(7), weekday(listed)) | (len(listed) < _ENOUGH_DAYS)
        empty = empty[is_open[weekday(empty)]]
    if len(empty):
        statement = f"{count(len(empty), timeline.period)} with no rows: {meaning}"
        inquiry.findings.choose("missing_days", meaning, statement, evidence)
    reading = replace(reading, missing_days=meaning, open_weekdays=is_open)
    if meaning != "zero":
        return reading
    dates = np.union1d(timeline.dates, empty)
    period_of = np.searchsorted(dates, timeline.dates)[reading.period_of]
    timeline = Timeline(len(dates), timeline.period, dates)
    return replace(
        reading, timeline=timeline, period_of=period_of, zero_periods=np.searchsorted(dates, empty)
    )


def _sign_of_quiet(inquiry: Inquiry, entries: Entries, listed: Dates, empty: Dates) -> str | None:
    """The sign, "clear" or "some", that chance leaves periods empty: they lie among ones with few sales."""
    scattered = len(np.unique(np.searchsorted(listed, empty))) / len(listed)
    if len(empty) < 2:
        return None
    if not entries.reading.is_log:
        return "some" if scattered > 1 - _GAPPY and not (entries.quantity == 0).any() else None
    receipts = [column for column in inquiry.free if column.role is Role.RECEIPT]
    order = inquiry.table.groups(positions(receipts))[entries.row] if receipts else entries.row
    orders = pd.Series(order).groupby(entries.period).nunique()
    if scattered >= 1 / 3 and len(empty) >= 7 and orders.median() == 1:
        return "clear"
    return "some" if orders.median() <= _QUIET_SHOP else None


def _empty_periods(listed: Dates, period: str) -> Dates:
    """The days, weeks or months between the first and the last that are not listed."""
    unit, step = "M" if period == "month" else "D", 7 if period == "week" else 1
    known: Indices = listed.astype(f"datetime64[{unit}]").astype(np.int64)
    grid = np.arange(known[0], known[-1], step)
    is_near = np.isin(grid, known[:, None] + np.arange(-(step // 2), step // 2 + 1))
    return grid[~is_near].astype(f"datetime64[{unit}]").astype("datetime64[D]")


def _usual_weekdays(days: Dates) -> Mask:
    """The weekdays with trade at least a quarter as often as the busiest, or too few chances to tell."""
    seen = np.bincount(weekday(days), minlength=7)
    chances = np.bincount(weekday(np.arange(days[0], days[-1] + 1)), minlength=7)
    return (seen >= seen.max() / 4) | (chances < 2)
