"""The page of `plan`, in Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from planning.browser import MARKUP, browse

from robustmdp.planning import plan


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    sales = {f"item {mean}": rng.poisson(mean, 24) for mean in range(1, 21)}
    sales |= {MARKUP: rng.poisson(5, 24), "unsold": [0] * 24, "new": [3], "brief": [3, 5, 4]}
    frames = [
        pd.DataFrame(
            {"date": pd.date_range("2024-01-01", periods=len(sold)), "product": name, "quantity": sold}
        ).assign(sold_out=lambda frame: frame["quantity"] > 22)
        for name, sold in sales.items()
    ]
    return plan(pd.concat(frames), price=10, unit_cost=4, holding_cost=0.5, layout="long")


@pytest.fixture(scope="module")
def seen(result, tmp_path_factory):
    return browse(result, tmp_path_factory.mktemp("report"), "Mean demand", ["ITEM 2", "no sales", "absent"])


def test_table_opens_on_the_most_profitable_products(seen, result):
    best = result.summary.sort_values("expected_profit", ascending=False).head(15)
    assert [cells[0] for cells in seen["opening"]] == best["product"].tolist()
    assert [cells[3] for cells in seen["opening"]] == [str(level) for level in best["order_up_to"]]
    assert [cells[5] for cells in seen["opening"]] == [f"{low:.2f}" for low in best["expected_profit_low"]]


def test_sorting_is_numeric_and_keeps_unplanned_products_last(seen):
    assert [cells[0] for cells in seen["sorted"]][:2] == ["unsold", "item 1"]
    means = [float(cells[2]) for cells in seen["sorted"][:-1]]
    assert means == sorted(means)
    assert seen["sorted"][-1][0] == "new"


def test_search_covers_names_and_warnings(seen):
    assert seen["searches"] == {"ITEM 2": ["item 2", "item 20"], "no sales": ["unsold"], "absent": []}


def test_every_product_has_its_charts_and_backtest(seen, result):
    details = seen["details"]
    assert set(details) == set(result.summary["product"])
    assert {name for name, detail in details.items() if detail["charts"] != 3} == {"new"}
    assert not [name for name, detail in details.items() if re.search("NaN|undefined|null", detail["markup"])]
    assert "Not planned" in details["new"]["markup"]
    assert "too short for a backtest" in details["brief"]["markup"]
    for profit in result.backtest.query("product == 'item 9'")["profit"]:
        assert f"<td>{profit:.2f}</td>" in details["item 9"]["markup"]


def test_a_name_like_a_tag_stays_text(seen):
    assert MARKUP in seen["details"]
    assert seen["planted"] == 0
    assert seen["errors"] == []


def test_the_page_refers_to_no_other_file(seen):
    assert seen["references"] == 0
