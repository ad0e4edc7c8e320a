"""Value iteration on a batch of instances. Whatever happens to one instance becomes its record."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import robustmdp as rm
from robustmdp.studies.instances import Instance, build_model, draw_samples, fit_samples
from robustmdp.studies.records import Estimate, Grid, Run, StoredSolution
from robustmdp.studies.sampling import stored_fit
from robustmdp.studies.timing import STOPWATCH

GRID_METHODS = ("lp", "cs", "exact_grid")
DIVERGENCE_METHODS = ("nbs", "qp", "exact_chi2")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class SolverSettings:
    """The keys of a study that a solving job depends on."""

    discount: float
    confidence: float
    tolerance: float
    max_iterations: int
    time_limit: float


def ambiguity_set(
    method: str, fit: rm.Fit, confidence: float, points: int | None
) -> rm.ParametricSet | rm.GridSet | rm.DivergenceSet:
    """The set that a method of runs.csv works on."""
    if method in DIVERGENCE_METHODS:
        return rm.DivergenceSet.from_fit(fit, confidence=confidence)
    if method in GRID_METHODS:
        assert points is not None
        return rm.GridSet(fit, confidence=confidence, points=points)
    return rm.ParametricSet(fit, confidence=confidence)


def describe_error(error: Exception) -> str:
    """One line for runs.csv; the traceback goes to the job's log."""
    logger.exception("Recorded as an error:")
    return " ".join(f"{type(error).__name__}: {error}".split())


def attempt(instance: Instance, method: str, work: Callable[[], rm.Solution]) -> Run:
    """Record the solution that `work` returns, or the reason that it did not."""
    try:
        found, calibrated = STOPWATCH.time(work)
    except rm.GridTooLargeError as error:
        return Run(instance, method, "size_limit", str(error))
    except Exception as error:
        return Run(instance, method, "error", describe_error(error))
    logger.info("%s: %s in %.3f s on %s", method, found.status, found.seconds, instance)
    solution = StoredSolution(
        found.values, found.policy, found.worst_parameters, found.worst_transitions, found.lower, found.upper
    )
    return Run(
        instance, method, found.status, "", found.iterations, found.seconds, solution, found.work, calibrated
    )


def too_large(grid: Grid, method: str, size_limit: int) -> Run:
    count = "uncounted millions of" if grid.size is None else f"{grid.size:,}"
    return Run(
        grid.instance, method, "size_limit", f"{count} grid points in one state; the limit is {size_limit:,}"
    )


def solve_instance(
    method: str, estimate: Estimate, settings: SolverSettings, points: int | None = None
) -> Run:
    def work() -> rm.Solution:
        return rm.solve(
            build_model(estimate.instance, settings.discount),
            ambiguity_set(method, stored_fit(estimate), settings.confidence, points),
            method=method.partition("_")[0],
            tolerance=settings.tolerance,
            time_limit=settings.time_limit,
            max_iterations=settings.max_iterations,
            threads=1,
        )

    return attempt(estimate.instance.with_points(points), method, work)


def practice_estimate(family: str) -> Estimate:
    """A tiny instance. Solving it first keeps imports and compilation out of the recorded times."""
    instance = Instance(
        family, 2, None, sample_size=10, price=10, unit_cost=5, holding_cost=1, stockout_cost=1
    )
    return Estimate(instance, fit_samples(instance, draw_samples(instance, seed=0)).estimate)


def warm_up(method: str, family: str, settings: SolverSettings) -> Run:
    brief = replace(settings, max_iterations=2)
    return solve_instance(method, practice_estimate(family), brief, 3 if method in GRID_METHODS else None)


def solve_batch(
    method: str, estimates: Sequence[Estimate], settings: SolverSettings, points: int | None = None
) -> list[Run]:
    warm_up(method, estimates[0].instance.family, settings)
    return [solve_instance(method, estimate, settings, points) for estimate in estimates]


def solve_grids(
    method: str,
    estimates: Sequence[Estimate],
    grids: Sequence[Grid],
    settings: SolverSettings,
    size_limit: int,
) -> list[Run]:
    if any(grid.within(size_limit) for grid in grids):
        warm_up(method, estimates[0].instance.family, settings)
    return [
        solve_instance(method, estimate, settings, grid.instance.points)
        if grid.within(size_limit)
        else too_large(grid, method, size_limit)
        for estimate, grid in zip(estimates, grids, strict=True)
    ]


def solve_exactly(
    estimates: Sequence[Estimate], settings: SolverSettings, points: Sequence[int]
) -> list[Run]:
    """`exact` on the continuous set, on the modified chi-square set and on each grid."""
    solve = partial(solve_batch, estimates=estimates, settings=settings)
    on_grids = [run for count in points for run in solve("exact_grid", points=count)]
    return solve("exact") + solve("exact_chi2") + on_grids
