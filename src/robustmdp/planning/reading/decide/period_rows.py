"""The parts of the columns, where a row is a period or a sale: every layout but a row per product."""

from itertools import pairwise

import numpy as np
import pandas as pd

from robustmdp.planning.reading.decide import products, quantities, rows, shelf, statuses, time_columns
from robustmdp.planning.reading.decide.dates import Placement
from robustmdp.planning.reading.decide.inquiry import Inquiry, first_clue
from robustmdp.planning.reading.decide.survey import Survey, worked_out
from robustmdp.planning.reading.decision import Reading, Timeline
from robustmdp.planning.reading.entries import kept_rows
from robustmdp.planning.reading.errors import InputError, listing, quote
from robustmdp.planning.reading.load import Column, Indices, Kind, Mask, positions, read_numbers
from robustmdp.planning.reading.vocabulary import CODE, Role, is_total, words

_WIDE = ("columns", "receipts")
_SPARSE = 0.15


def decide_period_rows(inquiry: Inquiry) -> Reading:
    """The parts, and each row's product and period. A table that may be a log is left as "long" for now."""
    table, findings = inquiry.table, inquiry.findings
    time, status = time_columns.choose_time(inquiry), statuses.choose_statuses(inquiry)
    left_out = {"of other types than sales": statuses.other_types(inquiry, status)}
    kept = kept_rows(table, left_out)
    placement = time_columns.place_rows(inquiry, time, kept) if time and kept.any() else None
    if placement and not placement.timeline.size:
        raise InputError(_date_fault(inquiry, time, int(kept.argmax())))
    survey = Survey(table, placement)
    layout, product, figures, (stock, sold_out) = _choose_parts(inquiry, survey)
    if placement is None and (inquiry.options.layout in ("log", "receipts") or not figures):
        raise InputError("A log of sales needs dates. Name their column with --date-column.")
    if product:
        product_of, names = products.read_products(table, product[0])
    else:
        product_of, names = np.zeros(len(table), int), _column_products(figures, wide=layout in _WIDE)
    if placement:
        left_out = _dated_rows(inquiry, placement.index, time, product, figures, left_out)
        for row in np.flatnonzero(left_out[rows.UNDATED]):
            findings.reject(names[product_of[row]], _date_fault(inquiry, time, row))
    else:
        left_out = rows.left_out(inquiry, product, _undated_totals(inquiry, product, figures), left_out)
    kept = kept_rows(table, left_out)
    timeline, period_of = _periods(inquiry, placement, kept, product_of, bool(product))
    if product:
        product_of[kept] = products.merge_spellings(product_of[kept], names, period_of[kept], findings)
    factor = statuses.row_factors(inquiry, status, period_of)
    times = [column for column in inquiry.free if column.has_times and survey.extra_rows(*product)]
    places = [column for column in inquiry.free if column.role is Role.PLACE]
    others = [c for c in inquiry.free if c not in times + places and c.role is not Role.RECEIPT]
    return Reading(
        layout=layout,
        quantities=figures,
        names=names,
        product_of=np.arange(len(figures)) if layout in _WIDE else product_of[:, None],
        timeline=timeline,
        period_of=period_of[:, None],
        left_out=left_out,
        factor=factor,
        places=places + survey.keys(others, given=product + places + times),
        times=times + (time if placement and placement.timed else []),
        stock=stock,
        sold_out=sold_out,
    )


