"""Robust Markov decision processes with parametric transitions.

Describe the problem (`MDP`, `newsvendor`), say what is known of its probabilities (`ParametricSet`,
`GridSet`, `DivergenceSet`), and call `solve` for values, a policy and bounds that prove them.
`plan` goes from a sales history to ordering rules in one call.
"""

from typing import TYPE_CHECKING, Any

from robustmdp.ambiguity import DivergenceSet, GridSet, GridTooLargeError, ParametricSet
from robustmdp.families import Binomial, Fit, NegativeBinomial, Poisson
from robustmdp.inventory import newsvendor
from robustmdp.models import MDP
from robustmdp.solvers import Solution, evaluate, solve

if TYPE_CHECKING:
    from robustmdp.planning import plan

__all__ = [
    "MDP",
    "Binomial",
    "DivergenceSet",
    "Fit",
    "GridSet",
    "GridTooLargeError",
    "NegativeBinomial",
    "ParametricSet",
    "Poisson",
    "Solution",
    "evaluate",
    "newsvendor",
    "plan",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "plan":  # loaded on first use, since it needs pandas
        from robustmdp.planning import plan

        return plan
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
