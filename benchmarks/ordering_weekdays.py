"""`order` against the best order-up-to level for each weekday: mean 200, lead time 2, shelf life 3.

    python benchmarks/ordering_weekdays.py [--shops 12] [--weeks 52]

Each synthetic shop runs `order` every morning, with its own sales and stock. The levels are tuned on the true
distribution of demand, which `order` has to learn from two years of history. Both meet the same demand.
"""

import argparse
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from harness import heading, row

import robustmdp as rm
from robustmdp.planning import order

MEANS = 200 * np.array([0.8, 0.7, 0.8, 0.9, 1.1, 1.3, 1.4])
PRICE, UNIT_COST, LEAD_TIME, SHELF_LIFE = 3, 1, 2, 3
FIRST_DAY = pd.Timestamp("2024-01-01")  # a Monday
HISTORY_DAYS, WARM_UP_DAYS = 728, 7
# Dispersion and holding cost.
CASES = [(0.1, 0.1), (0.02, 0.0), (0.0, 0.1)]

Rule = Callable[[int, np.ndarray], np.ndarray]


def draw(dispersion: float, days: int, shops: int, seed: int) -> np.ndarray:
    family = rm.NegativeBinomial(dispersion=dispersion)
    return family.sample(np.random.default_rng(seed), np.resize(MEANS, days)[:, None], (days, shops))


def daily_costs(rule: Rule, demand: np.ndarray, holding: float) -> np.ndarray:
    """Each shop's mean profit lacking against perfect foresight. Row i of `batches` expires in i days."""
    batches, costs = np.zeros((SHELF_LIFE + LEAD_TIME, demand.shape[1])), []
    for day, wanted in enumerate(demand):
        batches[-1] = rule(day, batches[:-1])
        shelf = batches[:SHELF_LIFE].cumsum(axis=0)
        left = np.maximum(shelf - wanted, 0)
        batches[:SHELF_LIFE] = np.diff(left, axis=0, prepend=0)
        lost = np.maximum(wanted - shelf[-1], 0)
        costs.append((PRICE - UNIT_COST) * lost + UNIT_COST * left[0] + holding * left[-1])
        batches = np.roll(batches, -1, axis=0)
    return np.mean(costs[WARM_UP_DAYS:], axis=0)


def up_to(levels: np.ndarray) -> Rule:
    return lambda day, batches: np.maximum(levels[day % 7] - batches.sum(axis=0), 0)


def best_levels(dispersion: float, holding: float) -> np.ndarray:
    """By coordinate search on demand of its own."""
    demand = draw(dispersion, 70, 500, seed=0)
    levels = sum(np.roll(MEANS, -ahead) for ahead in range(LEAD_TIME + 1))
    least = np.inf
    for step in (32, 16, 8, 4, 2, 1):
        before = None
        while least != before:
            before = least
            for direction, sign in product([np.ones(7), *np.eye(7)], (1, -1)):
                tried = levels + sign * step * direction
                if (cost := daily_costs(up_to(tried), demand, holding).mean()) < least:
                    levels, least = tried, cost
    return levels


def order_costs(demand: np.ndarray, holding: float) -> np.ndarray:
    """The same for `order`, whose backtest forecasts and decides afresh every morning."""
    names = [f"shop {index:03}" for index in range(demand.shape[1])]
    sales = pd.DataFrame(demand, pd.date_range(FIRST_DAY, periods=len(demand), name="date"), names)
    terms = {"price": PRICE, "unit_cost": UNIT_COST, "lead_time": LEAD_TIME, "shelf_life": SHELF_LIFE}
    days = len(demand) - HISTORY_DAYS - WARM_UP_DAYS
    trials = order(sales, holding_cost=holding, backtest=days, **terms).backtest
    ours = trials[trials["rule"] == "robust"].sort_values("product")
    return ((PRICE - UNIT_COST) * ours["demand"] - ours["profit"]).to_numpy() / days


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shops", type=int, default=12)
    parser.add_argument("--weeks", type=int, default=52)
    options = parser.parse_args()
    heading("Dispersion", "Holding cost", "Order-up-to, cost a day", "`order`", "Saving ± standard error")
    for dispersion, holding in CASES:
        demand = draw(dispersion, HISTORY_DAYS + WARM_UP_DAYS + 7 * options.weeks, options.shops, seed=1)
        theirs = daily_costs(up_to(best_levels(dispersion, holding)), demand[HISTORY_DAYS:], holding)
        ours = order_costs(demand, holding)
        saving = (theirs - ours) / theirs.mean()
        error = saving.std(ddof=1) / np.sqrt(len(saving))
        row(
            dispersion,
            holding,
            f"{theirs.mean():.2f}",
            f"{ours.mean():.2f}",
            f"{saving.mean():.1%} ± {error:.1%}",
        )


if __name__ == "__main__":
    main()
