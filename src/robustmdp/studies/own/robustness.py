"""What caution costs if the estimate is right, and what it buys against the truth. Solved by `exact`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import robustmdp as rm
from robustmdp.studies.instances import draw_samples, fit_samples
from robustmdp.studies.own.instances import OwnInstance
from robustmdp.studies.records import Estimate, StoredSolution
from robustmdp.studies.solving import FittedSet, SolverSettings, ambiguity_set, attempt, solve_with

SETS = {"parametric": "exact", "chi2": "exact_chi2"}
SIZE_STEP = 4  # by default, sample sizes this many times below and above the study's are tried too
AT_ESTIMATE = 0  # the number of the trial that takes the study's own estimate for the truth


@dataclass(frozen=True)
class Score:
    """One policy from one sample. Values are means over the states; None where the solver did not finish."""

    model: str
    sample_size: int
    trial: int
    policy: str
    confidence: float
    best: float | None
    promised: float | None
    achieved: float | None


def known(fit: rm.Fit) -> rm.ParametricSet | rm.GridSet:
    """The set that holds the fit alone. A grid serves the families that `exact` takes in no other way."""
    if getattr(fit.family, "recurrence", None):
        return rm.ParametricSet(fit, confidence=0)
    return rm.GridSet(fit, confidence=0, points=2)


@dataclass(frozen=True)
class _Judge:
    """Scores the policies for one model."""

    instance: OwnInstance
    confidences: Sequence[float]
    settings: SolverSettings

    def solve(self, ambiguity: FittedSet) -> StoredSolution | None:
        work = partial(solve_with, "exact", self.instance.build_model(), ambiguity, self.settings)
        run = attempt(self.instance, "exact", work)
        return run.solution if run.status == "converged" else None

    def scores(self, trial: int, fit: rm.Fit, truth: rm.Fit, best: float | None) -> Iterator[Score]:
        sets = {("nominal", 0.0): known(fit)} | {
            (name, confidence): ambiguity_set(SETS[name], fit, confidence, None)
            for name, confidence in product(SETS, self.confidences)
        }
        for (name, confidence), ambiguity in sets.items():
            score = Score(self.instance.label, fit.sample_size, trial, name, confidence, best, None, None)
            if best is not None and (found := self.solve(ambiguity)):
                model, tolerance = self.instance.build_model(), self.settings.tolerance
                achieved = rm.evaluate(model, known(truth), found.policy, tolerance=tolerance)
                score = replace(score, promised=float(found.values.mean()), achieved=float(achieved.mean()))
            yield score

    def best(self, truth: rm.Fit) -> float | None:
        found = self.solve(known(truth))
        return float(found.values.mean()) if found else None


def _model_scores(
    judge: _Judge, estimate: Estimate, sizes: Sequence[int], trials: int, seed: int
) -> Iterator[Score]:
    instance = judge.instance
    fits = [rm.Fit(instance.distribution(), estimate.parameters, size) for size in sizes]
    best = judge.best(fits[0])
    for fit in fits:
        yield from judge.scores(AT_ESTIMATE, fit, fit, best)
    if instance.true_mean is None or not trials:
        return
    truth = rm.Fit(instance.distribution(), instance.true_parameter(), sample_size=1)
    best = judge.best(truth)
    for size, trial in product(sizes, range(1, trials + 1)):
        drawn = instance.changed(sample_size=size)
        yield from judge.scores(trial, fit_samples(drawn, draw_samples(drawn, seed, trial)), truth, best)


def score_policies(
    estimates: Sequence[Estimate],
    settings: SolverSettings,
    seed: int,
    confidences: Sequence[float],
    sample_sizes: Sequence[int] | None,
    trials: int,
) -> Iterator[Score]:
    """For each model: its estimate from the largest sample, as if from each size; then fresh samples."""
    levels = sorted({*confidences, settings.confidence})
    models: dict[OwnInstance, list[Estimate]] = {}
    for estimate in estimates:
        assert isinstance(estimate.instance, OwnInstance)
        models.setdefault(estimate.instance.changed(sample_size=1), []).append(estimate)
    for instance, own in models.items():
        used = [estimate.instance.sample_size for estimate in own]
        sizes = sample_sizes or sorted({max(min(used) // SIZE_STEP, 1), *used, max(used) * SIZE_STEP})
        yield from _model_scores(
            _Judge(instance, levels, settings), own[used.index(max(used))], sizes, trials, seed
        )