def _choose_parts(inquiry: Inquiry, survey: Survey) -> tuple[str, list[Column], list[Column], shelf.Shelf]:
    """The layout, the product's column if any, the columns of quantities, and those of the shelf."""
    options, repeats, flagged = inquiry.options, survey.repeats(), inquiry.flagged["quantity_column"]
    free = [c for c in inquiry.free if not (_numbers_rows(inquiry, c) or shelf.has_sold_out_marks(c))]
    figures = quantities.figure_columns(free, repeats=repeats)
    reasons = {
        column: "it only numbers a part of the date" for column in figures if survey.is_calendar(column)
    }
    reasons = worked_out(figures) | (reasons if len(reasons) < len(figures) else {})
    rest = [column for column in figures if column not in reasons]
    sparse = repeats and _are_sparse(rest) and not products.named_columns(free)
    wide = sparse or quantities.may_be_wide(rest, free, repeats=repeats)
    wide = (
        options.layout in _WIDE
        if options.layout
        else len(flagged) > 1 or (wide and not options.quantity_column)
    )
    counted = bool(options.quantity_column) or any(column.hint is Role.QUANTITY for column in free)
    is_settled = options.product_column or (wide and (options.layout or flagged or sparse))
    clue = first_clue([] if is_settled else products.product_clues(survey, free, wide=wide, counted=counted))
    if wide and not clue.columns and not inquiry.flagged["product_column"]:
        return _choose_product_columns(inquiry, survey, flagged or rest, {} if flagged else reasons, sparse)
    if len(flagged) > 1:
        raise InputError(
            "Several columns of quantities are products themselves: give --layout columns alone."
        )
    product = inquiry.pick("product_column", [clue], otherwise="one for all rows, since no column names them")
    free = [column for column in free if column not in product]
    is_table = any(map(survey.is_key, product or [column for column in free if column.role is Role.PLACE]))
    can_count = options.layout == "log" or (survey.extra_rows() > 0 and not is_table)
    advice = "If each is a product, give --layout columns. " if wide else ""
    clues = quantities.quantity_clues(survey, free, product, can_count)
    quantity = inquiry.pick("quantity_column", clues, "one unit a row, since no column has units", advice)
    return "long", product, quantity, shelf.choose_shelf(inquiry)


def _choose_product_columns(
    inquiry: Inquiry, survey: Survey, figures: list[Column], reasons: dict[Column, str], sparse: bool
) -> tuple[str, list[Column], list[Column], shelf.Shelf]:
    has_receipts = survey.repeats() and any(column.role is Role.RECEIPT for column in inquiry.free)
    layout = inquiry.options.layout or ("receipts" if sparse or has_receipts else "columns")
    why = (
        "periods have several rows, with blanks and no zeros"
        if sparse
        else "no one column holds the quantities"
    )
    inquiry.choose_layout(layout, f"since {why}")
    if not inquiry.options.quantity_column:
        keys = survey.keys(figures, given=[])
        reasons |= dict.fromkeys(keys, "its values come back in every period, as codes do")
        reasons |= dict.fromkeys(
            _takings(figures) if layout == "receipts" else [], "it holds no units of a sale"
        )
    if not (figures := inquiry.without(figures, reasons)):
        raise InputError(f"No column holds quantities among {listing(inquiry.columns)}.")
    figures, shelves = shelf.pair_shelves(inquiry, figures) if figures[1:] else (figures, None)
    inquiry.findings.say(f"Products: {listing(inquiry.take(figures))}.")
    return layout, [], figures, shelves or shelf.choose_shelf(inquiry)


def _are_sparse(figures: list[Column]) -> bool:
    """Whether most columns have blanks all over and no zeros, as where a row lists what one buyer took."""
    filled = [np.flatnonzero(~np.isnan(c.values)) for c in figures if c.sample and not (c.values == 0).any()]
    holed = sum(
        len(at) > 0 and (np.diff(at) > 1).sum() >= max(_SPARSE * len(at), len(at) > 1) for at in filled
    )
    return holed >= max(2, len(filled) / 2) and len(filled) > 0.8 * sum(bool(c.sample) for c in figures)


def _takings(figures: list[Column]) -> list[Column]:
    """Among receipts: a total, and any number on nearly every receipt that is never as small as the units."""
    usual = np.nanmedian([1, *(np.nanmax(np.append(column.values, 0)) for column in figures)])
    always = [c for c in figures if np.mean(c.values > 0) > 0.9 and np.nanmedian(c.values) > 2 * usual]
    return [
        c for c in figures if is_total(c.meaning) or (c in always and (c.has_fractions or 1 not in c.values))
    ]


