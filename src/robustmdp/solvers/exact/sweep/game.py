"""The master problem of cutting surfaces: a matrix game of actions against the points found so far.

Nature's best mixture of points bounds the update from above, whether or not it is exactly optimal. Payoffs
are mapped near [1, 2], where the game is a linear program: a row for each action, a column for each point.
"""

import math
from typing import NamedTuple

import numpy as np

from robustmdp import checks
from robustmdp.checks import Floats, Integers
from robustmdp.compiler import inline_kernel, kernel, view_kernel, window
from robustmdp.solvers.exact.sweep import simplex
from robustmdp.solvers.exact.sweep.simplex import COLUMNS, ROWS, Program
from robustmdp.solvers.exact.sweep.vectors import add_scaled, copy, dot, extremes, fill

FAILURES, LATEST, RESTARTS = range(3)
MOST_FAILURES, MOST_RESTARTS, MOST_SAVED = 3, 20, 64


class Game(NamedTuple):
    program: Program
    notes: Integers  # the FAILURES to solve in a row, the LATEST column, and the RESTARTS so far
    actions: Integers  # the action of each row
    points: Floats  # nature's choice in each column, for every action
    mapping: Floats  # payoff = mapping[0] + mapping[1] · mapped payoff
    mixture: Floats  # nature's weight on the column at each place of the basis


class Supports(NamedTuple):
    """The points of each state's last mixture, to start the next sweep."""

    points: Floats
    counts: Integers


def new_game(actions: int) -> Game:
    columns = 64 + 8 * actions
    checks.fits_in_memory(8 * actions * (2 * columns + actions), f"a shared budget for {actions:,} actions")
    notes, rows = np.zeros(3, np.int64), np.zeros(actions, np.int64)
    return Game(
        simplex.new_program(actions, columns),
        notes,
        rows,
        np.empty((columns, actions)),
        np.empty(2),
        np.empty(actions),
    )


def new_supports(states: int, actions: int) -> Supports:
    shape = (states, min(actions, MOST_SAVED), actions)
    checks.fits_in_memory(
        8 * math.prod(shape), f"a shared budget for {actions:,} actions in {states:,} states"
    )
    return Supports(np.empty(shape), np.zeros(states, np.int64))


@kernel
def start(game: Game, rows: int, least: float, most: float) -> None:
    """Begin with the first `rows` of `game.actions`, for a game whose value is in [least, most]."""
    game.program.counts[ROWS], game.program.counts[COLUMNS] = rows, 0
    game.notes[FAILURES] = game.notes[RESTARTS] = 0
    width = max(most - least, 1e-12 * abs(least), 1e-300)
    game.mapping[0], game.mapping[1] = least - width, width
    simplex.reset(game.program)


@inline_kernel
def places(game: Game) -> int:
    return game.program.counts[ROWS]


@view_kernel
def point_at(game: Game, place: int) -> Floats:
    return game.points[game.program.basis[place]]


@inline_kernel
def mix_only(game: Game, point: Floats) -> None:
    """Make a single point nature's mixture, in place of any game."""
    game.program.counts[ROWS], game.program.basis[0], game.mixture[0] = 1, 0, 1.0
    copy(point, game.points[0])


@kernel
def add_point(game: Game, point: Floats, payoffs: Floats) -> None:
    """Add a column, given every action's payoff. In a full game it replaces the least useful one."""
    program, column = game.program, game.program.counts[COLUMNS]
    if column < min(len(game.points), 64 + 4 * program.counts[ROWS]):
        program.counts[COLUMNS] += 1
    else:
        lowest = math.inf
        for other in range(1, program.counts[COLUMNS]):
            gain = simplex.gain(program, other)
            if gain < lowest and not simplex.is_basic(program, other):
                column, lowest = other, gain
    game.notes[LATEST], entries = column, simplex.column_of(program, column)
    copy(point, game.points[column])
    for row in range(entries.size):
        entries[row] = (payoffs[game.actions[row]] - game.mapping[0]) / game.mapping[1]


@kernel
def solve(game: Game, policy: Floats) -> float:
    """Set `policy` and `game.mixture`; return the most that any row gets against the mixture."""
    program, rows = game.program, places(game)
    _optimise(game)
    fill(policy, 0.0)
    shares = weights = 0.0
    for row in range(rows):
        game.mixture[row] = max(program.primal[row], 0.0) if program.basis[row] >= 0 else 0.0
        shares, weights = shares + max(program.dual[row], 0.0), weights + game.mixture[row]
    if not (0 < shares < math.inf and 0 < weights < math.inf):
        policy[game.actions[0]] = 1.0
        return math.inf
    payoffs = window(program.scratch, 0, rows)
    fill(payoffs, 0.0)
    for row in range(rows):
        policy[game.actions[row]] = max(program.dual[row], 0.0) / shares
        game.mixture[row] /= weights
        if game.mixture[row] > 0:
            add_scaled(simplex.column_of(program, program.basis[row]), game.mixture[row], payoffs)
    return game.mapping[0] + game.mapping[1] * extremes(payoffs)[1]


@inline_kernel
def _optimise(game: Game) -> None:
    """Where almost parallel columns keep defeating the simplex, all but the first and the latest go."""
    program = game.program
    if game.notes[FAILURES] >= MOST_FAILURES and game.notes[RESTARTS] < MOST_RESTARTS:
        copy(simplex.column_of(program, game.notes[LATEST]), simplex.column_of(program, 1))
        copy(game.points[game.notes[LATEST]], game.points[1])
        program.counts[COLUMNS], game.notes[LATEST] = 2, 1
        game.notes[RESTARTS] += 1
        simplex.reset(program)
    solved = simplex.optimise(program)
    if not solved:
        simplex.reset(program)
        solved = simplex.optimise(program)
    game.notes[FAILURES] = 0 if solved else game.notes[FAILURES] + 1


@kernel
def guarantee(game: Game, policy: Floats) -> tuple[float, int]:
    """The least that a policy on the game's actions gets against any of its points, and that column."""
    shares, least, worst = window(game.program.scratch, 0, places(game)), math.inf, 0
    for row in range(shares.size):
        shares[row] = policy[game.actions[row]]
    for column in range(game.program.counts[COLUMNS]):
        payoff = dot(shares, simplex.column_of(game.program, column))
        if payoff < least:
            least, worst = payoff, column
    return game.mapping[0] + game.mapping[1] * least, worst


@kernel
def remember(game: Game, supports: Supports, state: int) -> None:
    """Keep the points of nature's mixture, as many as fit."""
    count, points = 0, supports.points[state]
    for place in range(places(game)):
        if game.mixture[place] > 0 and count < len(points):
            copy(point_at(game, place), points[count])
            count += 1
    supports.counts[state] = count


@inline_kernel
def most_cuts(game: Game) -> int:
    """A cap on the points added in one update, far above what convergence takes."""
    return 500 + 100 * places(game)
