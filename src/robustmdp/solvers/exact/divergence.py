"""The update under a divergence set. The problem is convex, so its dual closes the gap."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustmdp.ambiguity.divergence import Ball, DivergenceSet
from robustmdp.checks import Flags, Floats
from robustmdp.models import MDP
from robustmdp.solvers.exact.compiler import entry_point, greater, kernel, lesser, vector_kernel
from robustmdp.solvers.exact.frontier import Frontier, Point, largest_multiplier, locate
from robustmdp.solvers.exact.sweep import (
    ROUNDING,
    Operator,
    Problem,
    Sweep,
    add_to_chain,
    copy,
    fold_action,
    play_only,
    read_only,
    record,
)
from robustmdp.solvers.exact.tilts import KINDS, LEAVES_SUPPORT, closed_form_multiplier, tilt

# Nature's reply to an action: `pull` of the way from nominal to the mixture of two tilts.
REPLY = np.dtype([(name, np.float64) for name in ("weak", "strong", "share", "pull", "mean")])
# An action's lowest reachable payoff; and the mean, the variance and the largest of the excess over it.
SUMMARY = np.dtype([(name, np.float64) for name in ("least", "mean", "variance", "spread")])


class Balls(NamedTuple):
    """The set, and what one sweep leaves for the next."""

    kind: int
    nominal: Floats
    radius: float
    leaves_support: bool
    per_action: bool
    worst: Floats
    untouched: Flags  # where `worst` already holds the nominal probabilities
    multipliers: Floats
    drops: Floats  # how far each state's update lay below the nominal one


class Work(NamedTuple):
    excess: Floats
    future: Floats  # γv after each outcome
    summaries: NDArray[Any]
    replies: NDArray[Any]
    trials: NDArray[Any]
    unit: Floats  # the weights of a single action


class DivergenceOperator(Operator):
    block_entries = 100_000

    def __init__(self, model: MDP, ambiguity: DivergenceSet) -> None:
        ball = Ball.of(ambiguity, model)
        super().__init__(ball.model)
        self.balls = Balls(
            KINDS[ambiguity.divergence],
            read_only(ball.nominal),
            ball.radius,
            ambiguity.divergence in LEAVES_SUPPORT and ambiguity.support == "all",
            ambiguity.rectangularity == "sa",
            np.empty(ball.nominal.shape),
            np.zeros(model.allowed.shape, dtype=np.bool_),
            np.zeros(model.allowed.shape),
            np.zeros(model.states),
        )
        self.work: dict[int, Work] = {}  # for each block of states

    def update(self, sweep: Sweep, first: int, stop: int, accuracy: float) -> None:
        if first not in self.work:
            _, actions, outcomes = self.balls.nominal.shape
            rows, (replies, trials) = np.empty((actions + 1, outcomes)), np.empty((2, actions), REPLY)
            self.work[first] = Work(
                rows[1:], rows[0], np.empty(actions, SUMMARY), replies, trials, np.ones(1)
            )
        _update(self.problem, self.balls, sweep, self.work[first], first, stop, accuracy)

    def worst_case(self) -> tuple[None, Floats]:
        return None, self.balls.worst if self.problem.tabular else self.model.transitions(self.balls.worst)


@entry_point
def _update(
    problem: Problem, balls: Balls, sweep: Sweep, work: Work, first: int, stop: int, accuracy: float
) -> None:
    for state in range(first, stop):
        size = _summarise(problem, balls, sweep, work, state)
        target, policy = max(min(accuracy, size), ROUNDING * size, 1e-300), sweep.policy[state]
        if balls.per_action or balls.radius < 1e-200:
            low, high = _each_action(balls, work, state, policy, sweep.fixed, target)
        elif sweep.fixed:
            low, high = _spend(balls, work, state, 0, policy, target)
        else:
            low, high = _level(balls, work, state, policy, target)
        record(sweep, state, low, high, _reply(problem, balls, sweep, work, state), size)


@kernel
def _summarise(problem: Problem, balls: Balls, sweep: Sweep, work: Work, state: int) -> float:
    """Prepare the actions in play; return the largest payoff in size among those that can matter."""
    floor, future = -math.inf, work.future
    for action in range(work.summaries.size):
        summary = work.summaries[action]
        summary.least, summary.mean, summary.spread = -math.inf, 0.0, 0.0
        if sweep.policy[state, action] > 0 if sweep.fixed else problem.allowed[state, action]:
            if not problem.tabular or floor == -math.inf:
                targets = problem.next_state[0, 0] if problem.tabular else problem.next_state[state, action]
                for x in range(future.size):
                    future[x] = problem.discount * sweep.values[targets[x]]
            nominal, reward = balls.nominal[state, action], problem.reward[state, action]
            _measure(nominal, reward, future, balls.leaves_support, work.excess[action], summary)
            floor = max(floor, summary.least)
        work.replies[action].pull, work.replies[action].mean = 0.0, summary.mean
    size = 0.0
    for summary in work.summaries:
        if summary.least > -math.inf and (sweep.fixed or summary.least + summary.spread >= floor):
            size = max(size, abs(summary.least), abs(summary.least + summary.spread))
    return size


@vector_kernel
def _measure(
    p: Floats, reward: Floats, future: Floats, leaves_support: bool, excess: Floats, summary: Any
) -> None:
    """Write the payoffs' excess over the lowest reachable one, and summarise it, in two passes."""
    threshold = -1.0 if leaves_support else 0.0
    least, most, centre = 1e300, -1e300, 0.0
    for x in range(p.size):
        excess[x] = payoff = reward[x] + future[x]
        least = lesser(least, payoff if p[x] > threshold else 1e300)
        most = greater(most, payoff if p[x] > 0 else -1e300)
        centre += p[x] * payoff
    centre, mean, second = centre - least, 0.0, 0.0
    for x in range(p.size):
        mass, payoff = p[x], excess[x]
        excess[x] = above = (payoff if mass > threshold else most) - least
        mean += mass * above
        second += mass * (above - centre) * (above - centre)
    summary.least, summary.mean, summary.spread = least, mean, most - least
    summary.variance = max(second - (mean - centre) ** 2, 0.0)


