"""Step 2: decide what the cells mean, by their names and by what they show, or ask every open question."""

from dataclasses import replace

from robustmdp.planning.reading.decide import gaps, rows, shelf
from robustmdp.planning.reading.decide.inquiry import Inquiry
from robustmdp.planning.reading.decide.period_rows import decide_period_rows
from robustmdp.planning.reading.decide.product_rows import decide_product_rows, has_product_rows
from robustmdp.planning.reading.decision import Reading
from robustmdp.planning.reading.entries import sales_entries
from robustmdp.planning.reading.errors import Findings, listing
from robustmdp.planning.reading.load import Column, Table, positions, read_numbers
from robustmdp.planning.reading.options import ReadOptions


def decide(table: Table, columns: list[Column], options: ReadOptions, findings: Findings) -> Reading:
    """The parts of the columns first, and then, from the quantities, the meaning of each gap."""
    inquiry = Inquiry(table, columns, options, findings)
    with findings.gathering():
        by_product = has_product_rows(inquiry.free, options)
        reading = decide_product_rows(inquiry) if by_product else decide_period_rows(inquiry)
        if reading.quantities:
            read_numbers(table, positions(reading.quantities), options.decimal, findings)
        decimal = findings.choices["decimal"].value if "decimal" in findings.choices else options.decimal
        reading = replace(reading, decimal=decimal, period=options.period)
        entries = sales_entries(table, reading)
        if totals := rows.total_products(entries, findings):
            entries = sales_entries(table, reading := replace(reading, totals=totals))
        if reading.stock:
            reading = shelf.choose_stock_timing(inquiry, reading, entries)
        if reading.layout == "long" and "product_column" not in inquiry.unsure:
            reading = replace(reading, layout=gaps.choose_long_or_log(inquiry, reading, entries))
    splits = reading.places + reading.times
    adds_repeats = reading.is_log or (reading.layout != "long" and bool(splits))
    reading = replace(
        reading, blanks=gaps.choose_blanks(inquiry, reading, entries), adds_repeats=adds_repeats
    )
    reading = gaps.choose_missing_days(inquiry, reading, replace(entries, reading=reading))
    if splits and not reading.is_log:
        findings.say(f"Rows of a product and period that differ in {listing(splits)} are added up.")
    if unused := [column for column in inquiry.free if reading.is_log or column not in splits]:
        findings.say(f"Columns not used: {listing(unused, 15)}.")
    return (
        replace(reading, decimal=findings.choices["decimal"].value)
        if "decimal" in findings.choices
        else reading
    )
