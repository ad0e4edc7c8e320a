"""The update on the likelihood region of one history: negative binomial, or censored Poisson.

The Poisson family is the edge of the negative binomial where the dispersion is 0. Samples that are all zero
say nothing about dispersion, and get that edge too: otherwise they would not rule out any mean.
"""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.ambiguity import ParametricSet
from robustmdp.ambiguity.confidence import budget
from robustmdp.checks import Floats, Integers
from robustmdp.families import Fit, NegativeBinomial
from robustmdp.families.base import HistoryFit
from robustmdp.families.likelihood import MAX_MEAN
from robustmdp.families.negative_binomial import MAX_DISPERSION
from robustmdp.models import MDP
from robustmdp.solvers.exact import cells, plane_search
from robustmdp.solvers.exact.cells import Cell, Tally
from robustmdp.solvers.exact.compiler import allocating_kernel, entry_point, kernel
from robustmdp.solvers.exact.curves import split_payoff
from robustmdp.solvers.exact.plane_search import Payoff, Region
from robustmdp.solvers.exact.sweep import (
    ROUNDING,
    Operator,
    Problem,
    Sweep,
    add_to_chain,
    complete,
    copy,
    fill_payoffs,
    fold_action,
    record,
)

LEAST_MEAN = 1e-18  # indistinguishable from 0 in any payoff, and it has a logarithm
MAX_SAMPLE = 1_000_000  # a cell's likelihood takes a step for each unit of the largest sample
LEAST_TAIL = 1e-9  # a tail is 1 less a sum, so a smaller one is mostly rounding error


class History(NamedTuple):
    """The set, and what one sweep leaves for the next."""

    observed: Tally
    censored: Tally
    estimate: Floats
    budget: float
    most_dispersion: float
    found: Floats  # the region's level and enclosing cell, once a sweep has worked them out
    worst: Floats  # (states, actions, 2)


class Work(NamedTuple):
    heads: Floats
    lengths: Integers
    intercepts: Floats
    worth: Floats  # each action's payoff at its worst point so far
    table: Floats


class HistoryOperator(Operator):
    block_entries = 5_000

    def __init__(self, model: MDP, ambiguity: ParametricSet) -> None:
        super().__init__(model)
        fit = ambiguity.fit
        self.family, self.dispersed = fit.family, isinstance(fit.family, NegativeBinomial)
        estimate = fit.estimate.copy() if self.dispersed else np.array([fit.estimate, 0.0])
        limit = budget(fit, ambiguity.confidence, "sa", model.actions)
        self.history = History(
            *_tallies(fit, limit),
            estimate,
            limit,
            MAX_DISPERSION if self.dispersed and estimate[0] > 0 else 0.0,
            np.full(5, math.nan),
            np.tile(estimate, (*model.allowed.shape, 1)),
        )

    def update(self, sweep: Sweep, first: int, stop: int, accuracy: float) -> None:
        _, actions, outcomes = self.model.reward.shape
        table = np.zeros((4, max(outcomes, self.history.censored.values.max(initial=0))))
        intercepts, worth = np.empty((2, actions))
        work = Work(np.empty((actions, outcomes)), np.zeros(actions, np.int64), intercepts, worth, table)
        _update(self.problem, self.history, sweep, work, first, stop, accuracy)

    def worst_case(self) -> tuple[Floats, Floats]:
        worst = self.history.worst if self.dispersed else self.history.worst[..., 0].copy()
        return worst, self.model.transitions(self.family.probabilities(worst, self.model.outcomes))


def _tallies(fit: Fit, limit: float) -> tuple[Tally, Tally]:
    """The exact samples, and the censored ones that say anything."""
    groups = [np.zeros(0), np.zeros(0)]
    if limit > 0:
        assert isinstance(fit, HistoryFit)
        if fit.samples.max() > MAX_SAMPLE:
            raise ValueError(
                f"samples must be at most {MAX_SAMPLE:,}, got {fit.samples.max():.0f}; count in lots"
            )
        groups = [fit.samples[~fit.censored], fit.samples[fit.censored & (fit.samples > 0)]]
        if groups[1].size and fit.family.tail(fit.estimate, groups[1].max(keepdims=True))[0] < LEAST_TAIL:
            raise ValueError(
                f"the fitted {fit.family} gives the censored sample {groups[1].max():.0f} a probability "
                f"below {LEAST_TAIL:g}, so it does not describe these samples"
                + ("" if isinstance(fit.family, NegativeBinomial) else "; the negative binomial family may")
            )
    distinct = [np.unique(group, return_counts=True) for group in groups]
    observed, censored = (
        Tally(values.astype(np.int64), counts.astype(np.float64)) for values, counts in distinct
    )
    return observed, censored


