"""The length of a period, sums over weeks and months, and sold-out periods."""

import numpy as np
import pandas as pd
import pytest

from robustmdp.planning.reading import InputError


def daily(start, end, weekdays=range(7), without=()):
    days = [
        day for day in pd.date_range(start, end) if day.weekday() in weekdays and f"{day:%F}" not in without
    ]
    return pd.DataFrame({"date": days, "product": "a", "quantity": 2.0})


def periods(sales):
    history = sales.histories[0]
    return dict(zip(history.dates.astype(str).tolist(), history.demand.tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "labels", "period", "first"),
    [
        ("month", ["Dec-99", "Jan-00", "Feb-00"], "month", "1999-12-01"),
        ("month", ["2023-12", "2024-01", "2024-03"], "month", "2023-12-01"),
        ("month", ["202312", "202401", "202402"], "month", "2023-12-01"),
        ("x", ["12/2023", "01/2024", "02/2024"], "month", "2023-12-01"),
        ("x", ["déc. 2023", "janv. 2024", "févr. 2024"], "month", "2023-12-01"),
        ("date", ["2024-01-31", "2024-02-29", "2024-03-31"], "month", "2024-01-01"),
        ("x", ["2020-W53", "2021-W01", "2021-W02"], "week", "2020-12-28"),
        ("week", ["2024-05", "2024-06", "2024-07"], "week", "2024-01-29"),
        ("period", ["202412", "202413", "202414"], "week", "2024-03-18"),
        ("date", ["2024-01-07", "2024-01-14", "2024-01-28"], "week", "2024-01-07"),
        ("year,week", ["2023,52", "2024,1", "2024,2"], "week", "2023-12-25"),
        ("year,month,day", ["2023,12,31", "2024,1,1", "2024,1,2"], "day", "2023-12-31"),
        ("x", ["Q4 2023", "Q1 2024", "Q2 2024"], "period", "2023-10-01"),
        ("date", ["45292.25", "45293.5", "45294.75"], "day", "2024-01-01"),
    ],
)
def test_labels_give_the_period(read, header, labels, period, first):
    sales = read(" / ".join([f"{header},qty", *(f"{labels[at]},{at}" for at in (2, 0, 1))]))
    assert (sales.period, next(iter(periods(sales)))) == (period, first)
    assert sales.histories[0].demand.tolist() == [0, 1, 2]


@pytest.mark.parametrize("layout", ["long", "log"])
@pytest.mark.parametrize("weekdays", [range(7), range(6), [0, 1, 3, 4], range(1, 7)])
def test_closed_weekdays_do_not_make_a_period_partial(read, layout, weekdays):
    table, whole = daily("2024-01-04", "2024-04-09", weekdays), daily("2024-02-01", "2024-03-31", weekdays)
    weeks = periods(read(table, period="week", layout=layout))
    assert weeks == {
        f"{day:%F}": 2 * len(weekdays) for day in pd.date_range("2024-01-08", "2024-04-01", freq="7D")
    }
    months = periods(read(table, period="month", layout=layout))
    assert list(months.values()) == whole.groupby(whole["date"].dt.month)["quantity"].sum().tolist()


def test_a_missing_day_is_unknown_in_a_table_and_closed_in_a_log(read):
    table = daily("2024-01-01", "2024-01-20", range(6), without=["2024-01-10"])
    assert periods(read(table, period="week")) == {"2024-01-01": 12, "2024-01-15": 12}
    closed = {"2024-01-01": 12, "2024-01-08": 10, "2024-01-15": 12}
    assert periods(read(table, period="week", layout="log")) == closed
    assert periods(read(table, period="week", missing_days="closed")) == closed


def test_a_blank_makes_only_its_own_products_week_partial(demand):
    table = pd.DataFrame({"a": 1.0, "b": 2.0}, index=pd.date_range("2024-01-01", periods=21))
    table.iloc[[6, 13, 20]] = np.nan
    table.iloc[8, 0] = np.nan
    assert demand(table, period="week") == {"a": [6, 6], "b": [12, 12, 12]}


@pytest.mark.parametrize(
    ("source", "period", "pattern"),
    [
        ("3 / 4", "week", "needs dates"),
        ("month,qty / 2024-01,1 / 2024-02,2", "week", "each period here is a month"),
        ("week,qty / 2024-W01,1 / 2024-W02,2", "month", "each period here is a week"),
        (daily("2024-01-01", "2024-01-03"), "week", "No week is complete"),
    ],
)
def test_sums_that_cannot_be_made(read, source, period, pattern):
    with pytest.raises(InputError, match=pattern):
        read(source, period=period)


@pytest.mark.parametrize(
    ("name", "cells", "options"),
    [
        ("sold_out", ["no", "YES", "", "yes"], {}),
        ("Sold Out", [0, 1, 0, 1], {}),
        ("stockout", [False, True, False, True], {}),
        ("ausverkauft", ["", "x", "", "ja"], {}),
        ("in_stock", [1, 0, 1, 0], {}),
        ("in stock", ["yes", "no", "yes", "no"], {}),
        ("closing stock", [3, 0, 4, 0], {}),
        ("opening_stock", [9, 5, None, 0], {}),
        ("stock", [9, 5, 9, 0], {}),
        ("stock", [1, 0, 9, 0], {}),
        ("shelf", [3, 0, 4, 0], {"stock_column": "shelf", "stock_timing": "closing"}),
        ("gone", [0, 1, 0, 1], {"sold_out_column": "gone"}),
    ],
)
@pytest.mark.parametrize("columns", [["date", "product", "quantity"], ["date", "quantity"], ["quantity"]])
def test_sold_out_periods(read, name, cells, options, columns):
    table = daily("2024-01-01", "2024-01-04").assign(quantity=[3, 5, 4, 0])[columns].assign(**{name: cells})
    (history,) = read(table.to_csv(index=False), **options).histories
    assert history.demand.tolist() == [3, 5, 4, 0]
    assert history.censored.tolist() == [False, True, False, True]


def test_stock_that_could_be_opening_or_closing(read):
    table = daily("2024-01-01", "2024-01-04").assign(stock=[2, 2, 1, 5])
    with pytest.raises(InputError, match=r"row 1.*row 3.*--stock-timing"):
        read(table)
    assert read(table, stock_timing="opening").histories[0].censored.tolist() == [True, True, True, False]
    assert not read(table, stock_column="none").histories[0].censored.any()


def test_one_sold_out_day_censors_its_week(read):
    table = daily("2024-01-01", "2024-01-21").assign(sold_out=np.arange(21) == 9)
    assert read(table, period="week").histories[0].censored.tolist() == [False, True, False]


def test_a_log_sells_out_when_the_days_sales_reach_the_opening_stock(read):
    log = "date,qty,opening stock / 2024-01-01,2,5 / 2024-01-01,3,5 / 2024-01-02,2,5 / 2024-01-02,2,5"
    assert read(log).histories[0].censored.tolist() == [True, False]


def test_a_stock_column_for_each_product(read):
    sales = read("Tea,Tea stock,Rye,stock_Rye / 3,0,1,4 / 2,5,4,0")
    assert {h.product: h.censored.tolist() for h in sales.histories} == {
        "Rye": [False, True],
        "Tea": [True, False],
    }


def test_an_unreadable_mark_costs_only_its_product(read):
    sales = read("date,item,qty,sold out / 2024-01-01,a,1,maybe / 2024-01-01,b,1,no")
    assert "'maybe' in row 2" in sales.rejected["a"]
    assert [history.product for history in sales.histories] == ["b"]
