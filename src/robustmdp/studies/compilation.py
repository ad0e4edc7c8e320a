"""Fills Numba's cache with every kernel that a study calls."""

import robustmdp as rm
from robustmdp.studies.solving import practice_problem


def compile_kernels() -> None:
    for family in (rm.Binomial(trials=2), rm.Poisson()):
        for method in ("exact", "exact_grid", "exact_chi2"):
            problem = practice_problem(method, rm.Fit(family, 0.5, sample_size=10))
            rm.evaluate(*problem, rm.solve(*problem, threads=1).policy)
    # The experiments also solve with the estimate alone.
    rm.solve(problem[0], rm.ParametricSet(rm.Fit(rm.Poisson(), 0.5, sample_size=10), confidence=0), threads=1)
