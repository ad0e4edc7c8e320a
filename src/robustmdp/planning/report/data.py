"""The plan as the report's scripts read it."""

import math
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from robustmdp.planning.product import ProductPlan

if TYPE_CHECKING:
    from robustmdp.planning.results import Plan


def page_data(plan: "Plan") -> dict[str, Any]:
    calendars: dict[tuple[int, ...], int] = {}
    products = [_product(product, calendars) for product in plan.products]
    products += [{"name": name, "warnings": [f"not planned: {why}"]} for name, why in plan.rejected.items()]
    return {
        "period": plan.period,
        "confidence": plan.settings.confidence,
        "calendars": list(calendars),
        "products": products,
        "backtest": [_plain(row) for row in plan.backtest_totals.to_dict("records")],
    }


def _product(product: ProductPlan, calendars: dict[tuple[int, ...], int]) -> dict[str, Any]:
    """Products mostly share their dates, so each distinct list of days is stored once, in `calendars`."""
    history = product.history
    days = None if history.dates is None else tuple(history.dates.astype(np.int64).tolist())
    return {
        **{
            each.name: _plain(getattr(product, each.name))
            for each in fields(product)
            if each.name != "history"
        },
        "name": history.product,
        "sales": history.demand.tolist(),
        "sold_out": np.flatnonzero(history.censored).tolist(),
        "calendar": None if days is None else calendars.setdefault(days, len(calendars)),
    }


def _plain(value: Any, digits: int = 10) -> Any:
    """`value` in JSON's types. Arrays are only drawn, so they keep fewer digits than what is printed."""
    if isinstance(value, float):
        return round(value, digits) if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind == "i" else _plain(value.tolist(), 4)
    if isinstance(value, list | tuple):
        return [_plain(item, digits) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return _plain(vars(value))
    return value
