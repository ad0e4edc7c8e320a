"""Non-parametric bisection search (section 3.4.2) for the modified χ² distance (Appendix B.1)."""

import numpy as np

from robustmdp.ambiguity import DivergenceSet
from robustmdp.ambiguity.divergence import Ball
from robustmdp.checks import Floats
from robustmdp.models import MDP, payoffs
from robustmdp.solvers.paper.bisection import bisect, policy_from_costs
from robustmdp.solvers.paper.value_iteration import Play


class NonParametricBisection:
    """The NBS update."""

    def __init__(self, model: MDP, ambiguity: DivergenceSet) -> None:
        self.ball = Ball.of(ambiguity, model)
        self.model = self.ball.model

    def __call__(self, values: Floats, accuracy: float) -> Floats:
        self.projections = Projections(self.ball.nominal, payoffs(self.model, values))
        floor, ceiling = (
            np.where(self.model.allowed, payoff, -np.inf).max(axis=1)
            for payoff in (self.projections.least, self.projections.expected)
        )
        self.accuracy = accuracy
        self.bracket = bisect(
            lambda level: self._costs(level).sum(axis=1) <= self.ball.radius, floor, ceiling, accuracy
        )
        return self.bracket.middle

    def play(self) -> Play:
        policy = policy_from_costs(self._costs, self.bracket, self.accuracy)
        worst = self.projections.distributions(self._levels(self.bracket.high))
        return Play(policy, None, self.model.transitions(worst))

    def _levels(self, level: Floats) -> Floats:
        return np.where(self.model.allowed, level[:, None], self.projections.expected)

    def _costs(self, level: Floats) -> Floats:
        return self.projections.costs(self._levels(level))


class Projections:
    """Problem (6) along the last axis, by sorting and subproblems.

    Subproblem k keeps the k + 1 outcomes of least payoff, and gives the paper's Ŝ others probability
    zero. Payoffs are measured from the least, and the sums over kept outcomes are made once for all β.
    """

    def __init__(self, nominal: Floats, payoff: Floats) -> None:
        possible = nominal > 0
        self.least = np.where(possible, payoff, np.inf).min(axis=-1)
        excess = np.where(possible, payoff - self.least[..., None], -np.inf)
        self.excess = np.where(possible, excess, excess.max(axis=-1, keepdims=True))
        self.nominal = nominal
        order = np.lexsort((~possible, self.excess), axis=-1)
        self.b, p = np.take_along_axis(self.excess, order, -1), np.take_along_axis(nominal, order, -1)

        self.kept = p.cumsum(axis=-1)
        self.mean = (p * self.b).cumsum(axis=-1) / self.kept  # H′
        self.expected = self.least + self.mean[..., -1]
        self.dropped_cost = _shifted(p[..., ::-1].cumsum(axis=-1))[..., ::-1] / self.kept
        # Σ p (H′ − b)², accumulated as non-negative terms, which stay accurate for tiny probabilities.
        self.spread = (p * _shifted(self.kept) / self.kept * (self.b - _shifted(self.mean)) ** 2).cumsum(-1)
        self.edge_spread = self.spread + self.kept * (self.b - self.mean) ** 2
        self.next_b = np.concatenate([self.b[..., 1:], np.full_like(self.b[..., :1], np.inf)], axis=-1)

    def costs(self, level: Floats) -> Floats:
        """The least χ² distance that brings each expected payoff down to `level`; infinite if none does."""
        objective = self._candidates(level)[0].max(axis=-1)
        cost = np.where(level >= self.expected, 0.0, np.maximum(objective, 0.0))
        return np.where(level < self.least, np.inf, cost)

    def distributions(self, level: Floats) -> Floats:
        """The distributions that attain `costs`: proportional to p · max(ψ + 2 − ξb, 0)."""
        objective, cutoff = self._candidates(level)
        cutoff = np.take_along_axis(cutoff, objective.argmax(axis=-1)[..., None], axis=-1)
        untouched = (level >= self.expected)[..., None] | np.isinf(cutoff) | (cutoff <= 0)
        weights = self.nominal * np.where(untouched, 1.0, np.maximum(cutoff - self.excess, 0))
        return weights / weights.sum(axis=-1, keepdims=True)

    def _candidates(self, level: Floats) -> tuple[Floats, Floats]:
        """Each subproblem's best objective (13), and (ψ + 2)/ξ there: the payoff that gets probability 0."""
        target = (level - self.least)[..., None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # Cases 1 and 2 of (17), which coincide for neighbouring subproblems: ψ = ξb − 2, with
            # ξ* = 2(b − β) / Σ p (b − b′)².
            on_edge = np.where(self.b > target, (self.b - target) ** 2 / self.edge_spread - 1, -1.0)
            # Case 3: ψ = H(ξ), with ξ* = 2(H′ − β) / Σ p (H′ − b)². Outside its range case 1 or 2 holds.
            fall = self.mean - target
            inside = self.dropped_cost + fall**2 / self.spread
            cutoff = self.mean + self.spread / (fall * self.kept)
        interior = (fall > 0) & (self.spread > 0) & (cutoff >= self.b) & (cutoff <= self.next_b)
        return np.where(interior, inside, on_edge), np.where(interior, cutoff, self.b)


def _shifted(sums: Floats) -> Floats:
    """The running sums before each entry, in place of those up to it."""
    return np.concatenate([np.zeros_like(sums[..., :1]), sums[..., :-1]], axis=-1)
