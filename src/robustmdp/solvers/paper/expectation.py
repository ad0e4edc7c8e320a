"""Expected payoffs as functions of a family's parameter, with the exact tail (Appendix C).

Each payoff meets only its own probability, so a huge one that is unlikely costs no precision.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustmdp.checks import Floats
from robustmdp.families import ScalarFamily
from robustmdp.models import MDP, payoffs

MOST_WEIGHTS = 1 << 21  # held at once


@dataclass(frozen=True)
class PayoffCurves:
    """f(θ) = E_θ b(X) for each state and action.

    `terms` are the payoffs of the outcomes and, if the model is `sloped`, the slope beyond the last.
    """

    family: ScalarFamily
    terms: Floats
    sloped: bool

    @classmethod
    def of(cls, model: MDP, family: ScalarFamily, values: Floats) -> "PayoffCurves":
        terms, sloped = payoffs(model, values), bool(model.tail_slope.any())
        return cls(family, np.dstack([terms, model.tail_slope]) if sloped else terms, sloped)

    def __getitem__(self, index: Any) -> "PayoffCurves":
        """The curves of some states and actions."""
        return PayoffCurves(self.family, self.terms[index], self.sloped)

    def __call__(self, parameters: Floats) -> Floats:
        """Evaluate each curve at the parameters along one further axis."""
        step = max(1, MOST_WEIGHTS // (parameters[0].size * self.terms.shape[-1]))
        if step >= len(parameters):
            return self.weighted(self.weights(parameters))
        blocks = [slice(start, start + step) for start in range(0, len(parameters), step)]
        return np.concatenate([self[block](parameters[block]) for block in blocks])

    def weighted(self, weights: Floats) -> Floats:
        return np.einsum("...kx,...x->...k", weights, self.terms)

    def weights(self, parameters: Floats) -> Floats:
        """What multiplies each term: the outcomes' probabilities, and E max(X − last outcome, 0)."""
        last = self.terms.shape[-1] - self.sloped - 1
        counts = np.arange(last + 1 + self.sloped, dtype=np.float64)
        table = np.exp(self.family.log_pmf(parameters, counts))
        beyond = np.zeros(parameters.shape)
        if last < self.family.largest_outcome:
            beyond = self.family.tail(parameters, np.array([last + 1.0]))[..., 0]
            table[..., last] += beyond
        if self.sloped:
            table[..., -1] = _overshoot(self.family, parameters, table, beyond)
        return table / np.einsum("...x->...", table[..., : last + 1])[..., None]


class FixedParameters:
    """Parameters of each state and action that serve in every sweep. Their weights are kept if few."""

    def __init__(self, model: MDP, family: ScalarFamily, parameters: Floats) -> None:
        self.parameters, self.weights = parameters, None
        if parameters.size * model.outcomes <= MOST_WEIGHTS:
            self.weights = PayoffCurves.of(model, family, np.zeros(model.states)).weights(parameters)

    def heights(self, curves: PayoffCurves, index: Any = ...) -> Floats:
        """The curves of some states and actions, at their parameters."""
        if self.weights is None:
            return curves[index](self.parameters[index])
        return curves[index].weighted(self.weights[index])


def _overshoot(family: ScalarFamily, parameters: Floats, table: Floats, beyond: Floats) -> Floats:
    """E max(X − last, 0), from the probabilities up to outcome last + 1 and P(X > last)."""
    last = table.shape[-1] - 2
    excess = family.mean(parameters) - last
    if recurrence := family.recurrence:  # this form stays accurate however thin the tail is
        return excess * beyond + (last + 1) * table[..., -1] * (1 + recurrence.growth * parameters)
    return excess + table[..., :last] @ np.arange(last, 0, -1)
