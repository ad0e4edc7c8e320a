"""One draw of an instance's samples, with `exact` standing in for PBS, NBS and LP."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import robustmdp as rm
from robustmdp.models import payoffs
from robustmdp.studies.collection import is_deterministic, max_divergence
from robustmdp.studies.instances import Instance, draw_samples, fit_samples
from robustmdp.studies.paper.experiments.comparison import Outcome, StateRow, state_rows
from robustmdp.studies.records import StoredSolution
from robustmdp.studies.solving import FittedSet, SolverSettings, attempt, solve_with


class StandIn:
    """What every grid shares: the fit, and the solutions on the continuous set and on the χ² set."""

    def __init__(self, instance: Instance, seed: int, replicate: int, settings: SolverSettings) -> None:
        self.instance, self.replicate, self.settings = instance, replicate, settings
        self.model = model = instance.build_model(settings.discount)
        self.fit = fit = fit_samples(instance, draw_samples(instance, seed, replicate))
        self.nominal = model.transitions(fit.probabilities(model.outcomes))
        self.parametric = self._solved(model, rm.ParametricSet(fit, settings.confidence))
        self.chi2 = self._solved(model, rm.DivergenceSet.from_fit(fit, settings.confidence))
        # The paper's extraction is one update at these values: a problem with no future beyond them.
        self.one_step: rm.MDP | None = None
        if self.parametric:
            self.one_step = rm.MDP(payoffs(model, self.parametric.values), 0, next_state=model.next_state)

    def rows(self, points: int, kind: type[rm.GridSet] = rm.GridSet) -> Iterator[StateRow]:
        """The comparison table's rows on a grid of this many points."""
        grid = kind(self.fit, self.settings.confidence, points)
        on_grid = self._solved(self.model, grid)
        extracted = self._solved(self.one_step, grid) if self.one_step else None
        return state_rows(
            self.instance.with_points(points),
            self.replicate,
            lp=Outcome(on_grid.values if on_grid else None),
            pbs=self._outcome(self.parametric, extracted),
            nbs=self._outcome(self.chi2, self.chi2),
        )

    def _solved(self, model: rm.MDP, ambiguity: FittedSet) -> StoredSolution | None:
        run = attempt(self.instance, "exact", partial(solve_with, "exact", model, ambiguity, self.settings))
        return run.solution if run.status == "converged" else None

    def _outcome(self, valued: StoredSolution | None, acting: StoredSolution | None) -> Outcome:
        outcome = Outcome(valued.values if valued else None)
        if acting is None:
            return outcome
        distance = max_divergence(acting.worst_transitions, self.nominal)
        return replace(
            outcome, policy=acting.policy, deterministic=is_deterministic(acting.policy), divergence=distance
        )