def _numbers_rows(inquiry: Inquiry, column: Column) -> bool:
    """Whether a column is a row counter, such as the index that pandas writes."""
    if column.position or column.kind is not Kind.NUMBER or len(inquiry.columns) == 1:
        return False
    if not column.name and all(other.name for other in inquiry.columns[1:]):
        return not column.has_codes
    numbers = [inquiry.table.text(row, 0) for row in range(min(len(inquiry.table), 8))]
    counting = all(a.isdecimal() and len(a) < 19 and b == str(int(a) + 1) for a, b in pairwise(numbers))
    is_named = CODE.issuperset(words(column.name)) or column.name.casefold() in ("n", "t")
    return counting and is_named and len(numbers) > 4


def _column_products(figures: list[Column], *, wide: bool) -> list[str]:
    """The names of products that have no column of names: their headers."""
    if not wide:
        return [c.name.lower() if c.role is Role.QUANTITY else c.name for c in figures if c.name] or [
            "demand"
        ]
    seen: dict[str, Column] = {}
    for column in figures:
        if (other := seen.setdefault(column.name or str(column), column)) is not column:
            numbers = f"{other.position + 1} and {column.position + 1}"
            raise InputError(f"Columns {numbers} are both named {column}. Rename or remove one.")
    return list(seen)


def _dated_rows(
    inquiry: Inquiry,
    period: Indices,
    time: list[Column],
    product: list[Column],
    figures: list[Column],
    earlier: dict[str, Mask],
) -> dict[str, Mask]:
    """The rows to leave out. A sale without a date costs its product, or stops the reading."""
    undated = (period < 0) & kept_rows(inquiry.table, earlier)
    remarks = rows.remarks(inquiry.table, undated, time[0], product, figures or product or time)
    if (faulty := undated & ~remarks).any() and (not product or rows.are_many(faulty)):
        raise InputError(_date_fault(inquiry, time, faulty.argmax()))
    if remarks.any() and not product and inquiry.options.product_column is None:
        rows.ask_about_blocks(inquiry, period, remarks)
    left_out = rows.left_out(inquiry, product, remarks, earlier)
    return left_out | {rows.UNDATED: faulty & ~left_out[rows.NAMELESS]}


def _undated_totals(inquiry: Inquiry, product: list[Column], figures: list[Column]) -> Mask:
    table, others = inquiry.table, positions(column for column in inquiry.columns if column not in product)
    totals = rows.labelled_totals(table, np.ones(len(table), bool), others)
    if not totals.any() and not product:
        read = read_numbers(table, positions(figures), inquiry.options.decimal, inquiry.findings)
        totals[-1] = rows.ends_in_sum(read.values)
    return totals


def _date_fault(inquiry: Inquiry, time: list[Column], row: int | np.integer) -> str:
    text = " ".join(inquiry.table.text(row, column.position) for column in time).strip()
    fault = f"{quote(text)} is not a date like the others" if text else "the date is blank"
    order = f" under --date-order {inquiry.options.date_order}" if inquiry.options.date_order else ""
    return (
        f"Row {inquiry.table.rows[row]}, {listing(time)}: {fault}{order}. "
        "Write it like 2024-01-31, or name another --date-column (or none)."
    )


def _periods(
    inquiry: Inquiry, placement: Placement | None, kept: Mask, product_of: Indices, named: bool
) -> tuple[Timeline, Indices]:
    """The timeline and each row's place on it. Without dates, a product's rows are its periods in order."""
    if placement and placement.timeline.dates is not None:
        return placement.timeline, placement.index
    if placement:
        if (
            named
            or inquiry.options.layout == "log"
            or not time_columns.numbering_restarts(placement.index[kept])
        ):
            return placement.timeline, time_columns.across_new_year(placement.index, placement.timeline.size)
        inquiry.findings.say("The period numbers start again, so periods are in the order of the rows.")
    period_of = pd.Series(kept).groupby(product_of).cumsum().to_numpy() - 1
    if named and period_of.max() < 1:
        raise InputError(
            "Each product has one row and there are no dates, so there is no history. "
            "Name the --date-column, or give --layout rows if the columns are periods."
        )
    return Timeline(int(period_of.max()) + 1), period_of
