"""The bisection on the level β that NBS and PBS share (sections 3.4.2 and 3.6.2), for all states at once.

Nature can hold a state's value to β if the costs c_a(β) of pushing every action's expected payoff down to
β fit its budget. Each c_a(β) is a projection problem.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robustmdp.checks import Flags, Floats


@dataclass(frozen=True)
class Bracket:
    """Each state's updated value lies in [low, high], and nature can afford `high`."""

    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2


def bisect(affordable: Callable[[Floats], Flags], floor: Floats, ceiling: Floats, accuracy: float) -> Bracket:
    """Step 2: halve [floor, ceiling] until it is narrower than `accuracy`, or than rounding allows."""
    low, high = np.minimum(floor, ceiling), ceiling
    halvings = math.ceil(math.log2(max((high - low).max() / accuracy, 2)))
    for _ in range(min(halvings, 60)):
        level = (low + high) / 2
        fits = affordable(level)
        low, high = np.where(fits, low, level), np.where(fits, level, high)
    return Bracket(low, high)


def policy_from_costs(costs: Callable[[Floats], Floats], bracket: Bracket, accuracy: float) -> Floats:
    """π_a ∝ −c_a′(β*), as a difference across the bracket, so that a jump in c_a counts too.

    If some action cannot be pushed below the bracket at any cost, that action is played alone.
    """
    step = np.maximum(accuracy / 2, 1e-13 * np.abs(bracket.low))
    below, above = costs(bracket.low - step), costs(bracket.high)
    stuck = np.isinf(below)
    with np.errstate(invalid="ignore"):
        slopes = np.maximum(below - above, 0)
    first_stuck = stuck & (stuck.cumsum(axis=1) == 1)
    weights = np.where(stuck.any(axis=1, keepdims=True), first_stuck, slopes)
    return weights / weights.sum(axis=1, keepdims=True)
