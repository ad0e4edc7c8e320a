"""One product's forecast from one origin."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from robustmdp.checks import Floats, Integers

# The default caution, chosen on the rolling trial of docs/forecast.md.
DEFAULT_CONFIDENCE = 0.1
# A dispersion below this is Poisson demand, for all purposes.
LEAST_DISPERSION = 1e-9


@dataclass(frozen=True)
class Forecast:
    """Negative binomial demand in each coming period, with variance = mean + dispersion · mean².

    The mean is as sure as an average of `sample_size` periods. It is 0 where nothing will sell. `level_doubt`
    is the variance of a factor, of mean 1, by which all the periods' means are wrong together.
    """

    mean: Floats
    dispersion: Floats
    sample_size: Integers
    level_doubt: float
    notes: tuple[str, ...] = ()

    def quantile(self, probability: float) -> Integers:
        """The least demand in each period that is not exceeded with this probability."""
        shape = 1 / np.maximum(self.dispersion, LEAST_DISPERSION)
        failure = self.mean / (self.mean + shape)
        low = np.full(len(self.mean), -1)
        # Markov's inequality bounds the quantile.
        high = np.ceil(self.mean / (1 - probability)).astype(np.int64)
        while (open_ := high - low > 1).any():
            middle = (low + high + 1) // 2
            enough = special.betainc(middle + 1, shape, failure) <= 1 - probability
            low, high = np.where(open_ & ~enough, middle, low), np.where(enough, middle, high)
        return high

    def paths(self, count: int, rng: np.random.Generator) -> Integers:
        """Draws of demand, of shape (count, periods), whose periods share the doubt about the level."""
        own = (1 + self.dispersion) / (1 + self.level_doubt) - 1
        level = _factors(rng, np.array([self.level_doubt]), count)
        return rng.poisson(self.mean * level * _factors(rng, own, count))


def _factors(rng: np.random.Generator, variance: Floats, count: int) -> Floats:
    variance = np.maximum(variance, LEAST_DISPERSION)
    return rng.gamma(1 / variance, variance, (count, len(variance)))
