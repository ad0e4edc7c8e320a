"""Ordering worked out unit by unit and in cash, sharing no code with the product.

A stock is a sorted tuple with a pair for each unit: the periods until it is on sale, and until its last.
"""

import math
from dataclasses import dataclass

import numpy as np
from planning.profit_truth import distribution
from scipy import stats


@dataclass
class Shop:
    price: float = 5
    unit_cost: float = 1
    holding_cost: float = 0
    stockout_cost: float = 0
    backorder_cost: float = 0
    order_cost: float = 0
    lead_time: int = 0
    shelf_life: int | None = None
    pack_size: int = 1
    minimum_order: int = 0
    capacity: int | None = None
    discount: float = 0.999

    def accepts(self, stock, order):
        staying = sum(last >= self.lead_time for _, last in stock)
        fits = self.capacity is None or staying + order <= self.capacity
        return order == 0 or (fits and order % self.pack_size == 0 and order >= self.minimum_order)

    def step(self, stock, order, demand):
        """The period's cash but for the goods ordered, the next stock, and the units sold and wasted."""
        fresh = (self.lead_time, self.lead_time + (self.shelf_life or math.inf) - 1)
        units = sorted([*stock, *[fresh] * order])
        shelf = sum(wait == 0 for wait, _ in units)
        sold = min(shelf, demand)
        cash = (
            self.price * sold
            - self.holding_cost * (shelf - sold)
            - self.backorder_cost * (demand - sold)
            - self.stockout_cost * (demand >= shelf)
            - self.order_cost * (order > 0)
        )
        kept = tuple((max(wait - 1, 0), last - 1) for wait, last in units[sold:] if last > 0)
        return cash, kept, sold, len(units) - sold - len(kept)


class Induction:
    """The robust MDP over every stock of at most `most` units, by backward induction on dense arrays."""

    def __init__(self, shop, most, demands=40):
        self.shop, self.stocks, number = shop, [()], {(): 0}
        cash, following = [], []
        for stock in self.stocks:
            cash.append(np.full((most + 1, demands), -1e9))
            following.append(np.zeros((most + 1, demands), int))
            for order in (order for order in range(most - len(stock) + 1) if shop.accepts(stock, order)):
                for demand in range(len(stock) + order + 1):
                    earned, after, _, _ = shop.step(stock, order, demand)
                    if number.setdefault(after, len(number)) == len(self.stocks):
                        self.stocks.append(after)
                    cash[-1][order, demand:] = earned - shop.backorder_cost * np.arange(demands - demand)
                    following[-1][order, demand:] = number[after]
        self.cash, self.following = np.array(cash), np.array(following)

    def worths(self, means, dispersion=0.0, size=1, confidence=0.0, can_order=None):
        """The worth of each stock and first order. Nature picks one of five means across each interval."""
        # Goods are paid for on delivery, and those left at the end are returned.
        cost, discount = self.shop.unit_cost, self.shop.discount
        cash = self.cash - cost * discount**self.shop.lead_time * np.arange(self.cash.shape[1])[:, None]
        values = np.array([cost * sum(discount**wait for wait, _ in stock) for stock in self.stocks])
        tables = {mean: self._table(mean, dispersion, size, confidence) for mean in set(means)}
        for period, mean in reversed(list(enumerate(means))):
            worth = ((cash + discount * values[self.following]) @ tables[mean]).min(axis=2)
            if can_order is not None and not can_order[period]:
                worth[:, 1:] = -1e9
            values = worth.max(axis=1)
        return worth

    def _table(self, mean, dispersion, size, confidence):
        reach = math.sqrt(stats.chi2.ppf(confidence, 1) * mean * (1 + dispersion * mean) / size)
        means = np.linspace(max(mean - reach, 0), mean + reach, 5 if confidence else 1)
        table = distribution(means, dispersion).pmf(np.arange(self.cash.shape[2])[:, None])
        table[-1] += 1 - table.sum(axis=0)
        return table

    def long_run(self, orders, mean):
        """The average cash of a period under Poisson demand, with `orders[i]` in the ith stock."""
        chosen, chances = (np.arange(len(orders)), orders), self._table(mean, 0, 1, 0)[:, 0]
        share = np.eye(1, len(orders))[0]
        for _ in range(300):
            moved = np.bincount(self.following[chosen].ravel(), np.outer(share, chances).ravel(), len(share))
            share = (share + moved) / 2
        return share @ (self.cash[chosen] @ chances - self.shop.unit_cost * np.array(orders))
