"""The study again on fresh samples, with `exact` standing in for PBS, NBS and LP."""

from collections.abc import Iterator, Sequence

import robustmdp as rm
from robustmdp.models import payoffs
from robustmdp.studies.collection import is_deterministic, max_divergence, nominal_transitions
from robustmdp.studies.instances import Instance, draw_samples, fit_samples
from robustmdp.studies.paper.experiments.comparison import Outcome, StateRow, state_rows
from robustmdp.studies.records import Array, Estimate, Run, StoredSolution
from robustmdp.studies.sampling import stored_fit
from robustmdp.studies.solving import SolverSettings, attempt, solve_instance


def _solution(run: Run) -> StoredSolution | None:
    return run.solution if run.status == "converged" else None


def grid_policy(estimate: Estimate, values: Array, points: int, settings: SolverSettings) -> Run:
    """The paper's extraction, one update on the grid at `values`: a problem with no future beyond them."""

    def work() -> rm.Solution:
        model = estimate.instance.build_model(settings.discount)
        one_step = rm.MDP(payoffs(model, values), discount=0, next_state=model.next_state)
        grid = rm.GridSet(stored_fit(estimate), confidence=settings.confidence, points=points)
        return rm.solve(
            one_step, grid, tolerance=settings.tolerance, time_limit=settings.time_limit, threads=1
        )

    return attempt(estimate.instance.with_points(points), "exact_grid", work)


def _outcome(valued: StoredSolution | None, acting: StoredSolution | None, nominal: Array | None) -> Outcome:
    if valued is None:
        return Outcome()
    if acting is None:
        return Outcome(valued.values)
    distance = max_divergence(acting.worst_transitions, nominal)
    return Outcome(valued.values, acting.policy, is_deterministic(acting.policy), distance)


def _redraw(
    shared: Instance, points: Sequence[int], seed: int, replicate: int, settings: SolverSettings
) -> Iterator[StateRow]:
    estimate = Estimate(shared, fit_samples(shared, draw_samples(shared, seed, replicate)).estimate)
    nominal = nominal_transitions(estimate)
    parametric = _solution(solve_instance("exact", estimate, settings))
    chi2 = _solution(solve_instance("exact_chi2", estimate, settings))
    nbs = _outcome(chi2, chi2, nominal)
    for count in points:
        on_grid = _solution(solve_instance("exact_grid", estimate, settings, count))
        extracted = (
            _solution(grid_policy(estimate, parametric.values, count, settings)) if parametric else None
        )
        lp = Outcome(on_grid.values if on_grid else None)
        yield from state_rows(
            shared.with_points(count), replicate, lp, _outcome(parametric, extracted, nominal), nbs
        )


def repeat_instances(
    instances: Sequence[Instance], points: Sequence[int], seed: int, repeats: int, settings: SolverSettings
) -> Iterator[StateRow]:
    """Replicates 1 to `repeats` of each instance, at each M in `points`. Replicate 0 is the study's own."""
    for replicate in range(1, repeats + 1):
        for instance in instances:
            yield from _redraw(instance, points, seed, replicate, settings)
