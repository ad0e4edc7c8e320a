"""The master problem of cutting surfaces: a matrix game of actions against the points found so far.

Nature's best mixture of points bounds the update from above, whether or not it is exactly optimal. Payoffs
are mapped near [1, 2], where the game is max Σx subject to Gx ≤ 1, x ≥ 0. A new point is a new column, so
the simplex method carries on from its last basis. It is written here because a sweep needs thousands of
such solves, each shorter than a call to a solver.
"""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.checks import Floats, Integers
from robustmdp.solvers.exact.compiler import kernel
from robustmdp.solvers.exact.sweep import copy

ROWS, COLUMNS, FAILURES = 0, 1, 2
MOST_SAVED = 64


class Game(NamedTuple):
    counts: Integers  # of ROWS and COLUMNS in use, and of FAILURES to solve in a row
    actions: Integers  # the action of each row
    points: Floats  # nature's choice in each column, for every action
    payoffs: Floats  # (columns, rows), mapped
    mapping: Floats  # payoff = mapping[0] + mapping[1] · mapped payoff
    basis: Integers  # a column, or −1 − row for that row's slack
    inverse: Floats
    primal: Floats
    dual: Floats
    scratch: Floats
    mixture: Floats  # nature's weight on the column at each place of the basis


def new_game(actions: int) -> Game:
    columns = 64 + 8 * actions
    indices = [np.zeros(actions, dtype=np.int64) for _ in range(2)]
    return Game(
        np.zeros(3, dtype=np.int64),
        indices[0],
        np.empty((columns, actions)),
        np.empty((columns, actions)),
        np.empty(2),
        indices[1],
        np.empty((actions, actions)),
        *np.empty((4, actions)),
    )


@kernel
def start(game: Game, rows: int, least: float, most: float) -> None:
    """Begin with the first `rows` of `game.actions`, for a game whose value is in [least, most]."""
    game.counts[ROWS] = rows
    width = max(most - least, 1e-12 * abs(least), 1e-300)
    game.mapping[0], game.mapping[1] = least - width, width
    clear(game)


@kernel
def clear(game: Game) -> None:
    """Forget every point."""
    game.counts[COLUMNS] = game.counts[FAILURES] = 0
    _reset_basis(game)


@kernel
def is_stuck(game: Game) -> bool:
    """Whether almost parallel columns keep defeating the simplex method, so that they have to go."""
    return game.counts[FAILURES] >= 3


@kernel
def add_point(game: Game, point: Floats, payoffs: Floats) -> None:
    """Add a column, given every action's payoff. In a full game it replaces the least useful one."""
    column = game.counts[COLUMNS]
    if column < len(game.points):
        game.counts[COLUMNS] += 1
    else:
        lowest = math.inf
        for other in range(len(game.points)):
            gain = _gain(game, other)
            if gain < lowest and not _is_basic(game, other):
                column, lowest = other, gain
    copy(point, game.points[column])
    for row in range(game.counts[ROWS]):
        game.payoffs[column, row] = (payoffs[game.actions[row]] - game.mapping[0]) / game.mapping[1]


@kernel
def solve(game: Game, policy: Floats) -> float:
    """Set `policy` and `game.mixture`; return the most that any row gets against the mixture."""
    rows = game.counts[ROWS]
    solved = _simplex(game)
    if not solved:
        _reset_basis(game)
        solved = _simplex(game)
    game.counts[FAILURES] = 0 if solved else game.counts[FAILURES] + 1
    policy[:] = 0.0
    shares = weights = 0.0
    for row in range(rows):
        game.mixture[row] = max(game.primal[row], 0.0) if game.basis[row] >= 0 else 0.0
        shares, weights = shares + max(game.dual[row], 0.0), weights + game.mixture[row]
    if not (0 < shares < math.inf and 0 < weights < math.inf):
        policy[game.actions[0]] = 1.0
        return math.inf
    best = -math.inf
    for row in range(rows):
        policy[game.actions[row]] = max(game.dual[row], 0.0) / shares
        game.mixture[row] /= weights
    for row in range(rows):
        payoff = 0.0
        for place in range(rows):
            payoff += game.mixture[place] * _entry(game, game.basis[place], row)
        best = max(best, payoff)
    return game.mapping[0] + game.mapping[1] * best


@kernel
def guarantee(game: Game, policy: Floats) -> float:
    """The least that a policy on the game's actions gets against any of its points."""
    least = math.inf
    for column in range(game.counts[COLUMNS]):
        payoff = 0.0
        for row in range(game.counts[ROWS]):
            payoff += policy[game.actions[row]] * game.payoffs[column, row]
        least = min(least, payoff)
    return game.mapping[0] + game.mapping[1] * least


