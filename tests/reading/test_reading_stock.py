"""The stock file, and the terms of ordering in the costs file."""

import numpy as np
import pandas as pd
import pytest

from robustmdp.planning.reading import InputError, Lot, ReadOptions, read_costs, read_stock, read_terms

MAY_3, MAY_20 = np.datetime64("2024-05-03"), np.datetime64("2024-05-20")
LOTS = {"00412": (Lot(1200), Lot(6, MAY_3, MAY_20)), "Café": (Lot(0, None, MAY_3),)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "product,quantity,arrives,expires / 00412,1200,, / 00412,6,2024-05-03,2024-05-20 / "
        "Café,0,,2024-05-03",
        'Stock list /  / SKU,Best before,On hand,ETA,Min stock,Unit cost / 00412,,"1,200",-,5,2.5 / '
        "00412,5/20/2024,6,5/3/2024 08:00,5,2.5 / Café,5/3/2024,0,,1,3 / Rye,,,,1,3 / Total,,1206,,,",
        "Artikel;Bestand;Liefertermin;MHD / 00412;1200,0;; / Café;0;;03.05.24 / 00412;6;03.05.24;20.05.24",
    ],
)
def test_spellings_of_one_stock_file(write, content, encoding):
    assert read_stock(write(content, encoding=encoding)) == LOTS


def test_a_frame_a_workbook_and_no_stock(tmp_path, write):
    frame = pd.DataFrame([{"product": name, **vars(lot)} for name in LOTS for lot in LOTS[name]])
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        pd.DataFrame({"Tea": [1, 2, 3]}).to_excel(book, sheet_name="Sales")
        frame.to_excel(book, sheet_name="Stock", index=False)
    assert read_stock(frame) == read_stock(tmp_path / "shop.xlsx") == LOTS
    assert read_stock(frame[:0]) == read_stock(write("product,quantity")) == {}


def test_the_sales_files_date_order_helps_but_does_not_mislead(write):
    options = ReadOptions(date_order="mdy")
    assert read_stock(write("item,qty,eta / a,1,05/03/2024"), options) == {"a": (Lot(1, MAY_3),)}
    assert read_stock(write("item,qty,eta / a,1,20/05/2024"), options) == {"a": (Lot(1, MAY_20),)}


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        ("product,quantity / ,1 / a,2", "Row 2 has a quantity but no product"),
        ("product,quantity,arrives / a,1,05/03/2024", "--date-order"),
        ("product,quantity,arives / a,1,2024-05-03", "Is 'arives' the arrives"),
        ("product,quantity,when / a,1,2024-05-03", "dates in 'when'"),
        ("date,product,stock / 2024-05-03,a,1 / 2024-05-04,a,2", "dates in 'date'"),
        ("product,on hand,on order / a,1,2", "'on hand', 'on order'"),
        ("product,price / a,2", "no column of quantities"),
    ],
)
def test_faults_in_stock_are_named(write, content, pattern):
    with pytest.raises(InputError, match=f"^Stock file: .*{pattern}"):
        read_stock(write(content))


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("some,,", "'quantity': 'some'"),
        ("-1,,", "'quantity': '-1'"),
        ("2.5,,", "'quantity': '2.5' is not a whole number"),
        ("1,soon,", "'arrives': 'soon' is not a date"),
        (",2024-05-03,", "'quantity'"),
        ("1,2024-05-03,2024-05-02", "'expires': '2024-05-02' is not on or after the arrival"),
    ],
)
def test_a_bad_row_of_stock_spares_the_other_products(write, cells, fault):
    stock = read_stock(write(f"product,quantity,arrives,expires / a,{cells} / b,2,, / a,3,,"))
    assert stock["a"].startswith(f"Stock file: Row 2, {fault}") and stock["b"] == (Lot(2),)


@pytest.mark.parametrize(
    "content",
    [
        "product,price,lead_time,shelf_life,order_cost,pack_size,minimum_order,order_days / "
        "a,3,2,14,7.5,6,12,Mon Tue Wed Sat",
        "SKU,Price,Lead time (days),Shelf life,Delivery fee,Case size,MOQ,Order days / "
        'a,3,2,2 weeks,$7.50,6,12,"Sat, Mon-Wed"',
        "Artikel;Preis;Lieferzeit;Haltbarkeit;Bestellkosten;VPE;Mindestbestellmenge;Bestelltage / "
        "a;3;2 Tage;14;7,50;6;12;Mo bis Mi und Sa",
    ],
)
def test_terms_are_read_for_ordering_and_passed_over_for_planning(write, content):
    terms = {"lead_time": 2, "shelf_life": 14, "order_cost": 7.5, "pack_size": 6, "minimum_order": 12}
    assert read_terms(write(content)) == {"a": {"price": 3, **terms, "order_days": (0, 1, 2, 5)}}
    assert read_costs(write(content)) == {"a": {"price": 3}}


def test_durations_are_in_the_historys_periods(write):
    path = write("product,Lead time (days),shelf_life / a,14,3")
    assert read_terms(path, period="week") == {"a": {"lead_time": 2, "shelf_life": 3}}
    assert "'14' is not a whole number of months" in read_terms(path, period="month")["a"]


@pytest.mark.parametrize(
    ("column", "cell", "pattern"),
    [
        ("order_days", "1 4", "not a list of weekdays"),
        ("order_days", "Di", "not a list of weekdays"),
        ("lead_time", "1.5", "whole number of days"),
        ("pack_size", "box", "whole number"),
    ],
)
def test_faults_in_terms_are_named(write, column, cell, pattern):
    path = write(f"product,price,{column} / a,3,{cell} / b,4,")
    assert pattern in read_terms(path)["a"] and read_terms(path)["b"] == {"price": 4}
    assert read_costs(path) == {"a": {"price": 3}, "b": {"price": 4}}


def test_a_column_that_resembles_a_term_stops_only_ordering(write):
    path = write("product,price,Supplier lead time / a,3,2")
    with pytest.raises(InputError, match="Is 'Supplier lead time' the lead_time"):
        read_terms(path)
    assert read_costs(path) == {"a": {"price": 3}}
