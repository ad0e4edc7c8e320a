"""Layouts in which a row is a period or a sale: long, log, a column per product, one bare column."""

from dataclasses import replace

import numpy as np
import pandas as pd

from robustmdp.planning.reading.censoring import Shelf, find_shelf, pair_shelves, sold_out_entries
from robustmdp.planning.reading.columns import Column
from robustmdp.planning.reading.dates import Placement, Timeline, in_file_order
from robustmdp.planning.reading.errors import Findings, InputError, listing, quote
from robustmdp.planning.reading.footers import ends_in_sum, labelled_totals, say_totals, without_nameless_rows
from robustmdp.planning.reading.numbers import read_numbers
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.products import merge_spellings, read_products
from robustmdp.planning.reading.records import Records, report_cells, without_total_products
from robustmdp.planning.reading.repeats import differ_by_place, log_evidence, without_copies
from robustmdp.planning.reading.roles import Roles, assign_roles
from robustmdp.planning.reading.statuses import apply_statuses, only_sales
from robustmdp.planning.reading.table import Indices, Mask, Table
from robustmdp.planning.reading.time_columns import place_rows
from robustmdp.planning.reading.vocabulary import Role

_LONG = (
    "Layout: one row per product and period (--layout long). A blank or a missing row is unknown; "
    "with --layout log a missing row is zero."
)


def read_period_rows(
    table: Table, columns: list[Column], options: ReadOptions, findings: Findings
) -> Records:
    """The entries of a table whose rows are periods or sales."""
    roles = assign_roles(table, columns, options)
    if not roles.time and (options.layout == "log" or not roles.quantities):
        raise InputError("A log of sales needs dates. Name their column with --date-column.")
    roles, shelf = _with_shelf(roles, columns, options)
    _say_roles(roles, shelf, findings)
    place = _place_dated if roles.time else _place_undated
    table, placement = place(only_sales(table, roles.spare, findings), roles, options, findings)
    records = _records(table, roles, placement, options, findings)
    if not roles.wide:
        records = apply_statuses(table, records, roles.spare, findings)
    places = _places(table, roles)
    records = replace(records, censored=sold_out_entries(table, records, shelf, places, options, findings))
    by_place = differ_by_place(records, places)
    records = without_total_products(records, findings)
    if roles.wide:
        return _as_columns(records, roles, placement, findings)
    if by_place and (options.layout == "long" or (options.layout is None and (records.quantity == 0).any())):
        findings.say(_LONG)
        findings.say("Rows of different places for the same product and period are added up.")
        return records
    return _as_long_or_log(records, roles, placement, options, findings)


def _with_shelf(roles: Roles, columns: list[Column], options: ReadOptions) -> tuple[Roles, Shelf]:
    if not roles.wide or len(roles.quantities) == 1:
        return roles, find_shelf(roles.spare, options)
    if any(name not in (None, "none") for name in (options.stock_column, options.sold_out_column)):
        raise InputError(
            "One stock or sold-out column cannot serve several columns of products. Choose one with "
            "--quantity-column, or give each its own, named like 'Tea stock' or 'Tea sold out'."
        )
    products, shelf = pair_shelves(roles.quantities, columns)
    shelf = Shelf(
        [] if options.stock_column else shelf.stock, [] if options.sold_out_column else shelf.sold_out
    )
    return replace(roles, quantities=products), shelf


def _say_roles(roles: Roles, shelf: Shelf, findings: Findings) -> None:
    parts = [f"periods from {listing(roles.time)}" if roles.time else "periods in the order of the rows"]
    if roles.product:
        parts.append(f"products from {roles.product}")
    parts.append(f"quantities from {listing(roles.quantities)}" if roles.quantities else "one unit a row")
    findings.say(f"Columns: {'; '.join(parts)}.")
    shelves = {*shelf.stock, *shelf.sold_out}
    if unused := [column for column in roles.spare if column not in shelves]:
        findings.say(f"Columns not used: {listing(unused, 15)}.")


