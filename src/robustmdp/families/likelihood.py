"""Numerical maximum likelihood, for the estimates that have no formula."""

import math
from collections.abc import Callable

from robustmdp.checks import Flags, Floats
from robustmdp.families.base import Family

# Censored or very lumpy samples can leave the likelihood flat for ever, so the parameter space ends here.
MAX_MEAN = 1e9


def maximise(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a unimodal function is largest on [low, high], searched on a logarithmic scale."""
    from scipy.optimize import minimize_scalar  # slow to import, and most fits do without

    found = minimize_scalar(
        lambda logarithm: -function(math.exp(logarithm)),
        bounds=(math.log(low), math.log(high)),
        method="bounded",
        options={"xatol": 1e-7},
    )
    return math.exp(found.x)


def best_mean(
    family: Family, parameters: Callable[[float], Floats], samples: Floats, censored: Flags
) -> float:
    """The most likely mean, where `parameters` turns a mean into the family's parameters."""
    observed, at_least = samples[~censored], samples[censored & (samples > 0)]
    if at_least.size == 0:
        return float(observed.mean())
    # Censoring can only raise the estimate, and the log-likelihood is concave in log(mean).
    return maximise(
        lambda mean: family.unchecked_log_likelihood(parameters(mean), observed, at_least),
        float(samples.mean()),
        MAX_MEAN,
    )
