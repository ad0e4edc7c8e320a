"""Methods that solve a model under an ambiguity set."""

from robustmdp.solvers.dispatch import evaluate, extract_policy, solve
from robustmdp.solvers.solution import Solution

__all__ = ["Solution", "evaluate", "extract_policy", "solve"]
