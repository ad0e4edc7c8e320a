"""The `exact` method: Newton's method on the robust Bellman equation, with proven bounds.

docs/exact.md derives it. Each kind of set has an `Operator`, whose compiled sweep brackets the update in
every state; `iteration` turns those brackets into bounds on the optimal values.
"""

import warnings
from dataclasses import replace

from robustmdp.ambiguity import AmbiguitySet, DivergenceSet, GridSet
from robustmdp.ambiguity.confidence import has_wald_region
from robustmdp.checks import Floats
from robustmdp.models import MDP
from robustmdp.solvers.exact.divergence import DivergenceOperator
from robustmdp.solvers.exact.grid import GridOperator
from robustmdp.solvers.exact.history import HistoryOperator
from robustmdp.solvers.exact.iteration import iterate
from robustmdp.solvers.exact.parametric import ParametricOperator
from robustmdp.solvers.exact.sweep import Operator
from robustmdp.solvers.limits import Limits
from robustmdp.solvers.solution import Solution


def solve(model: MDP, ambiguity: AmbiguitySet, limits: Limits) -> Solution:
    """The robust optimum."""
    operator = _operator(model, ambiguity)
    limits = replace(limits, started=limits.started + operator.load())  # compiling is not solving
    result = iterate(operator, limits)
    parameters, transitions = operator.worst_case()
    return Solution(
        values=(result.lower + result.upper) / 2,
        policy=result.policy,
        worst_parameters=parameters,
        worst_transitions=transitions,
        status=result.status,
        iterations=result.sweeps,
        seconds=limits.elapsed,
        lower=result.lower,
        upper=result.upper,
    )


def evaluate(model: MDP, ambiguity: AmbiguitySet, policy: Floats, limits: Limits) -> Floats:
    """The lower bound on a policy's worst-case values."""
    result = iterate(_operator(model, ambiguity), limits, policy)
    if result.status != "converged":
        gap = (result.upper - result.lower).max()
        message = f"the values are lower bounds within {gap:.2g}, not within tolerance={limits.tolerance:g}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return result.lower


def _operator(model: MDP, ambiguity: AmbiguitySet) -> Operator:
    if isinstance(ambiguity, DivergenceSet):
        return DivergenceOperator(model, ambiguity)
    if isinstance(ambiguity, GridSet):
        return GridOperator(model, ambiguity)
    if has_wald_region(ambiguity.fit):
        return ParametricOperator(model, ambiguity)
    return HistoryOperator(model, ambiguity)
