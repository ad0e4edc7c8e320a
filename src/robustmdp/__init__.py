"""Robust Markov decision processes with parametric transitions.

Describe the problem (`MDP`, `newsvendor`), say what is known of its probabilities (`ParametricSet`,
`GridSet`, `DivergenceSet`), and call `solve` for values, a policy and bounds that prove them.
"""

from robustmdp.ambiguity import DivergenceSet, GridSet, GridTooLargeError, ParametricSet
from robustmdp.families import Binomial, Fit, NegativeBinomial, Poisson
from robustmdp.inventory import newsvendor
from robustmdp.models import MDP
from robustmdp.solvers import Solution, evaluate, solve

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
    "solve",
]