@entry_point
def _update(
    problem: Problem, history: History, sweep: Sweep, work: Work, first: int, stop: int, accuracy: float
) -> None:
    region, hull = _region(history, work.table)
    for state in range(first, stop):
        policy, worst = sweep.policy[state], history.worst[state]
        size = _prepare(problem, history, sweep, work, state)
        target = max(accuracy, 4 * ROUNDING * size)
        low = high = 0.0 if sweep.fixed else -math.inf
        played, done = 0.0, np.zeros(policy.size, np.bool_)
        while True:
            # The most promising action comes first: its worst point usually disposes of the others.
            action = int(np.argmax(np.where(done, -math.inf, work.worth)))
            if done[action] or work.worth[action] <= (-math.inf if sweep.fixed else low):
                break
            done[action], bound = True, work.worth[action]
            if history.budget > 0:
                payoff = _payoff(problem, work, state, action)
                enough = -math.inf if sweep.fixed else low
                bound, work.worth[action] = plane_search.minimise(
                    region, hull, payoff, worst[action], bound, enough, target
                )
                _share_point(problem, work, state, worst, action)
            low, high = fold_action(policy, action, sweep.fixed, low, high, bound, work.worth[action])
        for action in range(policy.size):
            if policy[action] > 0:
                pmf = work.table[cells.PMF, : work.heads.shape[1]]
                cells.fill_probabilities(worst[action, 0], worst[action, 1], pmf.size, work.table)
                complete(pmf)
                add_to_chain(problem, sweep, state, action, policy[action], pmf)
                played += policy[action] * work.worth[action]
        record(sweep, state, low, high, played, max(size, abs(low)))


@allocating_kernel
def _region(history: History, table: Floats) -> tuple[Region, Cell]:
    """The region and a cell around it. Threads that race to work them out store the same numbers."""
    found = history.found
    if history.budget > 0 and np.isnan(found).any():
        u, alpha = math.log(max(history.estimate[0], LEAST_MEAN)), history.estimate[1]
        estimate = Cell(u, u, alpha, alpha)
        everywhere = Region(history.observed, history.censored, -math.inf, table)
        level = plane_search.likelihood(everywhere, estimate, 0).centre - history.budget / 2
        space = Cell(math.log(LEAST_MEAN), math.log(MAX_MEAN), 0.0, history.most_dispersion)
        hull = plane_search.enclose(Region(history.observed, history.censored, level, table), space, estimate)
        found[0], found[1], found[2], found[3], found[4] = level, hull[0], hull[1], hull[2], hull[3]
    hull = Cell(found[1], found[2], found[3], found[4])
    return Region(history.observed, history.censored, found[0], table), hull


@allocating_kernel
def _prepare(problem: Problem, history: History, sweep: Sweep, work: Work, state: int) -> float:
    """Value each action in play at its latest worst point; return the size of the payoffs."""
    size, outcomes, filled = 0.0, work.heads.shape[1], (math.nan, math.nan)
    for action in range(work.worth.size):
        work.worth[action] = -math.inf
        if sweep.policy[state, action] > 0 if sweep.fixed else problem.allowed[state, action]:
            slope, head, point = (
                problem.tail_slope[state, action],
                work.heads[action],
                history.worst[state, action],
            )
            fill_payoffs(problem, sweep.values, state, action, head)
            work.intercepts[action], work.lengths[action], own = split_payoff(head, outcomes, slope)
            if filled != (point[0], point[1]):
                filled = point[0], point[1]
                cells.fill_probabilities(point[0], point[1], outcomes, work.table)
            work.worth[action] = _worth(_payoff(problem, work, state, action), point[0], work.table)
            # A probability here is a product with a factor for each unit of demand.
            size = max(size, (own + abs(slope) * point[0]) * (1 + min(point[0], outcomes) / 16))
    return size


@allocating_kernel
def _share_point(problem: Problem, work: Work, state: int, worst: Floats, source: int) -> None:
    """All actions have the same region, so one's worst point is a candidate for the others."""
    mean, alpha = worst[source, 0], worst[source, 1]
    cells.fill_probabilities(mean, alpha, work.heads.shape[1], work.table)
    for action in range(work.worth.size):
        if work.worth[action] > -math.inf:
            worth = _worth(_payoff(problem, work, state, action), mean, work.table)
            if worth < work.worth[action]:
                work.worth[action] = worth
                copy(worst[source], worst[action])


@allocating_kernel
def _payoff(problem: Problem, work: Work, state: int, action: int) -> Payoff:
    head = work.heads[action, : work.lengths[action]]
    return Payoff(head, work.intercepts[action], problem.tail_slope[state, action])


@kernel
def _worth(payoff: Payoff, mean: float, table: Floats) -> float:
    return payoff.intercept + payoff.slope * mean + cells.expectation(payoff.head, table).centre
