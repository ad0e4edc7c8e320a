"""Newton's method on v = Tv, guarded by policy iteration, and the bounds that stop it.

If low ≤ Tv ≤ high, then low + γ·min(low − v)/(1 − γ) ≤ v* ≤ high + γ·max(high − v)/(1 − γ), whatever v
is. The policy behind `low` is sure to get the lower bound.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from robustmdp.checks import Floats
from robustmdp.solvers.exact.sweep import ROUNDING, Operator, Sweep
from robustmdp.solvers.limits import Limits
from robustmdp.solvers.solution import Status

# Newton steps that may fail to halve the best gap before policy iteration takes over.
PATIENCE = 4
# Sweeps that may be limited by their own accuracy, and not by v, before the method gives up.
MOST_STALLS = 3


@dataclass(frozen=True)
class Result:
    lower: Floats
    upper: Floats
    policy: Floats
    status: Status
    sweeps: int


def iterate(operator: Operator, limits: Limits, policy: Floats | None = None) -> Result:
    """Bound the optimal values, or with `policy` that policy's worst-case values."""
    threads = operator.threads(limits)
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as pool:
        return _Iteration(operator, limits, pool).run(policy)


class _Iteration:
    def __init__(self, operator: Operator, limits: Limits, pool: Executor | None) -> None:
        self.operator, self.limits, self.pool = operator, limits, pool
        self.discount = operator.model.discount
        self.finest = limits.tolerance * (1 - self.discount) / 4
        self.most = limits.iterations or 1000 + 10 * operator.model.states
        self.sweeps = 0

    def run(self, policy: Floats | None, values: Floats | None = None, reserve: int = 0) -> Result:
        """Iterate from `values` until the bounds meet, leaving `reserve` sweeps unused."""
        model = self.operator.model
        accuracy = self.finest
        if values is None:
            values = np.zeros(model.states)
            if self.discount > 0 and model.states > 1 and self.most > 1:
                accuracy = max(1e-3 * _span(model.reward[0].ravel()), self.finest)
        best_gap, first_residual, setbacks, stalls = math.inf, 0.0, 0, 0
        fallback: tuple[Floats, Floats] | None = None  # a policy to evaluate, and values to start from
        while True:
            sweep = self.operator.sweep(values, policy, accuracy, self.limits, self.pool)
            self.sweeps += 1
            lower, upper = self._bounds(sweep)
            gap, residual = _most(upper - lower), _span(sweep.played - values)
            stalls += accuracy == self.finest and residual <= _most(sweep.high - sweep.low)
            status = self._status(gap, stalls >= MOST_STALLS or self.sweeps >= self.most - reserve)
            if not gap > best_gap:
                best_bounds, best_policy, best_values = (lower, upper), sweep.policy, values
            elif status is not None:
                # An early stop returns the tightest sweep, whose policy needs nature's reply again.
                self.operator.sweep(best_values, best_policy, accuracy, self.limits, self.pool)
            if status is not None:
                return Result(*best_bounds, best_policy, status, self.sweeps)

            values = self._newton_step(sweep)
            halved, best_gap = gap <= best_gap / 2, min(gap, best_gap)
            if setbacks < PATIENCE:
                setbacks, first_residual = 0 if halved else setbacks + 1, first_residual or residual
                accuracy = self._next_accuracy(accuracy, residual, first_residual)
                continue
            # Nature's Newton steps against a fixed policy cannot cycle, and nor can steps between
            # policies that are each evaluated in full. Those are slow, so each is put off for as long as
            # Newton steps halve the gap.
            accuracy = max(min(accuracy, 1e-2 * (1 - self.discount) * residual), self.finest)
            if policy is not None:
                accuracy = self.finest
            elif fallback is None or halved:
                fallback = sweep.policy, values
            elif self.sweeps < self.most - 1:
                evaluated, fallback = self.run(*fallback, reserve=1), None
                values = _centred(evaluated.lower + evaluated.upper) / 2

    def _status(self, gap: float, exhausted: bool) -> Status | None:
        if gap <= self.limits.tolerance:
            return "converged"
        if self.limits.out_of_time:
            return "time_limit"
        return "iteration_limit" if exhausted else None

    def _bounds(self, sweep: Sweep) -> tuple[Floats, Floats]:
        horizon = self.discount / (1 - self.discount)
        below = horizon * _least(sweep.low - sweep.values)
        above = horizon * _most(sweep.high - sweep.values)
        below, above = below - abs(below) * ROUNDING / 4, above + abs(above) * ROUNDING / 4
        return sweep.low + below, sweep.high + above

    def _newton_step(self, sweep: Sweep) -> Floats:
        """Solve (I − γP)d = Tv − v. A constant added to v changes no bound, so v is kept near zero."""
        system = sweep.chain
        system *= -self.discount
        system.ravel()[:: len(system) + 1] += 1
        return _centred(sweep.values + np.linalg.solve(system, _centred(sweep.played - sweep.values)))

    def _next_accuracy(self, accuracy: float, residual: float, first_residual: float) -> float:
        """Early sweeps only steer, so they get just the accuracy that keeps convergence quadratic."""
        progress = min(residual / first_residual, 1.0) if first_residual else 0.0
        return max(min(accuracy / 10, 1e-4 * residual * progress), self.finest)


def _least(values: Floats) -> float:
    """On short arrays this is several times faster than `min`, which matters in a small problem."""
    return values.item(values.argmin())


def _most(values: Floats) -> float:
    return values.item(values.argmax())


def _span(values: Floats) -> float:
    return _most(values) - _least(values)


def _centred(values: Floats) -> Floats:
    return values - (_most(values) + _least(values)) / 2
