"""The update on the continuous confidence set of a binomial or Poisson fit."""

import math
from typing import Any, NamedTuple

import numpy as np

from robustmdp.ambiguity import ParametricSet
from robustmdp.ambiguity.confidence import budget, estimates, wald_region
from robustmdp.checks import Floats, Integers
from robustmdp.families import Binomial, Poisson
from robustmdp.models import MDP
from robustmdp.solvers.exact import game as games
from robustmdp.solvers.exact import line_search
from robustmdp.solvers.exact.compiler import entry_point, kernel
from robustmdp.solvers.exact.curves import (
    CURVE,
    PADDING,
    POISSON,
    Curves,
    fill_pmf,
    likelihood_end,
    measure_differences,
    payoff,
    split_payoff,
)
from robustmdp.solvers.exact.cutting import Search, new_search, solve_state
from robustmdp.solvers.exact.separation import separate
from robustmdp.solvers.exact.sweep import (
    ROUNDING,
    Operator,
    Problem,
    Sweep,
    add_to_chain,
    complete,
    fill_payoffs,
    fold_action,
    record,
)


class Regions(NamedTuple):
    """The set, and what one sweep leaves for the next."""

    specs: np.ndarray  # (states, actions) of CURVE
    budget: float
    per_action: bool
    worst: Floats
    supports: Floats
    support_sizes: Integers


class ParametricOperator(Operator):
    block_entries = 2_500

    def __init__(self, model: MDP, ambiguity: ParametricSet) -> None:
        super().__init__(model)
        fit, (states, actions) = ambiguity.fit, model.allowed.shape
        self.family = family = fit.family
        if not isinstance(family, Binomial | Poisson):
            raise ValueError(f"method='exact' has no curves for {family} on a ParametricSet; use a GridSet")
        limit = budget(fit, ambiguity.confidence, ambiguity.rectangularity, actions)
        region = wald_region(fit, estimates(fit, states, actions), limit)
        specs = np.zeros((states, actions), CURVE)
        specs["trials"] = trials = family.trials if isinstance(family, Binomial) else POISSON
        specs["estimate"], specs["weight"] = region.estimate, region.weight
        specs["lower"], specs["upper"] = region.lower, region.upper
        if ambiguity.region == "likelihood" and limit > 0:
            specs["likelihood"], specs["weight"] = True, 2 * fit.sample_size * max(trials, 1)
            specs["lower"] = math.nan  # the first sweep finds the ends
        self.regions = Regions(
            specs,
            limit,
            ambiguity.rectangularity == "sa" or limit == 0,
            region.estimate.copy(),
            np.empty((states, min(actions, games.MOST_SAVED), actions)),
            np.zeros(states, dtype=np.int64),
        )

    def update(self, sweep: Sweep, first: int, stop: int, accuracy: float) -> None:
        _, actions, outcomes = self.model.reward.shape
        heads, stack = np.zeros((actions, outcomes + PADDING)), np.empty((line_search.DEPTH, 5))
        room = Curves(self.regions.specs[0], heads, np.empty(outcomes), stack, self.regions.budget)
        _update(self.problem, self.regions, sweep, room, new_search(actions), first, stop, accuracy)

    def worst_case(self) -> tuple[Floats, Floats]:
        worst = self.regions.worst
        return worst, self.model.transitions(self.family.probabilities(worst, self.model.outcomes))


