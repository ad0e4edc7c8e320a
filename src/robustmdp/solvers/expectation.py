"""Expected payoffs as functions of a family's parameters, with the exact tail (Appendix C)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustmdp.checks import Floats
from robustmdp.families import Family
from robustmdp.models import MDP, payoffs


@dataclass(frozen=True)
class PayoffCurves:
    """f(θ) = E_θ b(X) for each state and action.

    Beyond the last outcome the payoff is a straight line in x, whose expectation needs only the mean.
    What is left, `head`, is zero from the last outcome on, so its expectation is a finite sum.
    """

    family: Family
    head: Floats
    intercept: Floats
    slope: Floats

    @classmethod
    def of(cls, model: MDP, family: Family, values: Floats) -> "PayoffCurves":
        payoff, slope = payoffs(model, values), model.tail_slope
        intercept = payoff[..., -1] - slope * (model.outcomes - 1)
        line = intercept[..., None] + slope[..., None] * np.arange(model.outcomes - 1)
        return cls(family, payoff[..., :-1] - line, intercept, slope)

    def __getitem__(self, index: Any) -> "PayoffCurves":
        """The curves of some states and actions."""
        return PayoffCurves(self.family, self.head[index], self.intercept[index], self.slope[index])

    def __call__(self, parameters: Floats) -> Floats:
        """Evaluate each curve at the parameters along one further axis."""
        outcomes = np.arange(self.head.shape[-1], dtype=np.float64)
        pmf = np.exp(self.family.log_pmf(parameters, outcomes))
        line = self.intercept[..., None] + self.slope[..., None] * self.family.mean(parameters)
        return line + np.einsum("...kx,...x->...k", pmf, self.head)

    def in_blocks(self, parameters: Floats, entries: int = 1 << 18) -> Floats:
        """Evaluate a few states at a time, so that no table of probabilities far exceeds `entries`."""
        step = max(1, entries // (parameters[0].size * max(1, self.head.shape[-1])))
        blocks = [slice(start, start + step) for start in range(0, len(parameters), step)]
        return np.concatenate([self[block](parameters[block]) for block in blocks])