def _place_dated(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> tuple[Table, Placement]:
    """The rows to use and their periods. A sale without a date costs its product, or stops the reading."""
    placement = place_rows(table, roles.time, options, findings)
    undated = placement.index < 0
    remarks = _remarks(table, roles, undated)
    faulty = np.flatnonzero(undated & ~remarks)
    if undated.all() or (len(faulty) and (roles.product is None or len(faulty) > max(2, 0.1 * len(table)))):
        raise InputError(_date_fault(table, roles, faulty[0] if len(faulty) else 0, options))
    if roles.product is None and options.product_column is None:
        _check_no_blocks(table, placement.index, remarks)
    say_totals(table, remarks, findings)
    table, index = table.keep(~remarks), placement.index[~remarks]
    if roles.product:
        named = without_nameless_rows(table, roles.product, findings)
        table, index = table.keep(named), index[named]
        lost = table.keep(index < 0)
        product, names = read_products(lost, roles.product)
        for row in np.unique(product, return_index=True)[1]:
            findings.reject(names[product[row]], _date_fault(lost, roles, row, options))
        index = np.where(index < 0, index.max(), index)
    elif placement.timeline.dates is None and options.layout != "log" and _numbering_restarts(index):
        findings.say("The period numbers start again, so periods are in the order of the rows.")
        return table, in_file_order(len(table))
    if placement.timeline.dates is None:
        index = _across_new_year(index, placement.timeline.size)
    return table, replace(placement, index=index)


def _remarks(table: Table, roles: Roles, undated: Mask) -> Mask:
    """The rows without a date that are not sales: totals, headings, and unlabelled sums at the end."""
    remarks = labelled_totals(table, undated, list(range(table.cells.shape[1])))
    content = roles.quantities or ([roles.product] if roles.product else roles.time)
    remarks |= undated & ~table.cells[:, [column.position for column in content]].any(axis=1)
    for row in range(len(table) - 1, max(len(table) - 20, 0), -1):
        if not undated[row]:
            break
        if roles.product:
            remarks[row] |= table.cells[row, roles.product.position] == 0
        else:
            remarks[row] |= not any(map(str.isdigit, table.text(row, roles.time[0].position)))
    return remarks


def _check_no_blocks(table: Table, index: Indices, remarks: Mask) -> None:
    """Stop before adding up blocks of rows that cover the same periods, each under its own heading."""
    if not remarks.any():
        return
    blocks = pd.DataFrame({"period": index, "block": np.cumsum(remarks)})[~remarks].drop_duplicates()
    if blocks["period"].duplicated().mean() > 0.25:
        row = int(np.argmax(remarks))
        raise InputError(
            f"The same periods come in several blocks, divided by rows like row {table.rows[row]} "
            f"({quote(next(filter(None, table.line(row))))}). Add a column that gives each row its product, "
            "or give --product-column none to add up the blocks."
        )


def _date_fault(table: Table, roles: Roles, row: int | np.integer, options: ReadOptions) -> str:
    text = " ".join(table.text(row, column.position) for column in roles.time).strip()
    fault = f"{quote(text)} is not a date like the others" if text else "the date is blank"
    order = f" under --date-order {options.date_order}" if options.date_order else ""
    return (
        f"Row {table.rows[row]}, {listing(roles.time)}: {fault}{order}. "
        "Write it like 2024-01-31, or name another --date-column (or none)."
    )


def _numbering_restarts(index: Indices) -> bool:
    """Whether period numbers mostly rise by one but fall back, as weeks do at the turn of the year."""
    steps = np.diff(index)
    return bool((steps < 0).any() and (steps == 1).mean() >= 0.75)


def _across_new_year(index: Indices, size: int) -> Indices:
    """Keep the file's order of periods such as Nov, Dec, Jan, which sorting would break."""
    seen = pd.unique(index)
    wraps = len(seen) > 2 and (np.diff(seen) < 0).sum() == 1 and seen[-1] < seen[0]
    return (index - seen[0]) % size if wraps else index


def _place_undated(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> tuple[Table, Placement]:
    others = [column.position for column in (*roles.quantities, *roles.spare)]
    totals = labelled_totals(table, np.ones(len(table), bool), others)
    if not totals.any() and roles.product is None:
        positions = [column.position for column in roles.quantities]
        totals[-1] = ends_in_sum(read_numbers(table, positions, options.decimal, findings).values)
    if totals.all():
        raise InputError("The input has totals only, and no history.")
    say_totals(table, totals, findings)
    table = table.keep(~totals)
    if roles.product is None:
        return table, in_file_order(len(table))
    table = table.keep(without_nameless_rows(table, roles.product, findings))
    product = read_products(table, roles.product)[0]
    index = pd.Series(product).groupby(product).cumcount().to_numpy()
    if not index.any():
        raise InputError(
            "Each product has one row and there are no dates, so there is no history. "
            "Name the --date-column, or give --layout rows if the columns are periods."
        )
    return table, Placement(Timeline(int(index.max()) + 1), index)


def _records(
    table: Table, roles: Roles, placement: Placement, options: ReadOptions, findings: Findings
) -> Records:
    positions = [column.position for column in roles.quantities]
    width = max(len(positions), 1)
    if roles.product:
        product, names = read_products(table, roles.product)
        product = merge_spellings(product, names, placement.index, findings)
    else:
        product, names = np.tile(np.arange(width, dtype=np.int32), len(table)), _column_products(roles)
    read = read_numbers(table, positions, options.decimal, findings) if positions else None
    quantity = read.values.ravel() if read else np.ones(len(table))
    period, row = np.repeat(placement.index, width), np.repeat(table.rows, width)
    records = Records(names, placement.timeline, product, period, quantity, np.zeros(len(row), bool), row)
    if read:
        report_cells(records, table, positions, read, findings)
    return records


def _places(table: Table, roles: Roles) -> Indices:
    """A number for each entry's shop, the same for all if no column names one."""
    places = np.zeros(len(table), np.int64)
    for column in roles.spare:
        if column.role is Role.PLACE:
            codes, texts = table.distinct(column.position)
            places = pd.factorize(places * len(texts) + codes)[0]
    return np.repeat(places, max(len(roles.quantities), 1))


def _column_products(roles: Roles) -> list[str]:
    """The names of products that have no column of names: their headers."""
    if not roles.wide:
        column = roles.quantities[0] if roles.quantities else None
        if column is None or not column.name:
            return ["demand"]
        return [column.name.lower() if column.role is Role.QUANTITY else column.name]
    seen: dict[str, Column] = {}
    for column in roles.quantities:
        if (other := seen.setdefault(column.name or str(column), column)) is not column:
            numbers = f"{other.position + 1} and {column.position + 1}"
            raise InputError(f"Columns {numbers} are both named {column}. Rename or remove one.")
    return list(seen)


def _as_columns(records: Records, roles: Roles, placement: Placement, findings: Findings) -> Records:
    findings.say("Layout: a column per product (--layout columns). A blank is unknown.")
    if placement.timed or any(column.role is Role.PLACE for column in roles.spare):
        findings.say("Rows for the same period are added up.")
        return records
    advice = "Remove one, or name a --product-column and a --quantity-column."
    return without_copies(records, advice, findings)


def _as_long_or_log(
    records: Records, roles: Roles, placement: Placement, options: ReadOptions, findings: Findings
) -> Records:
    reason = "as told" if options.layout == "log" else None
    if options.layout is None and roles.time:
        receipts = any(column.role is Role.RECEIPT for column in roles.spare)
        if not roles.quantities:
            reason = "it has no quantities"
        else:
            reason = log_evidence(records, timed=placement.timed, has_receipts=receipts)
    if reason and options.layout is None and placement.timeline.dates is None:
        raise InputError(
            f"The periods in {listing(roles.time)} have no year, and {reason}. Give --layout log to add such "
            "rows up, or --date-column none to take the rows in order."
        )
    if reason:
        why = "" if options.layout else f", since {reason}"
        findings.say(
            f"Layout: a log of sales (--layout log){why}. Rows are added up; "
            "a product with no row on a trading day sold zero; days with no rows were closed."
        )
        return replace(records, is_log=True)
    if roles.time or roles.product:
        findings.say(_LONG)
    else:
        findings.say("Layout: one column of quantities. A blank is unknown.")
    return without_copies(records, "Remove one, or give --layout log to add them up.", findings)
