"""The entry points: check the call, then hand it to a method."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from robustmdp import checks
from robustmdp.ambiguity import AmbiguitySet, DivergenceSet, GridSet, ParametricSet
from robustmdp.ambiguity.confidence import has_wald_region
from robustmdp.checks import Floats
from robustmdp.models import MDP
from robustmdp.solvers.limits import Limits
from robustmdp.solvers.paper.value_iteration import Update, single_update, value_iteration
from robustmdp.solvers.solution import Solution


def solve(
    model: MDP,
    ambiguity: AmbiguitySet,
    method: str = "exact",
    *,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
) -> Solution:
    """Find the policy with the best worst-case discounted reward.

    Args:
        model: rewards, next states and the discount.
        ambiguity: what nature may choose from.
        method: "exact" takes every set and proves its result. The paper's are "pbs" for a ParametricSet,
            "lp" and "cs" for a GridSet, and "nbs" and "qp" for a χ² DivergenceSet.
        tolerance: the largest absolute error in a value; for "exact", the largest `upper` − `lower`.
        time_limit: seconds after which to stop. The first sweep is always completed.
        max_iterations: the most sweeps. By default, more than convergence needs.
        threads: the most threads for "exact". By default NUMBA_NUM_THREADS, or else every core.

    >>> import robustmdp as rm
    >>> model = rm.newsvendor(capacity=3, price=10, unit_cost=5, holding_cost=1, discount=0.5)
    >>> fit = rm.Poisson().fit([2, 1, 3, 2, 0, 4, 2, 1, 2, 3])
    >>> solution = rm.solve(model, rm.ParametricSet(fit, rectangularity="sa"))
    >>> solution.status, solution.policy.argmax(axis=1).tolist()
    ('converged', [1, 0, 0, 0])
    """
    _check_problem(model, ambiguity)
    _check_method(method, ambiguity)
    limits = _limits(tolerance, time_limit, max_iterations, threads)
    if method == "exact":
        from robustmdp.solvers import exact  # loads Numba

        return exact.solve(model, ambiguity, limits)
    return value_iteration(model, _paper_update(method)(model, ambiguity), limits)


def evaluate(model: MDP, ambiguity: AmbiguitySet, policy: ArrayLike, *, tolerance: float = 1e-6) -> Floats:
    """The worst-case value of `policy`, shape (states, actions), in each state.

    The result is a proven lower bound, at most `tolerance` below the truth. Where floating point cannot
    resolve that, a RuntimeWarning gives the accuracy reached.
    """
    _check_problem(model, ambiguity)
    weights = checks.array("policy", policy)
    checks.shape("policy", weights, (model.states, model.actions), "the model's (states, actions)")
    checks.normalise("policy", weights)
    checks.require("policy", weights, model.allowed | (weights == 0), "0 for an action that is ruled out")
    from robustmdp.solvers import exact  # loads Numba

    return exact.evaluate(model, ambiguity, weights, _limits(tolerance))


def extract_policy(model: MDP, ambiguity: AmbiguitySet, values: ArrayLike, method: str) -> Solution:
    """One update at `values` by one of the paper's methods: how the paper gets a policy for PBS and NBS."""
    _check_problem(model, ambiguity)
    _check_method(method, ambiguity)
    start = checks.array("values", values)
    checks.shape("values", start, (model.states,), "(states,)")
    make_update, limits = _paper_update(method), Limits()
    return single_update(model, make_update(model, ambiguity), start, limits)


def _check_problem(model: MDP, ambiguity: AmbiguitySet) -> None:
    checks.instance("model", model, MDP, "an MDP")
    kinds = (ParametricSet, GridSet, DivergenceSet)
    checks.instance("ambiguity", ambiguity, kinds, "a ParametricSet, GridSet or DivergenceSet")


def _check_method(method: str, ambiguity: AmbiguitySet) -> None:
    if isinstance(ambiguity, GridSet):
        kind, methods = "a GridSet", ["exact", "lp", "cs"]
    elif isinstance(ambiguity, ParametricSet):
        options = (ambiguity.rectangularity, ambiguity.region)
        kind = "a ParametricSet with rectangularity={!r} and region={!r}".format(*options)
        methods = (
            ["exact", "pbs"] if options == ("s", "wald") and has_wald_region(ambiguity.fit) else ["exact"]
        )
    else:
        options = (ambiguity.rectangularity, ambiguity.divergence)
        kind = "a DivergenceSet with rectangularity={!r} and divergence={!r}".format(*options)
        methods = ["exact", "nbs", "qp"] if options == ("s", "chi2") else ["exact"]
    checks.choice(f"for {kind}, method", method, methods)


def _limits(
    tolerance: float,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
) -> Limits:
    unlimited = time_limit is None or time_limit == math.inf
    return Limits(
        checks.positive("tolerance", tolerance),
        math.inf if unlimited else checks.number("time_limit", time_limit, low=0),
        None if max_iterations is None else checks.whole("max_iterations", max_iterations, low=1),
        None if threads is None else checks.whole("threads", threads, low=1),
    )


def _paper_update(method: str) -> Callable[..., Update]:
    """Import only the method asked for, since Pyomo takes seconds to load."""
    match method:
        case "pbs":
            from robustmdp.solvers.paper.pbs import ParametricBisection

            return ParametricBisection
        case "nbs":
            from robustmdp.solvers.paper.nbs import NonParametricBisection

            return NonParametricBisection
        case "lp":
            from robustmdp.solvers.paper.lp import LinearProgram

            return LinearProgram
        case "cs":
            from robustmdp.solvers.paper.cs import CuttingSurface

            return CuttingSurface
        case "qp":
            from robustmdp.solvers.paper.qp import ConicProgram

            return ConicProgram
    raise ValueError(f"method must be one of the paper's, got {method!r}")
