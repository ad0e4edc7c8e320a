"""The sets of distributions that nature may choose from."""

from robustmdp.ambiguity.divergence import DivergenceSet
from robustmdp.ambiguity.grid import GridSet, GridTooLargeError
from robustmdp.ambiguity.parametric import ParametricSet

AmbiguitySet = ParametricSet | GridSet | DivergenceSet

__all__ = ["AmbiguitySet", "DivergenceSet", "GridSet", "GridTooLargeError", "ParametricSet"]