@kernel
def _simplex(game: Game) -> bool:
    """Pivot to an optimum; False if rounding has spoilt the inverse."""
    rows = game.counts[ROWS]
    for _ in range(100 + 50 * rows):
        if not _refresh(game):
            return False
        entering, best = 0, 2e-15
        for column in range(-rows, game.counts[COLUMNS]):
            gain = _gain(game, column)
            if gain > best and not _is_basic(game, column):
                entering, best = column, gain
        if best == 2e-15:
            return True
        if not _pivot(game, entering):
            return False
    return False


@kernel
def _refresh(game: Game) -> bool:
    """Correct both solutions by their residuals, twice: near the end the columns are almost parallel."""
    rows, error = game.counts[ROWS], 0.0
    for _ in range(3):
        error = 0.0
        for place in range(rows):
            residual = _gain(game, game.basis[place])
            game.scratch[place], error = residual, max(error, abs(residual))
        for place in range(rows):
            for row in range(rows):
                game.dual[row] += game.scratch[place] * game.inverse[place, row]
        game.scratch[:rows] = 1.0
        for place in range(rows):
            for row in range(rows):
                game.scratch[row] -= game.primal[place] * _entry(game, game.basis[place], row)
        for place in range(rows):
            error = max(error, abs(game.scratch[place]))
            for row in range(rows):
                game.primal[place] += game.inverse[place, row] * game.scratch[row]
        if error < 1e-14:
            break
    for place in range(rows):
        if game.basis[place] < 0:
            game.dual[-1 - game.basis[place]] = 0.0
    return error < 1e-11


@kernel
def _pivot(game: Game, entering: int) -> bool:
    rows, direction = game.counts[ROWS], game.scratch
    longest = math.inf
    for place in range(rows):
        direction[place] = 0.0
        for row in range(rows):
            direction[place] += game.inverse[place, row] * _entry(game, entering, row)
        if direction[place] > 1e-11:
            longest = min(longest, (max(game.primal[place], 0.0) + 1e-15) / direction[place])
    # Harris's rule: of the places that block the step, the largest pivot leaves.
    leaving, pivot = -1, 1e-11
    for place in range(rows):
        if direction[place] > pivot and game.primal[place] <= longest * direction[place]:
            leaving, pivot = place, direction[place]
    if leaving < 0:
        return False
    step, gain = game.primal[leaving] / pivot, _gain(game, entering)
    for row in range(rows):
        game.inverse[leaving, row] /= pivot
        game.dual[row] += gain * game.inverse[leaving, row]
    for place in range(rows):
        if place != leaving:
            game.primal[place] -= step * direction[place]
            for row in range(rows):
                game.inverse[place, row] -= direction[place] * game.inverse[leaving, row]
    game.basis[leaving], game.primal[leaving] = entering, step
    return True


@kernel
def _reset_basis(game: Game) -> None:
    for place in range(game.counts[ROWS]):
        game.basis[place], game.primal[place], game.dual[place] = -1 - place, 1.0, 0.0
        game.inverse[place, :] = 0.0
        game.inverse[place, place] = 1.0


@kernel
def _entry(game: Game, column: int, row: int) -> float:
    if column < 0:
        return 1.0 if row == -1 - column else 0.0
    return game.payoffs[column, row]


@kernel
def _gain(game: Game, column: int) -> float:
    """The reduced cost."""
    if column < 0:
        return -game.dual[-1 - column]
    gain = 1.0
    for row in range(game.counts[ROWS]):
        gain -= game.dual[row] * game.payoffs[column, row]
    return gain


@kernel
def _is_basic(game: Game, column: int) -> bool:
    for place in range(game.counts[ROWS]):  # noqa: SIM110 (Numba compiles no generators)
        if game.basis[place] == column:
            return True
    return False


@kernel
def save_support(game: Game, points: Floats) -> int:
    """Copy the points of nature's mixture, as many as fit, to start the next sweep; return how many."""
    count = 0
    for place in range(game.counts[ROWS]):
        if game.mixture[place] > 0 and count < len(points):
            copy(game.points[game.basis[place]], points[count])
            count += 1
    return count


@kernel
def most_cuts(game: Game) -> int:
    """A cap on the points added in one update, far above what convergence takes."""
    return 500 + 100 * game.counts[ROWS]
