"""Synthetic files shaped like the exports of tills, web shops and planning spreadsheets."""

import numpy as np
import pandas as pd
import pytest

from robustmdp.planning.reading import InputError, read_costs

DAYS = pd.date_range("2024-01-08", periods=24, name="date")
MONTHS = pd.date_range("2022-01-01", periods=24, freq="MS")
WIDE = pd.DataFrame(np.random.default_rng(3).poisson(5, (24, 3)), DAYS, ["Jam", "Rye", "Tea"])
WIDE.iloc[3, 1] = 0
TRUTH = WIDE.to_dict("list")
LONG = WIDE.rename_axis(columns="item").stack().rename("qty").reset_index()
UNITS = LONG.loc[LONG.index.repeat(LONG["qty"]), ["date", "item"]].reset_index(drop=True)
UNITS["date"] += pd.to_timedelta(np.random.default_rng(4).integers(8 * 3600, 19 * 3600, len(UNITS)), "s")
CODES = {"Jam": "1001", "Rye": "1002", "Tea": "2040"}
PRICES = {"Jam": 3, "Rye": 4, "Tea": 5}
EMPTY = np.arange(len(LONG)) % 7 == 0


def csv(frame):
    return frame.to_csv(index=False)


@pytest.mark.parametrize(
    "header",
    [
        "Datum,Artikelbezeichnung,Verkaufsmenge,VK-Preis",
        "Date de vente,Désignation,Qté vendue,PU HT",
        "Fecha de venta,Descripción,Uds. vendidas,PVP",
        "Dato,Varenavn,Antall,Pris",
        "Tarih,Ürün Adı,Miktar,Birim Fiyat",
        "日期,商品名称,销售数量,单价",
        "売上日,商品名,販売数,単価",
        "TXN_DT,ITEM_DESC,SLS_QTY,UNIT_PRC",
        "Day,Product title,Net quantity,Gross sales",
        "Date,Menu Item,No. Sold,Price",
        "date,item_nbr,unit_sales,sell_price",
        "date,family,sales,onpromotion",
        "ds,unique_id,y,price",
    ],
)
def test_column_names_with_products_named_or_numbered(demand, header):
    table = LONG.assign(price=LONG["item"].map(PRICES))
    assert demand(csv(table.set_axis(header.split(","), axis=1))) == TRUTH
    coded = table.assign(item=table["item"].map(CODES)).set_axis(header.split(","), axis=1)
    assert demand(csv(coded)) == {CODES[name]: sold for name, sold in TRUTH.items()}


@pytest.mark.parametrize("name", ["Item Type", "Product line", "Category"])
def test_groups_are_the_products_if_nothing_finer_is(demand, name):
    log = UNITS.assign(City=np.where(UNITS.index % 2, "Oslo", "Rome"))
    assert demand(csv(log.rename(columns={"item": name}))) == TRUTH
    assert demand(csv(log.assign(**{name: log["City"].str[0]}))) == TRUTH


def test_a_web_shops_order_lines(demand):
    orders = {
        "Name": [f"#{number}" for number in UNITS.index],
        "Created at": UNITS["date"],
        "Updated at": UNITS["date"] + pd.Timedelta(days=2),
        "Lineitem quantity": 1,
        "Lineitem name": UNITS["item"],
        "Lineitem sku": UNITS["item"].map({"Tea": "T1"}),
    }
    assert demand(csv(pd.DataFrame(orders))) == TRUTH


def test_numbered_products_under_unknown_names_are_not_added_up(demand):
    log = csv(UNITS.assign(item=UNITS["item"].map(CODES), bar=1).rename(columns={"item": "foo"}))
    with pytest.raises(InputError, match=r"'foo'.*--product-column"):
        demand(log)
    assert demand(log, product_column="foo")["2040"] == TRUTH["Tea"]


@pytest.mark.parametrize("name", ["Amount", "Total", "Net Sales", "Order total", "Amount paid", "Table"])
def test_a_logs_only_number_is_not_taken_for_units_unasked(demand, name):
    log = csv(UNITS.assign(**{name: UNITS["item"].map(PRICES)}))
    with pytest.raises(InputError, match=f"'{name}'.*--quantity-column none"):
        demand(log)
    assert demand(log, quantity_column="none") == TRUTH


@pytest.mark.parametrize("name", ["Sales", "Value"])
def test_whole_takings_beside_units_of_unknown_name(demand, name):
    table = LONG.assign(**{name: LONG["qty"] * LONG["item"].map(PRICES)}).rename(columns={"qty": "Jars"})
    with pytest.raises(InputError, match=f"'{name}'.*'Jars'.*--quantity-column"):
        demand(csv(table))


def test_a_line_total_leaves_a_log_without_quantities(demand):
    assert demand(csv(UNITS.assign(line_total=UNITS["item"].map(PRICES)))) == TRUTH


def test_sales_beside_an_unrelated_number(demand):
    assert demand(csv(LONG.rename(columns={"qty": "Sales"}).assign(Shelf=7))) == TRUTH


