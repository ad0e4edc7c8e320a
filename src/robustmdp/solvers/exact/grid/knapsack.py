"""The worst grid point for a policy, without a list: a multiple-choice knapsack.

Partial points are extended an action at a time. One is dropped when another is both cheaper and lower, or
when a Lagrangian bound shows that no completion can beat the point in hand.
"""

import math

import numpy as np

from robustmdp.checks import Floats
from robustmdp.compiler import allocating_kernel, kernel

COST, VALUE, PARENT, LEVEL = 0, 1, 2, 3


@allocating_kernel
def lowest_point(
    policy: Floats, payoffs: Floats, costs: Floats, budget: float, known: float, point: Floats
) -> float:
    """Overwrite `point` with the levels that minimise the policy's payoff, if that is below `known`.

    Returns the minimum, or `known` if no point is lower. Payoffs and costs are (actions, levels).
    """
    actions = policy.size
    # What the actions from each one on must cost, and must add to value + price · cost.
    must_cost, must_add = np.zeros(actions + 1), np.zeros(actions + 1)
    for action in range(actions - 1, -1, -1):
        must_cost[action] = must_cost[action + 1] + costs[action, _cheapest(costs[action])]
    if must_cost[0] > budget:
        return known
    price, feasible = _price(policy, payoffs, costs, budget)
    for action in range(actions - 1, -1, -1):
        level = _best_level(policy[action], payoffs[action], costs[action], price)
        added = policy[action] * payoffs[action, level] + price * costs[action, level]
        must_add[action] = must_add[action + 1] + added

    ceiling = min(known, feasible)
    ceiling += price * budget + 1e-13 * (abs(ceiling) + price * budget + abs(must_add[0]))
    fronts = [np.zeros((1, 4))]
    for action in range(actions):
        room, most = budget - must_cost[action + 1], ceiling - must_add[action + 1]
        fronts.append(_extend(fronts[-1], policy[action], payoffs[action], costs[action], room, price, most))
    index = len(fronts[-1]) - 1
    if index < 0 or fronts[-1][index, VALUE] >= known:
        return known
    lowest = fronts[-1][index, VALUE]
    for action in range(actions - 1, -1, -1):
        point[action] = fronts[action + 1][index, LEVEL]
        index = int(fronts[action + 1][index, PARENT])
    return lowest


@allocating_kernel
def _extend(
    front: Floats, weight: float, payoffs: Floats, costs: Floats, room: float, price: float, most: float
) -> Floats:
    """Merge the front shifted by each level, by rising cost, keeping what lowers the value."""
    extended, cursors = np.empty((len(front) * costs.size, 4)), np.zeros(costs.size, dtype=np.int64)
    for level in range(costs.size):
        for other in range(costs.size):
            if costs[other] < costs[level] and weight * payoffs[other] <= weight * payoffs[level]:
                cursors[level] = len(front)
    count, lowest = 0, math.inf
    while True:
        chosen, cost = -1, math.inf
        for level in range(costs.size):
            if cursors[level] < len(front) and front[cursors[level], COST] + costs[level] < cost:
                chosen, cost = level, front[cursors[level], COST] + costs[level]
        if cost > room:
            return extended[:count]
        value = front[cursors[chosen], VALUE] + weight * payoffs[chosen]
        if value < lowest and value + price * cost <= most:
            entry = extended[count]
            entry[COST], entry[VALUE], entry[PARENT], entry[LEVEL] = cost, value, cursors[chosen], chosen
            count += 1
        lowest = min(lowest, value)
        cursors[chosen] += 1


@kernel
def _price(policy: Floats, payoffs: Floats, costs: Floats, budget: float) -> tuple[float, float]:
    """A good multiplier for the budget, from crossing the dual's tangents; and a feasible point's payoff."""
    over_value, over_cost = _relaxed(policy, payoffs, costs, 0.0)
    if over_cost <= budget:
        return 0.0, over_value
    under_value, under_cost = _relaxed(policy, payoffs, costs, math.inf)
    price = 0.0
    for _ in range(30):
        price = max((under_value - over_value) / (over_cost - under_cost), 0.0)
        value, cost = _relaxed(policy, payoffs, costs, price)
        if not under_cost < cost < over_cost:
            break
        if cost > budget:
            over_value, over_cost = value, cost
        else:
            under_value, under_cost = value, cost
    return price, under_value


@kernel
def _relaxed(policy: Floats, payoffs: Floats, costs: Floats, price: float) -> tuple[float, float]:
    value = cost = 0.0
    for action in range(policy.size):
        level = _best_level(policy[action], payoffs[action], costs[action], price)
        value, cost = value + policy[action] * payoffs[action, level], cost + costs[action, level]
    return value, cost


@kernel
def _best_level(weight: float, payoffs: Floats, costs: Floats, price: float) -> int:
    if weight == 0 or price == math.inf:
        return _cheapest(costs)
    best, lowest = 0, math.inf
    for level in range(costs.size):
        total = weight * payoffs[level] + price * costs[level]
        if costs[level] < math.inf and total < lowest:
            best, lowest = level, total
    return best


@kernel
def _cheapest(costs: Floats) -> int:
    best = 0
    for level in range(costs.size):
        if costs[level] < costs[best]:
            best = level
    return best