@kernel
def _frontier(balls: Balls, work: Work, state: int, first: int, weights: Floats, start: float) -> Frontier:
    """The curve of the actions from `first` on."""
    nominal, excess, summaries = balls.nominal[state][first:], work.excess[first:], work.summaries[first:]
    return Frontier(balls.kind, nominal, excess, summaries, weights, start, balls.radius)


@kernel
def _spend(
    balls: Balls, work: Work, state: int, first: int, weights: Floats, accuracy: float
) -> tuple[float, float]:
    """Bracket the worst case of playing actions `first`, `first` + 1, … with `weights` on one budget."""
    stop, least, start, spread = first + weights.size, 0.0, 0.0, 0.0
    for action in range(first, stop):
        weight, summary = weights[action - first], work.summaries[action]
        if weight > 0:
            least, start = least + weight * summary.least, start + weight * summary.mean
            spread += weight * summary.spread
    if balls.radius < 1e-200:
        return least + start, least + start
    if start <= accuracy / 2:
        return least, least + start
    guess = balls.multipliers[state, first] or 4 * math.sqrt(balls.radius) / spread
    point = locate(
        _frontier(balls, work, state, first, weights, start), True, balls.radius, guess, accuracy / 2
    )
    balls.multipliers[state, first] = point.multiplier
    for action in range(first, stop):
        if weights[action - first] > 0:
            _keep(work.replies[action], point, weights[action - first])
    return least + max((point.tangent - balls.radius) / point.multiplier, 0.0), least + point.mean


@kernel
def _each_action(
    balls: Balls, work: Work, state: int, policy: Floats, fixed: bool, accuracy: float
) -> tuple[float, float]:
    """With a budget for each action, nature treats them one by one, and the best alone is played."""
    low = high = 0.0 if fixed else -math.inf
    for action in range(policy.size):
        summary = work.summaries[action]
        if summary.least == -math.inf or (not fixed and summary.least + summary.mean <= low):
            continue
        own_low, own_high = _spend(balls, work, state, action, work.unit, accuracy)
        low, high = fold_action(policy, action, fixed, low, high, own_low, own_high)
    return low, high


