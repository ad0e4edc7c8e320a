"""The φ-divergence set around nominal probabilities (section 3.3)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robustmdp import checks
from robustmdp.ambiguity import confidence as regions
from robustmdp.checks import Floats
from robustmdp.families import Fit
from robustmdp.models import MDP, with_outcomes

# φ″(1), which equation (3) needs. The l1 distance has a corner there.
CURVATURES = {"chi2": 2.0, "kl": 1.0, "burg": 1.0, "l1": None}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class DivergenceSet:
    """Every distribution q within `radius` of the nominal p: equation (2).

    Args:
        transitions: nominal probabilities of the model's outcomes, shape (states, actions, outcomes).
            In a tabular MDP the outcomes are the next states.
        radius: κ, at least 0.
        divergence: "chi2" is Σ (q − p)²/p, "kl" is Σ q log(q/p), "burg" is Σ p log(p/q), "l1" is Σ |q − p|.
        rectangularity: "s" bounds the sum over a state's actions; "sa" bounds each action's divergence.
        support: "burg" and "l1" let nature reach outcomes of nominal probability zero, unless this is
            "nominal". "chi2" and "kl" never do.

    >>> DivergenceSet([[[0.5, 0.5]], [[0.0, 1.0]]], radius=0.1, divergence="kl")
    DivergenceSet(divergence='kl', rectangularity='s', support='all')
    """

    divergence: str
    rectangularity: str
    support: str
    _centre: Floats | Fit
    _size: float  # the radius around probabilities, the confidence around a fit

    def __init__(
        self,
        transitions: ArrayLike,
        radius: float,
        divergence: str = "chi2",
        *,
        rectangularity: str = "s",
        support: str = "all",
    ) -> None:
        nominal = checks.array("transitions", transitions)
        if nominal.ndim != 3:
            raise ValueError(f"transitions must have shape (states, actions, outcomes), got {nominal.shape}")
        checks.freeze(
            self,
            _centre=checks.normalise("transitions", nominal),
            _size=checks.number("radius", radius, low=0),
        )
        self._choose(divergence, rectangularity, support)

    @classmethod
    def from_fit(
        cls,
        fit: Fit,
        confidence: float = 0.95,
        divergence: str = "chi2",
        *,
        rectangularity: str = "s",
        support: str = "all",
    ) -> "DivergenceSet":
        """The approximate confidence set around the fitted distribution, with the radius of equation (3)."""
        made = cls.__new__(cls)
        checks.freeze(made, _centre=fit, _size=regions.checked_confidence(fit, confidence))
        made._choose(divergence, rectangularity, support)
        if CURVATURES[divergence] is None:
            raise ValueError(
                f"equation (3) gives no radius for {divergence!r}; use DivergenceSet(transitions, radius)"
            )
        return made

    def _choose(self, divergence: str, rectangularity: str, support: str) -> None:
        checks.freeze(
            self,
            divergence=checks.choice("divergence", divergence, CURVATURES),
            rectangularity=checks.choice("rectangularity", rectangularity, regions.RECTANGULARITIES),
            support=checks.choice("support", support, ("all", "nominal")),
        )

    def __repr__(self) -> str:
        choices = f"rectangularity={self.rectangularity!r}, support={self.support!r}"
        return f"DivergenceSet(divergence={self.divergence!r}, {choices})"


@dataclass(frozen=True)
class Ball:
    """A DivergenceSet applied to a model, which here lists exactly the outcomes of `nominal`."""

    model: MDP
    nominal: Floats
    radius: float

    @classmethod
    def of(cls, ambiguity: DivergenceSet, model: MDP) -> "Ball":
        centre = ambiguity._centre
        if not isinstance(centre, Fit):
            checks.shape("transitions", centre, model.reward.shape, "the model's (states, actions, outcomes)")
            return cls(model, centre, ambiguity._size)
        model = _with_support_of(centre, model)
        estimate = regions.estimates(centre, model.states, model.actions)
        budget = regions.budget(centre, ambiguity._size, ambiguity.rectangularity, model.actions)
        curvature = CURVATURES[ambiguity.divergence]
        assert curvature is not None
        nominal = centre.family.probabilities(estimate, model.outcomes)
        nominal.setflags(write=False)
        return cls(model, nominal, curvature * budget / (2 * centre.sample_size))


def _with_support_of(fit: Fit, model: MDP) -> MDP:
    """Drop outcomes that the family cannot produce, and spell out a tail whose reward keeps changing."""
    outcomes = fit.family.largest_outcome + 1
    sloped = np.any(model.tail_slope[model.allowed])
    if sloped and math.isinf(outcomes):
        raise ValueError(
            f"a divergence set cannot take backorder costs (a tail_slope) with the unbounded {fit.family}: "
            "it would need a variable for each of infinitely many demands (Appendix C); use ParametricSet"
        )
    return with_outcomes(model, int(outcomes)) if sloped or outcomes < model.outcomes else model