@entry_point
def _update(
    problem: Problem,
    regions: Regions,
    sweep: Sweep,
    room: Curves,
    search: Search,
    first: int,
    stop: int,
    accuracy: float,
) -> None:
    game = search.game
    for state in range(first, stop):
        curves = Curves(regions.specs[state], room.heads, room.weights, room.stack, room.budget)
        policy, worst = sweep.policy[state], regions.worst[state]
        size = _prepare(problem, sweep, curves, state)
        target, mixed, reply = max(min(accuracy, size), 2 * ROUNDING * size, 1e-300), False, worst
        if regions.per_action:
            low, high = _each_action(curves, policy, worst, sweep.fixed, target)
        elif sweep.fixed:
            low, high = separate(curves, search.tree, policy, worst, math.inf, target)
        else:
            saved = regions.supports[state]
            low, high, mixed = solve_state(
                curves, search, saved[: regions.support_sizes[state]], policy, worst, target
            )
            regions.support_sizes[state] = games.save_support(game, saved) if mixed else 0
            reply = search.even
        played = 0.0 if mixed else _follow(problem, sweep, curves, state, 1.0, reply)
        for place in range(game.counts[games.ROWS] if mixed else 0):
            weight = game.mixture[place]
            if weight > 0:
                played += _follow(problem, sweep, curves, state, weight, game.points[game.basis[place]])
        record(sweep, state, low, high, played, size)


@kernel
def _prepare(problem: Problem, sweep: Sweep, curves: Curves, state: int) -> float:
    """Build the curves of the actions in play; return the size of the payoffs that can matter."""
    outcomes, best = curves.weights.size, curves.specs[0]
    for action in range(curves.specs.size):
        spec = curves.specs[action]
        spec.nominal = -math.inf
        if sweep.policy[state, action] > 0 if sweep.fixed else problem.allowed[state, action]:
            if math.isnan(spec.lower):
                _find_ends(spec, curves.budget)
            spec.slope = problem.tail_slope[state, action]
            fill_payoffs(problem, sweep.values, state, action, curves.heads[action])
            spec.intercept, spec.length, spec.size = split_payoff(curves.heads[action], outcomes, spec.slope)
            spec.size += abs(spec.slope) * spec.upper * max(spec.trials, 1)
            measure_differences(curves, action)
            spec.nominal = payoff(curves, action, spec.estimate)[0]
            if spec.nominal > best.nominal:
                best = spec
    size = 0.0
    for spec in curves.specs:
        if spec.nominal > -math.inf and (sweep.fixed or spec.nominal + ROUNDING * spec.size >= -best.size):
            size = max(size, spec.size)
    return size


@kernel
def _find_ends(spec: Any, budget: float) -> None:
    """The interval of the likelihood region. Its cost is infinite at an edge that the samples rule out."""
    reach = budget / spec.weight
    upper = spec.estimate + 2 * reach + 2 * math.sqrt(reach * spec.estimate)
    if spec.trials != POISSON:
        upper = 1.0 if spec.estimate == 1 else 1 - 2e-16
    spec.lower = likelihood_end(spec, budget, 1e-30 * spec.estimate)
    spec.upper = likelihood_end(spec, budget, upper)


@kernel
def _each_action(
    curves: Curves, policy: Floats, worst: Floats, fixed: bool, accuracy: float
) -> tuple[float, float]:
    """With a budget for each action, nature treats them one by one, and the best alone is played."""
    low = high = 0.0 if fixed else -math.inf
    for action in range(policy.size):
        spec = curves.specs[action]
        if spec.nominal == -math.inf or (not fixed and spec.nominal <= low):
            worst[action] = spec.estimate
            continue
        box = spec.lower, spec.upper
        own_low, worst[action] = line_search.minimise(curves, action, 1.0, 0.0, box, worst[action], accuracy)
        own_high = payoff(curves, action, worst[action])[0]
        low, high = fold_action(policy, action, fixed, low, high, own_low, own_high)
    return low, high


@kernel
def _follow(
    problem: Problem, sweep: Sweep, curves: Curves, state: int, weight: float, point: Floats
) -> float:
    """Add a point to the chain with `weight`; return its part of the policy's payoff."""
    total, pmf = 0.0, curves.weights
    for action in range(point.size):
        share = weight * sweep.policy[state, action]
        if share > 0:
            total += share * payoff(curves, action, point[action])[0]
            trials = curves.specs[action].trials
            fill_pmf(trials, trials == POISSON, point[action], pmf.size - 1, pmf)
            complete(pmf)
            add_to_chain(problem, sweep, state, action, share, pmf)
    return total
