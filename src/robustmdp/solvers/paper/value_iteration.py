"""Robust value iteration (section 3.2).

The update T is a γ-contraction. Once a sweep changes no value by more than ε(1 − γ)/(2γ), the values are
within ε/2 of the fixed point; the other half of ε covers the error of the update itself.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from robustmdp.checks import Floats
from robustmdp.models import MDP
from robustmdp.solvers.limits import Limits
from robustmdp.solvers.solution import Solution, Status


@dataclass(frozen=True)
class Play:
    """The policy and nature's reply in one update."""

    policy: Floats
    worst_parameters: Floats | None
    worst_transitions: Floats


class Update(Protocol):
    """A way to solve equation (1) in every state."""

    def __call__(self, values: Floats, accuracy: float) -> Floats:
        """Tv, to within `accuracy`."""

    def play(self) -> Play:
        """The policy and the worst case of the latest call."""


def value_iteration(model: MDP, update: Update, limits: Limits) -> Solution:
    """Apply `update` from v = 0 until the values settle or a limit is reached."""
    discount = model.discount
    threshold = limits.tolerance * (1 - discount) / (2 * discount) if discount else math.inf
    values, most = np.zeros(model.states), limits.iterations
    iterations = 0
    status: Status | None = None
    while status is None:
        previous, values = values, update(values, _accuracy(model, limits))
        iterations += 1
        change = float(np.abs(values - previous).max())
        most = most or _sweeps_needed(change, threshold, discount)
        if change < threshold:
            status = "converged"
        elif limits.out_of_time:
            status = "time_limit"
        elif iterations >= most:
            status = "iteration_limit"
    return _solution(values, update.play(), status, iterations, limits)


def single_update(model: MDP, update: Update, values: Floats, limits: Limits) -> Solution:
    """Solve one update at `values`: step 3, which yields the policy."""
    updated = update(values, _accuracy(model, limits))
    return _solution(updated, update.play(), "converged", 1, limits)


def _accuracy(model: MDP, limits: Limits) -> float:
    """The paper's 1e-7 at its ε and γ; finer as γ grows, or the update's error would hide convergence."""
    return limits.tolerance * (1 - model.discount) / 5


def _sweeps_needed(first_change: float, threshold: float, discount: float) -> int:
    """Twice what the contraction needs, or what it takes to reach rounding error if that comes first."""
    if first_change < threshold:
        return 1
    return 10 + 2 * math.ceil(math.log(max(threshold / first_change, 1e-17)) / math.log(discount))


def _solution(values: Floats, play: Play, status: Status, iterations: int, limits: Limits) -> Solution:
    return Solution(
        values=values,
        policy=play.policy,
        worst_parameters=play.worst_parameters,
        worst_transitions=play.worst_transitions,
        status=status,
        iterations=iterations,
        seconds=limits.elapsed,
    )
