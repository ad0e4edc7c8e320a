"""Fills Numba's cache with every kernel that a study calls."""

import robustmdp as rm
from robustmdp.studies.solving import ambiguity_set


def compile_kernels() -> None:
    model = rm.newsvendor(capacity=2, price=10, unit_cost=5, holding_cost=1, discount=0.5)
    for family in (rm.Binomial(trials=2), rm.Poisson()):
        fit = rm.Fit(family, 0.5, sample_size=10)
        for method in ("exact", "exact_grid", "exact_chi2"):
            ambiguity = ambiguity_set(method, fit, confidence=0.95, points=3)
            rm.evaluate(model, ambiguity, rm.solve(model, ambiguity, threads=1).policy)