def test_cancelled_rows_and_refunds(read):
    extra = pd.concat([UNITS[:9].assign(Status=mark) for mark in ("Cancelled", "Paid", "REFUND")])
    sales = read(csv(pd.concat([UNITS.assign(Status="Paid"), extra])))
    assert {history.product: history.demand.tolist() for history in sales.histories} == TRUTH
    assert "Counted as no sale: 9 rows where 'Status' is 'Cancelled'." in sales.description
    assert "Counted as returns: 9 rows where 'Status' is 'REFUND'." in sales.description


def test_stock_movements_are_not_read_as_no_sales(read):
    with pytest.raises(InputError, match="Most quantities are negative, first in row 2"):
        read(csv(LONG.assign(qty=-LONG["qty"])))


def test_shops_are_added_up_and_sell_out_on_their_own(read):
    shops = [LONG.assign(store=name, opening_stock=LONG["qty"] + 1 - EMPTY) for name in "NS"]
    histories = read(csv(pd.concat(shops))).histories
    assert np.array_equal(np.transpose([history.demand for history in histories]), 2 * WIDE)
    assert np.array_equal(np.transpose([history.censored for history in histories]).ravel(), EMPTY)


def test_shops_with_a_column_per_product(demand):
    table = csv(pd.concat([WIDE.assign(Store=name) for name in "NS"]).reset_index())
    with pytest.raises(InputError, match=r"--layout columns.*--quantity-column"):
        demand(table)
    assert demand(table, layout="columns") == (2 * WIDE).to_dict("list")
    assert demand(table, quantity_column="Tea") == {"N": TRUTH["Tea"], "S": TRUTH["Tea"]}


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%d/%m/%Y %H.%M",
            "%d.%m.%Y %H:%M Uhr",
            "%b %d, %Y at %I:%M %p",
            "%d/%m/%Y %Hh%M",
            "%H:%M %d/%m/%Y",
        ),
        *("%Y%m%d%H%M%S", "%Y%m%dT%H%M%SZ", "%d%b%Y:%H:%M:%S", "%d-%b-%y %I.%M.%S.%f %p", "%Y-%m-%d %I %p"),
        *("%Y-%m-%d %H:%M Europe/Berlin", "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)"),
        *("%d%m%Y", "%m%d%Y", "%d.%m.%Y г.", "%Y-%m-%d (%a)", "lunes, %d.%m.%Y", "s", "ms"),
    ],
)
def test_timestamps(read, spelling):
    if "%" in spelling:
        stamps = UNITS["date"].dt.strftime(spelling)
    else:
        stamps = UNITS["date"].dt.as_unit(spelling).astype("int64")
    histories = read(csv(UNITS.assign(date=stamps)[::-1])).histories
    assert {history.product: history.demand.tolist() for history in histories} == TRUTH
    assert np.array_equal(histories[0].dates, DAYS)


@pytest.mark.parametrize("spelling", ["W/C %d/%m/%Y", "Week ending %d %b %Y", "%V/%G", "%F/%F", "%F - %F"])
def test_week_labels_are_put_in_order(read, spelling):
    weeks = pd.date_range("2023-10-02", periods=24, freq="7D")
    sales = read(WIDE.set_axis(weeks.strftime(spelling))[::-1].T.to_csv(index_label="item"))
    assert (sales.period, sales.histories[0].demand.tolist()) == ("week", TRUTH["Jam"])
    assert np.array_equal(sales.histories[0].dates, weeks)


@pytest.mark.parametrize("spelling", ["%b", "%b-%y"])
@pytest.mark.parametrize("name", ["Q1", "Q1 2022", "2022"])
def test_quarters_and_years_among_months_are_subtotals(demand, spelling, name):
    table = WIDE[:6].set_axis(MONTHS[:6].strftime(spelling)).T
    assert demand(table.assign(**{name: 99}).to_csv(index_label="SKU")) == WIDE[:6].to_dict("list")


def test_a_row_per_year_and_a_column_per_month(read, demand):
    rows = [[name, 2022 + year, *TRUTH[name][12 * year :][:12]] for name in TRUTH for year in (1, 0)]
    table = pd.DataFrame(rows, columns=["item", "Year", *MONTHS[:12].strftime("%b")])
    assert demand(csv(table)) == TRUTH
    (history,) = read(csv(table[:2].drop(columns="item"))).histories
    assert history.demand.tolist() == TRUTH["Jam"]
    assert np.array_equal(history.dates, MONTHS)
    with pytest.raises(InputError, match="Row 2, 'Year': 'soon' is not a year"):
        read(csv(table).replace("2023", "soon", 1))


def test_averages_are_neither_periods_nor_products(demand):
    assert demand(WIDE.set_axis(DAYS.strftime("%a")).to_csv() + "Average,5.1,4.9,5\n") == TRUTH
    assert demand(WIDE.assign(Average=WIDE.mean(axis=1).round(1)).T.to_csv(index_label="SKU")) == TRUTH