@kernel
def _level(balls: Balls, work: Work, state: int, policy: Floats, accuracy: float) -> tuple[float, float]:
    """Solve Σ c_a(β) = κ. The multipliers at any β give a policy and a lower bound; the tilts, an upper."""
    low = top = -math.inf
    for action in range(policy.size):
        summary = work.summaries[action]
        if summary.least > low:
            low = summary.least
            play_only(policy, action)
        top = max(top, summary.least + summary.mean)
    high, earlier_gap = top, math.inf
    level = top - balls.drops[state] if 0 < balls.drops[state] < top - low else top - (top - low) / 4
    for attempt in range(200):
        if high - low <= accuracy:
            break
        cost, dual, slope, curvature = _project(balls, work, state, level, accuracy / 8)
        bound = level + (dual - balls.radius) / slope
        if bound > low:
            low = bound
            for action in range(policy.size):
                policy[action] = balls.multipliers[state, action] / slope if work.trials[action].pull else 0.0
        high = _afford(work, min(balls.radius / cost, 1.0), high)

        over = cost - balls.radius
        level += 2 * over / (slope + math.sqrt(max(slope * slope - 2 * curvature * over, 0.0)))
        level = max(level, low) + accuracy / 4  # land where nature can afford it
        if not level < high or (attempt % 3 == 2 and high - low > earlier_gap / 2):
            level = (low + high) / 2
        if attempt % 3 == 2:
            earlier_gap = high - low
    balls.drops[state] = top - high
    return low, high


@kernel
def _project(
    balls: Balls, work: Work, state: int, level: float, accuracy: float
) -> tuple[float, float, float, float]:
    """Push every action down to `level`: the cost, a lower bound on it, its slope and its curvature."""
    cost = dual = slope = curvature = 0.0
    for action in range(work.summaries.size):
        summary, trial = work.summaries[action], work.trials[action]
        trial.pull, trial.mean, goal = 0.0, summary.mean, level - summary.least
        if summary.mean > goal:
            xi = closed_form_multiplier(balls.kind, summary, goal)
            if 0 < xi < largest_multiplier(balls.radius, accuracy):
                own = xi * (summary.mean - goal) / 2
                point = Point(0.0, xi, 1.0, goal, own, xi, own + xi * goal, summary.variance / 2)
            else:
                curve = _frontier(balls, work, state, action, work.unit, summary.mean)
                guess = balls.multipliers[state, action] or 16 * (summary.mean - goal) / summary.spread**2
                point = locate(curve, False, goal, guess, accuracy)
            _keep(trial, point, 1.0)
            balls.multipliers[state, action] = point.multiplier
            cost, dual = cost + point.cost, dual + point.tangent - point.multiplier * goal
            slope, curvature = slope + point.multiplier, curvature + (1 / point.rate if point.rate else 0.0)
    return cost, dual, slope, curvature


@kernel
def _afford(work: Work, pull: float, high: float) -> float:
    """Scale the trial back into the budget, which convexity allows, and keep it if it beats `high`."""
    best = -math.inf
    for action in range(work.summaries.size):
        summary = work.summaries[action]
        best = max(best, summary.least + (summary.mean - pull * (summary.mean - work.trials[action].mean)))
    if best >= high:
        return high
    for action in range(work.summaries.size):
        work.replies[action] = work.trials[action]
        work.replies[action].pull *= pull
    return best


@kernel
def _keep(reply: Any, point: Point, weight: float) -> None:
    reply.weak, reply.strong, reply.share = weight * point.weak, weight * point.strong, point.share
    reply.pull, reply.mean = 1.0, point.mean


@kernel
def _reply(problem: Problem, balls: Balls, sweep: Sweep, work: Work, state: int) -> float:
    """Write out nature's distributions and the state's row of the chain; return the policy's payoff."""
    played = 0.0
    for action in range(work.summaries.size):
        reply, excess = work.replies[action], work.excess[action]
        nominal, worst = balls.nominal[state, action], balls.worst[state, action]
        summary = work.summaries[action]
        mean = summary.mean
        if reply.pull > 0:
            strong = reply.pull * reply.share
            weak = reply.pull - strong if reply.weak > 0 else 0.0
            rest = max(1 - weak - strong, 0.0)
            for x in range(worst.size):
                worst[x] = rest * nominal[x]
            mean, steepest = mean * rest, 0.0
            for share, xi in ((weak, reply.weak), (strong, reply.strong)):
                if share > 0:
                    mean += share * tilt(balls.kind, nominal, excess, summary, xi, share, worst)[0]
                    steepest = xi
            if steepest * summary.spread > 100:  # a steep tilt magnifies the rounding error of its mean
                _normalise(worst)
        elif not balls.untouched[state, action]:
            copy(nominal, worst)
        balls.untouched[state, action] = not reply.pull > 0
        weight = sweep.policy[state, action]
        if weight > 0:
            played += weight * (summary.least + mean)
            add_to_chain(problem, sweep, state, action, weight, worst)
    return played


@kernel
def _normalise(weights: Floats) -> None:
    total = 0.0
    for weight in weights:
        total += weight
    for x in range(weights.size):
        weights[x] /= total
