"""The update on a grid: cutting surfaces, with a knapsack in place of the list of points."""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.ambiguity.grid import Grid, GridSet
from robustmdp.checks import Floats, Integers
from robustmdp.models import MDP
from robustmdp.solvers.exact import game as games
from robustmdp.solvers.exact.compiler import allocating_kernel, entry_point, kernel
from robustmdp.solvers.exact.game import Game
from robustmdp.solvers.exact.knapsack import lowest_point
from robustmdp.solvers.exact.sweep import (
    ROUNDING,
    Operator,
    Problem,
    Sweep,
    add_to_chain,
    copy,
    fill_payoffs,
    read_only,
    record,
)


class Grids(NamedTuple):
    """The set, and what one sweep leaves for the next. Points hold indices into `Grid.levels`."""

    probabilities: Floats  # (states, actions, levels, outcomes)
    beyond: Floats  # the expected number of units past the last outcome
    costs: Floats
    budget: float
    worst: Floats
    supports: Floats
    support_sizes: Integers


class Work(NamedTuple):
    payoffs: Floats  # (actions, levels)
    outcome_payoffs: Floats
    column: Floats
    point: Floats
    policy: Floats
    game: Game


class GridOperator(Operator):
    block_entries = 2_000

    def __init__(self, model: MDP, ambiguity: GridSet) -> None:
        super().__init__(model)
        states, actions = model.allowed.shape
        self.grid = grid = Grid.of(ambiguity, states, actions)
        family = ambiguity.fit.family
        probabilities = np.empty((*grid.levels.shape, model.outcomes))
        for first, stop in self.blocks:
            probabilities[first:stop] = family.probabilities(grid.levels[first:stop], model.outcomes)
        beyond = family.mean(grid.levels) - probabilities @ np.arange(model.outcomes, dtype=np.float64)
        self.grids = Grids(
            probabilities,
            read_only(np.maximum(beyond, 0)),
            read_only(grid.costs),
            grid.budget,
            np.empty((states, actions)),
            np.empty((states, min(actions, games.MOST_SAVED), actions)),
            np.zeros(states, dtype=np.int64),
        )

    def update(self, sweep: Sweep, first: int, stop: int, accuracy: float) -> None:
        _, actions, levels, outcomes = self.grids.probabilities.shape
        column, point, policy = np.empty((3, actions))
        work = Work(
            np.empty((actions, levels)), np.empty(outcomes), column, point, policy, games.new_game(actions)
        )
        _update(self.problem, self.grids, sweep, work, first, stop, accuracy)

    def worst_case(self) -> tuple[Floats, Floats]:
        points = self.grids.worst.astype(np.int64)
        probabilities = np.take_along_axis(self.grids.probabilities, points[..., None, None], axis=2)
        return self.grid.parameters(points), self.model.transitions(probabilities[:, :, 0])


@entry_point
def _update(
    problem: Problem, grids: Grids, sweep: Sweep, work: Work, first: int, stop: int, accuracy: float
) -> None:
    game, estimate = work.game, work.payoffs.shape[1] - 1
    for state in range(first, stop):
        policy, worst = sweep.policy[state], grids.worst[state]
        size = _tabulate(problem, grids, sweep, work, state)
        if sweep.fixed:
            worst[:] = estimate
            known = _payoff(work, policy, worst)
            low = high = lowest_point(policy, work.payoffs, grids.costs[state], grids.budget, known, worst)
        else:
            low, high = _cut(grids, work, state, policy, max(accuracy, ROUNDING * size))
        if sweep.fixed or high == math.inf:
            played = _follow(problem, grids, sweep, work, state, 1.0, worst)
        else:
            played = 0.0
            for place in range(game.counts[games.ROWS]):
                weight = game.mixture[place]
                if weight > 0:
                    played += _follow(
                        problem, grids, sweep, work, state, weight, game.points[game.basis[place]]
                    )
        record(sweep, state, low, high, played, size)


@kernel
def _tabulate(problem: Problem, grids: Grids, sweep: Sweep, work: Work, state: int) -> float:
    """Fill in the payoffs and start the game on the actions that can matter; return their payoffs' size."""
    payoffs, game, floor = work.payoffs, work.game, -math.inf
    for action in range(len(payoffs)):
        fill_payoffs(problem, sweep.values, state, action, work.outcome_payoffs)
        for level in range(payoffs.shape[1]):
            total = problem.tail_slope[state, action] * grids.beyond[state, action, level]
            for x in range(work.outcome_payoffs.size):
                total += grids.probabilities[state, action, level, x] * work.outcome_payoffs[x]
            payoffs[action, level] = total
        if problem.allowed[state, action]:
            floor = max(floor, _extremes(payoffs[action])[0])
    rows, size, least, most = 0, 0.0, math.inf, -math.inf
    for action in range(len(payoffs)):
        lowest, highest = _extremes(payoffs[action])
        if (
            sweep.policy[state, action] > 0
            if sweep.fixed
            else problem.allowed[state, action] and highest >= floor
        ):
            game.actions[rows], rows = action, rows + 1
            least, most = min(least, lowest), max(most, highest)
            fill_payoffs(problem, sweep.values, state, action, work.outcome_payoffs)
            lowest, highest = _extremes(work.outcome_payoffs)
            size = max(size, -lowest, highest, -least, most)
    games.start(game, rows, least, most)
    return size


@allocating_kernel
def _cut(grids: Grids, work: Work, state: int, policy: Floats, accuracy: float) -> tuple[float, float]:
    """Alternate the game, which lowers the upper bound, and the knapsack, which prices its policy."""
    game, point = work.game, work.point
    point[:] = work.payoffs.shape[1] - 1
    _add(work, point)
    for saved in range(grids.support_sizes[state]):
        _add(work, grids.supports[state, saved])
    low, high = -math.inf, math.inf
    for _ in range(games.most_cuts(game)):
        high = games.solve(game, work.policy)
        known = math.inf
        for column in range(game.counts[games.COLUMNS]):
            payoff = _payoff(work, work.policy, game.points[column])
            if payoff < known:
                known = payoff
                copy(game.points[column], point)
        lowest = lowest_point(work.policy, work.payoffs, grids.costs[state], grids.budget, known, point)
        if lowest > low:
            low = lowest
            copy(work.policy, policy)
            copy(point, grids.worst[state])
        if high - low <= accuracy or lowest == known:
            break
        _add(work, point)
    grids.support_sizes[state] = games.save_support(game, grids.supports[state])
    return low, high


@kernel
def _add(work: Work, point: Floats) -> None:
    for action in range(point.size):
        work.column[action] = work.payoffs[action, int(point[action])]
    games.add_point(work.game, point, work.column)


@kernel
def _payoff(work: Work, policy: Floats, point: Floats) -> float:
    total = 0.0
    for action in range(point.size):
        total += policy[action] * work.payoffs[action, int(point[action])]
    return total


@kernel
def _follow(
    problem: Problem, grids: Grids, sweep: Sweep, work: Work, state: int, weight: float, point: Floats
) -> float:
    """Add a point to the chain with `weight`; return its part of the policy's payoff."""
    policy = sweep.policy[state]
    for action in range(point.size):
        if policy[action] > 0:
            probabilities = grids.probabilities[state, action, int(point[action])]
            add_to_chain(problem, sweep, state, action, weight * policy[action], probabilities)
    return weight * _payoff(work, policy, point)


@kernel
def _extremes(values: Floats) -> tuple[float, float]:
    lowest, highest = math.inf, -math.inf
    for value in values:
        lowest, highest = min(lowest, value), max(highest, value)
    return lowest, highest