@pytest.mark.parametrize(
    "names", [["Product A", "Product T", "Product Y"], "rst", "TXY", ["Basket", "Ticket", "Bag"]]
)
def test_products_that_resemble_column_names(demand, names):
    table = WIDE.set_axis(list(names), axis=1)
    assert demand(table.to_csv()) == table.to_dict("list")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Sales", WIDE.sum(axis=1)),
        ("Till roll", "£12.50"),
        ("Max temp", 12),
        ("Public holiday", 0),
        ("Open", 1),
    ],
)
def test_other_figures_beside_product_columns(read, demand, name, cells):
    table = WIDE.assign(**{name: cells}).to_csv()
    assert (demand(table), read(table).rejected) == (TRUTH, {})


@pytest.mark.parametrize(
    ("name", "empty", "stocked"),
    [
        *((name, 0, 30) for name in ("SOH", "Closing balance", "Stock restant", "Units left", "Unsold")),
        *((name, "Y", "N") for name in ("Ran out", "was_sold_out")),
        ("Stock status", "Out of stock", "In stock"),
        ("In stock", "Sold out", "yes"),
        ("Availability", "Sold out", "Available"),
    ],
)
def test_ways_to_say_that_the_shelf_ran_empty(read, name, empty, stocked):
    histories = read(csv(LONG.assign(**{name: np.where(EMPTY, empty, stocked)}))).histories
    assert np.array_equal(np.transpose([history.censored for history in histories]).ravel(), EMPTY)


@pytest.mark.parametrize("name", ["Stock in", "Stock value", "Safety stock"])
def test_columns_that_are_not_the_stock_on_hand(read, name):
    assert not any(history.censored.any() for history in read(csv(LONG.assign(**{name: 0}))).histories)


def test_a_code_guarded_by_an_apostrophe(demand):
    assert demand("date,sku,qty / 2024-01-01,'00412,3") == {"00412": [3]}


def test_a_sheet_of_prices_is_not_a_sheet_of_sales(demand, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "shop.xlsx") as book:
        LONG.to_excel(book, sheet_name="Sheet1", index=False)
        pd.Series(PRICES, name="price").to_excel(book, sheet_name="Prices 2024")
    assert demand(path) == TRUTH
    with pytest.raises(InputError, match="Name the right one 'Costs'"):
        read_costs(path)


@pytest.mark.parametrize(
    "header",
    ["RRP,COGS", "Sell price,Buy price", "VK,EK", "Prix de vente,Prix d'achat", "Price/unit,cost_per_unit"],
)
def test_names_of_price_and_cost(write, header):
    assert read_costs(write(f"Item,{header} / a,5,2")) == {"a": {"price": 5, "unit_cost": 2}}


@pytest.mark.parametrize(
    "name", ["Number", "No.", "Weight (kg)", "Promo units", "Stock out", "Number of orders"]
)
def test_rows_are_not_counted_while_a_column_may_hold_the_units(demand, name):
    table = csv(LONG.rename(columns={"qty": name}))
    with pytest.raises(InputError, match="--quantity-column"):
        demand(table)
    assert demand(table, quantity_column=name) == TRUTH


@pytest.mark.parametrize(
    "header", ["Stock item,Stock sold", "Item sold,Line quantity", "Product sold,Customer demand"]
)
def test_names_with_words_of_two_roles(demand, header):
    assert demand(csv(LONG).replace("item,qty", header)) == TRUTH


def test_a_bare_type_may_be_the_product(demand):
    log = csv(UNITS.rename(columns={"item": "Type"}))
    with pytest.raises(InputError, match=r"'Type'.*--product-column"):
        demand(log)
    assert demand(log, product_column="type") == TRUTH


@pytest.mark.parametrize(("sold", "other"), [("Sale", "Purchase"), ("Actual", "Forecast")])
def test_rows_of_other_types_are_not_sales(demand, sold, other):
    later = LONG.assign(date=LONG["date"] + pd.Timedelta(days=9), Type=other)
    assert demand(csv(pd.concat([LONG.assign(Type=sold), later]))) == TRUTH
    assert demand(csv(LONG.assign(Type=other))) == TRUTH


def test_blocks_under_headings_are_not_added_up_unasked(demand):
    report = "date,qty\n" + "".join(f"{name},\n{WIDE[name].to_csv(header=False)}" for name in WIDE)
    with pytest.raises(InputError, match=r"row 2 \('Jam'\).*--product-column none"):
        demand(report)
    assert demand(report, product_column="none") == {"qty": WIDE.sum(axis=1).tolist()}


def test_columns_that_belong_to_a_products_column(read, demand):
    assert demand(WIDE.assign(**{"Tea price": 3, "Forecast Rye": 4}).to_csv()) == TRUTH
    stock = (WIDE + 1 - EMPTY.reshape(WIDE.shape)).add_suffix(" opening stock")
    histories = read(WIDE.add_suffix(" sold").join(stock).to_csv()).histories
    assert np.array_equal(np.transpose([history.censored for history in histories]).ravel(), EMPTY)
