"""An action's expected payoff f(θ) and nature's cost c(θ), for binomial and Poisson outcomes.

As in `PayoffCurves`, the payoff is a straight line plus a `head` that is zero from some outcome on.
Derivatives of f are expectations of the payoff's differences, which also bounds its curvature.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustmdp.checks import Floats
from robustmdp.solvers.exact.compiler import kernel

POISSON = 0  # in place of a number of trials
PADDING = 4  # zeros after a head, for its differences

CURVE = np.dtype(
    [(name, np.int64) for name in ("trials", "likelihood", "length")]
    + [(name, np.float64) for name in ("estimate", "weight", "lower", "upper", "intercept", "slope")]
    + [(name, np.float64) for name in ("nominal", "size", "range0", "range2", "largest4")]
)


class Curves(NamedTuple):
    """The actions of one state."""

    specs: NDArray[Any]
    heads: Floats
    weights: Floats  # room for probabilities
    stack: Floats  # room for a search along one curve
    budget: float


@kernel
def split_payoff(payoff: Floats, outcomes: int, slope: float) -> tuple[float, int, float]:
    """Turn a payoff into its head, in place; return the line's intercept, the head's length and the size."""
    last, length, size = payoff[outcomes - 1], 0, 0.0
    for x in range(outcomes):
        size = max(size, abs(payoff[x]))
        payoff[x] -= last + slope * (x - (outcomes - 1))
        if abs(payoff[x]) > 0:
            length = x + 1
    return last - slope * (outcomes - 1), length, size + abs(slope) * outcomes


@kernel
def fill_pmf(trials: int, poisson: bool, theta: float, length: int, out: Floats) -> None:
    """P(X = x) for x < `length`, by the ratios of neighbouring probabilities."""
    if poisson:
        log_first, odds, mode = -theta, theta, theta
    else:
        odds, mode = theta / max(1 - theta, 1e-100), (trials + 1) * theta
        log_first = trials * math.log1p(-theta) if trials else 0.0
    if log_first > -30:
        term = math.exp(log_first)
        for x in range(length):
            out[x] = term
            term *= odds * (1.0 if poisson else trials - x) / (x + 1)
        return
    # The first term would lose digits, so start from the mode and normalise.
    out[:length] = 0.0
    if mode - 40 * math.sqrt(mode) - 1 > length:
        return
    peak = int(mode) if poisson else min(int(mode), trials)
    total, term, x = 0.0, 1.0, peak
    while term > 1e-20 and x >= 0:
        if x < length:
            out[x] = term
        total += term
        term *= x / (odds * (1.0 if poisson else trials - x + 1))
        x -= 1
    term, x = 1.0, peak
    while term > 1e-20 and (poisson or x < trials):
        term *= odds * (1.0 if poisson else trials - x) / (x + 1)
        x += 1
        if x < length:
            out[x] = term
        total += term
    for x in range(length):
        out[x] /= total


@kernel
def payoff(curves: Curves, action: int, theta: float) -> tuple[float, float, float]:
    """f, f′ and f″. A binomial is two trials on top of one with two fewer, which gives all three."""
    spec, head = curves.specs[action], curves.heads[action]
    trials = spec.trials
    if trials == 1:
        rise = head[1] - head[0] + spec.slope
        return spec.intercept + head[0] + theta * rise, rise, 0.0
    fill_pmf(trials - 2, trials == POISSON, theta, spec.length, curves.weights)
    here = once = twice = 0.0
    for x in range(spec.length):
        weight = curves.weights[x]
        here, once, twice = here + weight * head[x], once + weight * head[x + 1], twice + weight * head[x + 2]
    first, second = once - here, twice - 2 * once + here
    if trials == POISSON:
        return spec.intercept + spec.slope * theta + here, spec.slope + first, second
    value = spec.intercept + spec.slope * trials * theta + here + theta * (2 * first + theta * second)
    return value, trials * (spec.slope + first + theta * second), trials * (trials - 1) * second


@kernel
def measure_differences(curves: Curves, action: int) -> None:
    """Half the range of the head and of its second difference, and its largest fourth difference."""
    spec, head = curves.specs[action], curves.heads[action]
    low0 = high0 = low2 = high2 = largest = 0.0
    for x in range(spec.length):
        second = head[x] - 2 * head[x + 1] + head[x + 2]
        low0, high0, low2, high2 = (
            min(low0, head[x]),
            max(high0, head[x]),
            min(low2, second),
            max(high2, second),
        )
        largest = max(
            largest, abs(second - 2 * head[x + 1] + 5 * head[x + 2] - 4 * head[x + 3] + head[x + 4])
        )
    spec.range0, spec.range2, spec.largest4 = (high0 - low0) / 2, (high2 - low2) / 2, largest


@kernel
def fourth_derivative_bound(spec: Any, left: float, right: float) -> float:
    """A bound on |f⁗| over [left, right].

    Each derivative can fall on the payoff, as a difference, or on the probabilities, whose kth derivative
    sums to at most √(k! · n(n−1)…(n−k+1) / (p(1−p))^k) in size by Cauchy–Schwarz; √(k!/λ^k) for Poisson.
    """
    n = float(spec.trials)
    outer, inner, variance = 1.0, 1.0, left
    if spec.trials != POISSON:
        outer, inner = n * (n - 1), (n - 2) * (n - 3)
        variance = min(left * (1 - left), right * (1 - right))
    bound = outer * inner * spec.largest4
    if variance > 0 and bound > 0:
        bound = min(bound, outer * spec.range2 * math.sqrt(2 * inner) / variance)
        bound = min(bound, spec.range0 * math.sqrt(24 * outer * inner) / variance / variance)
    return bound


@kernel
def cost(spec: Any, theta: float) -> tuple[float, float, float]:
    """c, c′ and c″: the Wald statistic, or twice the log-likelihood ratio."""
    weight, gap = spec.weight, theta - spec.estimate
    if not spec.likelihood:
        return weight * gap * gap, 2 * weight * gap, 2 * weight
    value, slope, bend = _deviance(spec.estimate, theta, gap)
    if spec.trials != POISSON:
        failures = _deviance(1 - spec.estimate, 1 - theta, -gap)
        value, slope, bend = value + failures[0], slope - failures[1], bend + failures[2]
    return weight * value, weight * slope, weight * bend


@kernel
def _deviance(estimate: float, theta: float, gap: float) -> tuple[float, float, float]:
    if estimate == 0:
        return gap, 1.0, 0.0
    change = gap / estimate
    if abs(change) < 1e-3:  # the series of change − log(1 + change), where the two cancel
        value = gap * change * (1 / 2 - change * (1 / 3 - change * (1 / 4 - change * (1 / 5 - change / 6))))
    else:
        value = gap - estimate * (math.log1p(change) if change > -0.5 else math.log(theta / estimate))
    return value, gap / theta, estimate / theta / theta


@kernel
def least_cost_curvature(spec: Any, left: float, right: float) -> float:
    """A lower bound on c″ over [left, right]."""
    if not spec.likelihood:
        return 2 * spec.weight
    failures = 0.0 if spec.trials == POISSON else (1 - spec.estimate) / (1 - left) ** 2
    return spec.weight * (spec.estimate / right / right + failures)


@kernel
def likelihood_end(spec: Any, budget: float, edge: float) -> float:
    """Where the cost reaches the budget between the estimate and `edge`, or `edge` if it never does."""
    inside, outside = spec.estimate, edge
    if cost(spec, edge)[0] <= budget:
        return edge
    theta = (inside + outside) / 2
    for _ in range(200):
        value, slope, _ = cost(spec, theta)
        if value > budget:
            outside = theta
        else:
            inside = theta
        following = theta + 2 * (math.sqrt(value * budget) - value) / slope
        if abs(following - theta) <= 4e-16 * theta:
            return theta
        theta = following if (following - inside) * (following - outside) < 0 else (inside + outside) / 2
        if theta in (inside, outside):
            break
    return inside
