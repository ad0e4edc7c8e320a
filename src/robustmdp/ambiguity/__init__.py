"""The sets of distributions that nature may choose from."""

from robustmdp.ambiguity.divergence import DivergenceSet
from robustmdp.ambiguity.grid import GridSet, GridTooLargeError
from robustmdp.ambiguity.interval import IntervalSet
from robustmdp.ambiguity.parametric import ParametricSet

AmbiguitySet = ParametricSet | GridSet | DivergenceSet | IntervalSet

__all__ = ["AmbiguitySet", "DivergenceSet", "GridSet", "GridTooLargeError", "IntervalSet", "ParametricSet"]
