"""Finds a point on the convex curve of least divergence against expected payoff.

Every multiplier λ gives a point of the curve and a tangent, which lies below it. A mixture of two points
lies above it. The search narrows the two together.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from robustmdp.checks import Floats
from robustmdp.compiler import inline_kernel, kernel, window
from robustmdp.solvers.exact.divergence.tilts import tilt


class Frontier(NamedTuple):
    """The curve of some actions, where action a is tilted by ξ = λ · weights[a]."""

    kind: int
    nominal: Floats  # with `excess`, indexed through the summaries
    excess: Floats
    summaries: NDArray[Any]
    weights: Floats
    start: float  # the weighted mean at no cost
    budget: float


class Point(NamedTuple):
    """A mixture of the tilts at `weak` and `strong`, with its mean and cost; and the latest tangent."""

    weak: float
    strong: float
    share: float  # of `strong`
    mean: float
    cost: float
    multiplier: float
    tangent: float  # every distribution has cost + multiplier · mean ≥ tangent
    rate: float  # −d(mean)/dλ


@kernel
def largest_multiplier(budget: float, accuracy: float) -> float:
    """At this multiplier the whole budget buys less than `accuracy`."""
    return min(budget / accuracy, 1e140)


@kernel
def locate(curve: Frontier, by_cost: bool, goal: float, multiplier: float, accuracy: float) -> Point:
    """The point whose cost, or else whose mean, is `goal`; or as near as the curve comes."""
    largest = largest_multiplier(curve.budget, accuracy)
    weak, weak_mean, weak_cost = 0.0, curve.start, 0.0
    strong, strong_mean, strong_cost = math.inf, 0.0, 0.0
    trial, growth = min(multiplier, largest), 2.0
    for attempt in range(200):
        multiplier = trial
        mean, cost, rate = _tilt_all(curve, multiplier)
        if cost > goal if by_cost else mean < goal:
            strong, strong_mean, strong_cost = multiplier, mean, cost
        else:
            weak, weak_mean, weak_cost = multiplier, mean, cost
        fall, rise, share = weak_mean - strong_mean, strong_cost - weak_cost, 0.0
        if strong < math.inf:
            share = (goal - weak_cost) / rise if by_cost else (weak_mean - goal) / fall
        mixed_mean, mixed_cost = weak_mean - share * fall, weak_cost + share * rise

        if by_cost:
            error = min(mixed_mean - mean + (goal - cost) / multiplier, mixed_mean)
            trial = multiplier + 2 * (math.sqrt(goal * cost) - cost) / (multiplier * rate)
        else:
            error = abs(goal - mean + (mixed_cost - cost) / multiplier)
            trial = multiplier + (mean - goal) / rate
        if error <= accuracy or weak >= largest or weak_cost > 4 * curve.budget:
            break
        if strong == math.inf:
            if not (weak < trial < math.inf) or attempt > 8:
                trial, growth = weak * growth, growth * 2
            trial = min(trial, largest)
        elif not (weak < trial < strong) or (attempt > 8 and attempt % 2 == 0):
            trial = rise / fall  # the chord's slope
            if not (weak < trial < strong):
                trial = (weak + strong) / 2
                if not (weak < trial < strong):
                    break
    return Point(weak, strong, share, mixed_mean, mixed_cost, multiplier, cost + multiplier * mean, rate)


@inline_kernel
def _tilt_all(curve: Frontier, multiplier: float) -> tuple[float, float, float]:
    mean = cost = rate = 0.0
    for action in range(curve.weights.size):
        weight, summary = curve.weights[action], curve.summaries[action]
        if weight > 0:
            p, z = (
                window(curve.nominal, summary.begin, summary.size),
                window(curve.excess, summary.offset, summary.size),
            )
            one = tilt(curve.kind, p, z, summary, multiplier * weight, 0.0, z)
            mean, cost, rate = mean + weight * one[0], cost + one[1], rate + weight * weight * one[2]
    return mean, cost, rate
