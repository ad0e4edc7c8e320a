"""Profits worked out with scipy.stats and plain search, sharing no code with the planner."""

import numpy as np
from scipy import optimize, stats

DEMAND = np.arange(1500)


def distribution(mean, dispersion=0.0):
    if dispersion == 0:
        return stats.poisson(mean)
    return stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean))


def period_profit(
    level, demand, price, unit_cost, holding_cost=0, stockout_cost=0, backorder_cost=0, perishable=False
):
    sold = np.minimum(level, demand)
    bought = level if perishable else sold
    return (
        price * sold
        - unit_cost * bought
        - holding_cost * (level - sold)
        - backorder_cost * (demand - sold)
        - stockout_cost * (sold == level)
    )


def expected_profit(level, mean, dispersion=0.0, **costs):
    return period_profit(level, DEMAND, **costs) @ distribution(mean, dispersion).pmf(DEMAND)


def log_likelihood(sales, mean, dispersion=0.0):
    return distribution(mean, dispersion).logpmf(sales).sum()


def mean_interval(sales, floor, dispersion=0.0):
    """The means whose log-likelihood at this dispersion is `floor`, or None if none reaches it."""

    def excess(mean):
        return log_likelihood(sales, mean, dispersion) - floor

    if excess(sales.mean()) <= 0:
        return None
    return optimize.brentq(excess, 1e-9, sales.mean()), optimize.brentq(excess, sales.mean(), 1e4)
