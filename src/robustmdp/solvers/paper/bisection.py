"""The bisection on the level β that NBS and PBS share (sections 3.4.2 and 3.6.2), for all states at once.

Nature can hold a state's value to β if the costs c_a(β) of pushing every action's expected payoff down to
β fit its budget. Each c_a(β) is a projection problem.
"""

import math
from collections.abc import Callable

import numpy as np

from robustmdp.checks import Flags, Floats
from robustmdp.solvers.paper.update import EPSILON, TINY, Bracket

# A bracket this much narrower than was asked for still serves once the values have nearly settled.
HEADROOM = 4
POLICY_STEP = 500 * EPSILON  # the least relative step in β over which a cost's slope is taken


def within(known: Bracket, floor: Floats, ceiling: Floats) -> Bracket:
    """Step 1: what is known, between the level that nature cannot pass and the one that costs it nothing."""
    floor = np.minimum(floor, ceiling)
    return Bracket(np.clip(known.low, floor, ceiling), np.clip(known.high, floor, ceiling))


def bisect(affordable: Callable[[Floats], Flags], start: Bracket, accuracy: float) -> Bracket:
    """Step 2: halve the bracket until it is narrower than `accuracy`, or than rounding allows."""
    low, high = start.low, start.high
    while True:
        finest = np.maximum(accuracy / HEADROOM, EPSILON * np.maximum(-low, high))
        excess = ((high - low) / np.maximum(finest, TINY)).max()
        if not excess > 1:
            return Bracket(low, high)
        for _ in range(math.ceil(math.log2(excess))):
            level = (low + high) / 2
            fits = affordable(level)
            low, high = np.where(fits, low, level), np.where(fits, level, high)


def policy_levels(bracket: Bracket, accuracy: float) -> Bracket:
    """Two levels, with the value between them, that rounding cannot confuse."""
    step = np.maximum(accuracy / 2, POLICY_STEP * np.abs(bracket.low))
    return Bracket(bracket.low - step, bracket.high + step / HEADROOM)


def policy_from_costs(below: Floats, above: Floats) -> Floats:
    """π_a ∝ −c_a′(β*), as a difference of the costs at `policy_levels`, so that a jump in c_a counts too.

    If some action cannot be pushed to the lower level at any cost, that action is played alone.
    """
    stuck = np.isinf(below)
    with np.errstate(invalid="ignore"):
        slopes = np.maximum(below - above, 0)
    first_stuck = stuck & (stuck.cumsum(axis=1) == 1)
    weights = np.where(stuck.any(axis=1, keepdims=True), first_stuck, slopes)
    return weights / weights.sum(axis=1, keepdims=True)
