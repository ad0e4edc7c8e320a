"""Fills Numba's cache with every kernel that a study calls."""

from robustmdp.studies.policies import deliver
from robustmdp.studies.solving import SolverSettings, practice_estimate, warm_up


def compile_kernels() -> None:
    settings = SolverSettings(
        discount=0.5, confidence=0.95, tolerance=1e-6, max_iterations=1000, time_limit=600
    )
    for family in ("binomial", "poisson"):
        for method in ("exact", "exact_grid", "exact_chi2"):
            solution = warm_up(method, family, settings).solution
        if solution:
            deliver(practice_estimate(family), solution.policy, settings)
