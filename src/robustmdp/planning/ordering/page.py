"""The order as its page shows it."""

from typing import Any

import numpy as np

from robustmdp.planning.ordering.console import RULE_NAMES
from robustmdp.planning.ordering.product import ProductOrder
from robustmdp.planning.ordering.tables import OrderTables
from robustmdp.planning.report import Page
from robustmdp.planning.report.data import plain

# The latest periods whose sales are drawn.
RECENT_DAYS, RECENT_PERIODS = 42, 36
TOTALS = ["expected_demand", "expected_waste", "expected_lost_sales"]


def order_page(made: OrderTables) -> Page:
    calendar, horizon = made.calendar, made.settings.horizon
    recent = min(RECENT_DAYS if calendar.daily else RECENT_PERIODS, calendar.size)
    first = calendar.size - recent
    days = calendar.dates(first, recent + horizon)
    summary = made.summary.set_index("product")
    arrivals = summary["arrives"].dropna().dt.strftime("%Y-%m-%d")
    rows = summary[TOTALS].assign(arrives=arrivals).to_dict("index")
    products = [_product(made, each, first) | plain(rows[each.history.product]) for each in made.products]
    data = {
        "first": first,
        "recent": recent,
        "horizon": horizon,
        "days": None if days is None else days.astype(np.int64).tolist(),
        "rules": {rule: name.capitalize() for rule, name in RULE_NAMES.items()},
        "tested": made.settings.backtest != 0,
        "backtest": plain(made.backtest_totals.to_dict("records")),
    }
    return Page("order", made, products, data)


def _product(made: OrderTables, product: ProductOrder, first: int) -> dict[str, Any]:
    sales, sold_out = (column[first:, 0] for column in made.calendar.align([product.history]))
    return {
        **{name: plain(value) for name, value in vars(product).items() if name != "history"},
        "name": product.history.product,
        "sales": plain(sales),
        "sold_out": np.flatnonzero(sold_out).tolist(),
    }
