"""Equation (7) in one state: check the guess of `level`, and where it fails, cut surfaces."""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.checks import Floats
from robustmdp.solvers.exact import game as games
from robustmdp.solvers.exact import level
from robustmdp.solvers.exact.compiler import kernel
from robustmdp.solvers.exact.curves import Curves, payoff
from robustmdp.solvers.exact.descent import descend, retract
from robustmdp.solvers.exact.game import Game
from robustmdp.solvers.exact.separation import Tree, new_tree, separate
from robustmdp.solvers.exact.sweep import copy

PATIENT_CUTS = 20  # made at the final accuracy, which settles most states with a single proof


class Search(NamedTuple):
    scan: level.Scan
    tree: Tree
    game: Game
    even: Floats  # the point that holds every action to one level
    point: Floats
    start: Floats
    policy: Floats
    column: Floats
    minima: Floats
    centre: Floats  # the policy that has done best against the points found


def new_search(actions: int) -> Search:
    return Search(
        level.new_scan(actions), new_tree(actions), games.new_game(actions), *np.empty((7, actions))
    )


@kernel
def solve_state(
    curves: Curves, search: Search, saved: Floats, policy: Floats, worst: Floats, accuracy: float
) -> tuple[float, float, bool]:
    """Bracket the update, and set the policy and its worst point.

    The last result says whether the upper bound is the game's mixture of points, or else `search.even`.
    `saved` holds the points that mattered in the previous sweep.
    """
    level.guess(curves, search.scan, policy, search.even, accuracy / 16)
    retract(curves, search.even)
    high = _fill_column(curves, search, search.even)
    copy(search.even, worst)
    low, _ = separate(curves, search.tree, policy, worst, high, accuracy)
    if high - low <= accuracy:
        return low, high, False

    game, rows, top = search.game, 0, high
    least = low
    for action in range(policy.size):
        if curves.specs[action].nominal > low or policy[action] > 0:
            game.actions[rows], rows = action, rows + 1
            top = max(top, curves.specs[action].nominal)
            least = min(least, search.scan.lowest[action])
    games.start(game, rows, least, top)
    _add(curves, search, search.even)
    _add(curves, search, worst)
    for index in range(len(saved)):
        _add(curves, search, saved[index])
    low, mixed = _cut(curves, search, policy, worst, low, accuracy)
    return low, min(high, mixed), mixed < math.inf


@kernel
def _cut(
    curves: Curves, search: Search, policy: Floats, worst: Floats, low: float, accuracy: float
) -> tuple[float, float]:
    """Add the points that local descent finds. Only when it finds none is branch and bound needed."""
    game, point, high = search.game, search.point, math.inf
    earlier, idle, depth, most = math.inf, 0, math.inf, games.most_cuts(game)
    copy(policy, search.centre)
    centre_value, caution = low, 0.0
    for cut in range(most):
        if games.is_stuck(game) and cut < most // 2:
            games.clear(game)
            _add(curves, search, search.even)
            _add(curves, search, point)
            earlier = math.inf
        high = games.solve(game, search.policy)
        if high - low <= accuracy or high == math.inf:
            break
        # Deep cuts that leave the value alone still narrow the policy. Shallow ones mean rounding error.
        idle = 0 if high < earlier else idle + (depth < 1e-7 * game.mapping[1])
        earlier = min(high, earlier)
        last = cut == most - 1 or idle > 20 + 5 * game.counts[games.ROWS]
        # With many local minima, polishing those in hand is wasted until the others have been found.
        aim = accuracy if last or cut < PATIENT_CUTS else max(accuracy, (high - low) / 8)
        # The game's policy jumps between extremes, so it is tried only part of the way from the centre.
        for action in range(policy.size):
            search.policy[action] += caution * (search.centre[action] - search.policy[action])
        value = _descend_from_mixture(curves, search, high, aim)
        if last or value >= high - aim / 2:
            ceiling = math.inf if last else high
            bound, value = separate(curves, search.tree, search.policy, point, ceiling, aim)
            if bound > low:
                low = bound
                copy(search.policy, policy)
                copy(point, worst)
            if last or high - low <= accuracy or (value >= high - aim / 2 and aim == accuracy):
                break
            _add(curves, search, point)
        depth, centre_value = high - value, min(centre_value, games.guarantee(game, search.centre))
        if value > centre_value:
            copy(search.policy, search.centre)
            centre_value, caution = value, max(1 - 2 * (1 - caution), 0.0)
        else:
            caution = min(1 - 0.8 * (1 - caution), 0.95)
    return low, high


@kernel
def _descend_from_mixture(curves: Curves, search: Search, high: float, accuracy: float) -> float:
    """Descend from each point of nature's mixture, and add the distinct minima that cut off the policy.

    Returns the lowest payoff reached, and leaves its point in `search.point`.
    """
    game, best, count = search.game, math.inf, 0
    for place in range(game.counts[games.ROWS]):
        if game.mixture[place] > 0:
            copy(game.points[game.basis[place]], search.start)
            value, _ = descend(curves, search.policy, search.start, search.tree.scratch, accuracy / 8)
            if value < best:
                best = value
                copy(search.start, search.point)
            new = value < high - accuracy / 2
            for other in range(count):
                new = new and abs(value - search.minima[other]) > accuracy / 8
            if new:
                search.minima[count], count = value, count + 1
                _add(curves, search, search.start)
    return best


@kernel
def _add(curves: Curves, search: Search, point: Floats) -> None:
    _fill_column(curves, search, point)
    games.add_point(search.game, point, search.column)


@kernel
def _fill_column(curves: Curves, search: Search, point: Floats) -> float:
    """Every action's payoff at `point`; returns the largest."""
    best = -math.inf
    for action in range(point.size):
        spec = curves.specs[action]
        moved = point[action] != spec.estimate and spec.nominal > -math.inf
        search.column[action] = payoff(curves, action, point[action])[0] if moved else spec.nominal
        best = max(best, search.column[action])
    return best
