"""Negative binomial outcomes, for demand that varies more than Poisson demand does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from robustmdp import checks
from robustmdp.checks import Flags, Floats, Integers
from robustmdp.families.base import Family, Recurrence, ScalarFamily, Size
from robustmdp.families.likelihood import MAX_MEAN, best_mean, maximise
from robustmdp.families.poisson import Poisson

# The parameter space ends at a standard deviation of ten times the mean.
MAX_DISPERSION = 100.0
# Below this the family is Poisson to within rounding, and the general formulas divide by zero.
POISSON_DISPERSION = 1e-20


@dataclass(frozen=True, repr=False)
class NegativeBinomial(Family):
    """Counts with variance = mean + dispersion · mean². Dispersion 0 is the Poisson distribution.

    The parameters are [mean, dispersion]. With `dispersion` given, the mean is the one parameter, and the
    family serves under every set and method.

    >>> NegativeBinomial().fit([0, 9, 1, 0, 14, 0]).estimate.round(2).tolist()
    [4.0, 3.86]
    >>> float(NegativeBinomial(dispersion=0.4).fit([0, 9, 1, 0, 14, 0]).estimate)
    4.0
    """

    dispersion: float | None = None
    dimension = 2

    def __new__(cls, dispersion: float | None = None) -> "NegativeBinomial":
        return super().__new__(cls if dispersion is None else _KnownDispersion)

    def __repr__(self) -> str:
        return (
            "NegativeBinomial()"
            if self.dispersion is None
            else f"NegativeBinomial(dispersion={self.dispersion})"
        )

    def check(self, parameters: Floats) -> None:
        if parameters.shape[-1:] != (2,):
            raise ValueError(f"the parameters of {self} are [mean, dispersion], got shape {parameters.shape}")
        for index, (name, most) in enumerate([("mean", MAX_MEAN), ("dispersion", MAX_DISPERSION)]):
            values = parameters[..., index]
            checks.require(name, values, (values >= 0) & (values <= most), f"in [0, {most:g}]")

    def log_pmf(self, parameters: Floats, outcomes: Floats) -> Floats:
        mean, shape = _mean_and_shape(parameters)
        return (
            Poisson().log_pmf(parameters[..., 0], outcomes)
            + _log_rising_ratio(shape, outcomes)
            + mean
            - (outcomes + shape) * np.log1p(mean / shape)
        )

    def tail(self, parameters: Floats, outcomes: Floats) -> Floats:
        mean, shape = _mean_and_shape(parameters)
        general = special.betainc(outcomes, shape, mean / (mean + shape))
        return np.where(parameters[..., 1:] > POISSON_DISPERSION, general, special.gammainc(outcomes, mean))

    def mean(self, parameters: ArrayLike) -> Floats:
        return np.asarray(parameters, dtype=np.float64)[..., 0]

    def sample(self, rng: np.random.Generator, parameters: ArrayLike, size: Size) -> Integers:
        mean, shape = (part[..., 0] for part in _mean_and_shape(np.asarray(parameters, dtype=np.float64)))
        return rng.poisson(rng.gamma(shape, mean / shape, size))

    def maximise_likelihood(self, samples: Floats, censored: Flags) -> Floats:
        observed, at_least = samples[~censored], samples[censored & (samples > 0)]
        if at_least.size == 0 and observed.var() <= observed.mean():
            return np.array([observed.mean(), 0.0])

        def profile(dispersion: float) -> Floats:
            mean = best_mean(self, lambda mean: np.array([mean, dispersion]), samples, censored)
            return np.array([mean, dispersion])

        def likelihood(theta: Floats) -> float:
            return self.unchecked_log_likelihood(theta, observed, at_least)

        least = 1e-5 / max(samples.mean(), 1.0)
        dispersion = maximise(lambda dispersion: likelihood(profile(dispersion)), least, MAX_DISPERSION)
        return max(profile(0.0), profile(dispersion), key=likelihood)


@dataclass(frozen=True, repr=False)
class _KnownDispersion(ScalarFamily, NegativeBinomial):
    """The slice of the family along the mean."""

    dispersion: float = 0.0
    dimension = 1
    largest_parameter = MAX_MEAN

    def __post_init__(self) -> None:
        checks.freeze(self, dispersion=checks.number("dispersion", self.dispersion))
        if not 0 <= self.dispersion <= MAX_DISPERSION:
            raise ValueError(f"dispersion must be in [0, {MAX_DISPERSION:g}], got {self.dispersion:.15g}")

    @property
    def recurrence(self) -> Recurrence:
        return Recurrence(1.0, self.dispersion if self.dispersion > POISSON_DISPERSION else 0.0)

    def _paired(self, means: ArrayLike) -> Floats:
        return np.stack(np.broadcast_arrays(self.mean(means), self.dispersion), axis=-1)

    def log_pmf(self, parameters: Floats, outcomes: Floats) -> Floats:
        return NegativeBinomial().log_pmf(self._paired(parameters), outcomes)

    def tail(self, parameters: Floats, outcomes: Floats) -> Floats:
        return NegativeBinomial().tail(self._paired(parameters), outcomes)

    def mean(self, parameters: ArrayLike) -> Floats:
        return np.asarray(parameters, dtype=np.float64)

    def information(self, parameters: ArrayLike) -> Floats:
        mean = self.mean(parameters)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (mean * (1 + self.dispersion * mean))

    def sample(self, rng: np.random.Generator, parameters: ArrayLike, size: Size) -> Integers:
        return NegativeBinomial().sample(rng, self._paired(parameters), size)

    def maximise_likelihood(self, samples: Floats, censored: Flags) -> Floats:
        if not censored.any():
            return samples.mean(axis=-1)
        return np.array(best_mean(self, np.array, samples, censored))


def _mean_and_shape(parameters: Floats) -> tuple[Floats, Floats]:
    return parameters[..., :1], 1 / np.maximum(parameters[..., 1:], POISSON_DISPERSION)


def _log_rising_ratio(shape: Floats, outcomes: Floats) -> Floats:
    """log[Γ(shape + x) / (Γ(shape) · shape^x)], by Stirling's series where the gamma functions cancel."""
    direct = special.gammaln(shape + outcomes) - special.gammaln(shape) - outcomes * np.log(shape)
    if shape.max() < 1e3:
        return direct
    total = shape + outcomes
    series = (total - 0.5) * np.log1p(outcomes / shape) - outcomes
    series += (1 / total - 1 / shape) / 12 - (total**-3 - shape**-3) / 360
    return np.where(shape < 1e3, direct, series)
