"""The page of `order`, in Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from planning.browser import MARKUP, browse

from robustmdp.planning import order

TERMS = {"price": 10, "unit_cost": 4, "shelf_life": 1, "lead_time": 1}


@pytest.fixture(scope="module")
def made():
    rng = np.random.default_rng(0)
    sales = pd.DataFrame({f"item {mean}": rng.poisson(mean, 60) for mean in range(2, 18)}, dtype=float)
    sales[MARKUP] = rng.poisson(5, 60)
    sales["dropped"] = [6] * 30 + [0] * 30
    sales.loc[50, "item 9"] = np.nan
    sales.insert(0, "date", pd.date_range("2024-01-01", periods=60))
    stock = pd.DataFrame({"product": [*sales.columns[1:], "stray"], "quantity": 3})
    return order(sales, stock=stock, pack_size=2, order_days="Mon-Sat", backtest=9, **TERMS)


@pytest.fixture(scope="module")
def seen(made, tmp_path_factory):
    return browse(made, tmp_path_factory.mktemp("report"), "Order now", ["ITEM 17"])


def outlines(markup, kind):
    """The points of each path of this class."""
    paths = re.findall(rf'<path class="{kind}" d="(.*?)"', markup)
    return [np.array(re.findall(r"[ML](\S+) ([^ML]+)", path), float) for path in paths]


def test_it_opens_on_the_dearest_orders(seen, made):
    dearest = made.summary.sort_values(["cost", "product"], ascending=[False, True]).head(15)
    expected = [
        [row.product, str(row.order), "2024-03-02", f"{row.cost:.2f}", "3", "0", f"{row.profit_low:.2f}"]
        for row in dearest.itertuples()
    ]
    assert [[*cells[:6], cells[8]] for cells in seen["opening"]] == expected
    assert f"Fri 2024-03-01: 17 of 18 products, costing {made.sheet['cost'].sum():.2f}" in seen["header"]


def test_every_product_has_its_charts_and_schedule(seen, made):
    details = seen["details"]
    assert {name: each["charts"] for name, each in details.items()} == {
        name: 0 if name == "stray" else 2 for name in made.summary["product"]
    }
    assert not [name for name, each in details.items() if re.search("NaN|undefined|null", each["markup"])]
    for row in made.schedule.query("product == 'item 9'").itertuples():
        assert f"<td>{row.date:%a %Y-%m-%d}</td><td>{row.order}</td>" in details["item 9"]["markup"]
    assert "packs of 2" in details["item 9"]["markup"]
    assert "Order nothing now" in details["dropped"]["markup"]


def test_the_chart_draws_sales_and_forecast_on_one_scale(seen, made):
    markup = seen["details"]["item 9"]["markup"]
    sold = next(each.history.demand for each in made.products if each.history.product == "item 9")
    bars = outlines(markup, "seen")[0].reshape(-1, 4, 2)
    ground, unit = bars[-1, 0, 1], (bars[-1, 0, 1] - bars[-1, 1, 1]) / sold[-1]
    assert (ground - bars[-10:, 1, 1]) / unit == pytest.approx([0, *sold[-9:]], abs=0.05)
    assert outlines(markup, "unknown")[0][:, 0].mean() == pytest.approx(bars[-10, :, 0].mean(), abs=0.05)

    schedule = made.schedule.query("product == 'item 9'")
    line, band = outlines(markup, "robust")[0], outlines(markup, "band")[0]
    assert line[0, 0] > bars[-1, 2, 0]
    assert (ground - line[::2, 1]) / unit == pytest.approx(schedule["forecast"], abs=0.05)
    edges = [*schedule["forecast_high"], *schedule["forecast_low"][::-1]]
    assert (ground - band[::2, 1]) / unit == pytest.approx(edges, abs=0.05)


def test_the_backtest_and_the_settings_are_shown(seen, made):
    assert len(made.backtest_totals) > 1
    for profit in made.backtest_totals["profit"]:
        assert f"<td>{profit:,.2f}</td>" in seen["overview"]
    assert "order days Mon Tue Wed Thu Fri Sat," in seen["footer"]


def test_a_warning_leads_to_its_products(seen):
    assert seen["links"]["stopped"] == ["dropped"]
    assert seen["links"]["1 product could not be planned."] == ["stray"]
    assert seen["searches"] == {"ITEM 17": ["item 17"]}


def test_names_stay_text_and_nothing_is_fetched(seen):
    assert MARKUP in seen["details"]
    assert (seen["planted"], seen["errors"], seen["references"]) == (0, [], 0)


def test_sales_without_dates_or_a_backtest(tmp_path):
    made = order(pd.DataFrame({"Tea": [4, 6, 5]}), horizon=1, backtest=0, **TERMS)
    seen = browse(made, tmp_path, "Product", [])
    assert seen["details"]["Tea"]["charts"] == 2
    assert not re.search("NaN|undefined|null", seen["details"]["Tea"]["markup"] + seen["header"])
    assert "turned off" in seen["overview"]
