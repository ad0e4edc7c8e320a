"""An instance of the user's model."""

import inspect
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import robustmdp as rm
from robustmdp.families import ScalarFamily
from robustmdp.studies.instances import BaseInstance, Counts
from robustmdp.studies.own import loading

Parameter = bool | int | float | str
Parameters = tuple[tuple[str, Parameter], ...]

FAMILIES = ("binomial", "negative_binomial", "poisson")
ALL_OBSERVATIONS = 0  # the sample size until the file has been read
PARAMETER_RANGE = (1e-9, 1e9)  # where to look for the parameter that has a given mean


@dataclass(frozen=True)
class OwnInstance(BaseInstance):
    """The fields are the study's keys. Samples are read from `samples_file`, or drawn with `true_mean`."""

    family: str
    points: int | None
    sample_size: int
    model: str
    parameters: Parameters
    discount: float
    trials: int | None = None
    dispersion: float | None = None
    true_mean: float | None = None
    samples_file: str | None = None
    samples_column: str | None = None

    def __post_init__(self) -> None:
        # Stored records bring the pairs back as lists.
        object.__setattr__(self, "parameters", tuple(map(tuple, self.parameters)))

    @property
    def label(self) -> str:
        return model_label(family_name(self.family), dict(self.parameters))

    def columns(self) -> dict[str, Any]:
        sampling = {"points": self.points, "sample_size": self.sample_size}
        return {"family": family_name(self.family), **dict(self.parameters), **sampling}

    def build_model(self, discount: float = 0.0) -> rm.MDP:
        """The user's function is always given the instance's own discount."""
        return _build(self.model, self.parameters, self.discount)

    def distribution(self) -> ScalarFamily:
        if self.family == "poisson":
            return rm.Poisson()
        if self.family == "binomial":
            return rm.Binomial(trials=self.trials or max(self.build_model().outcomes - 1, 1))
        if self.family == "negative_binomial":
            family = rm.NegativeBinomial(dispersion=self.dispersion)
            assert isinstance(family, ScalarFamily)
            return family
        return loading.call(self.family, {}, ScalarFamily, "a ScalarFamily")

    def true_parameter(self) -> float:
        assert self.true_mean is not None
        return parameter_with_mean(self.distribution(), self.true_mean)

    def stream_key(self, seed: int, replicate: int) -> str:
        values = sorted(
            (name, value if isinstance(value, str) else float(value)) for name, value in self.parameters
        )
        return repr((family_name(self.family), values, self.sample_size, seed, replicate))

    def samples(self, seed: int) -> Counts:
        if self.samples_file is None:
            return super().samples(seed)
        from robustmdp.studies.own.observations import read_observations  # loads pandas

        observed = read_observations(self.samples_file, self.samples_column)
        return observed.first(self.sample_size or None, self.build_model().allowed, self.distribution())


def family_name(family: str) -> str:
    """A family's name in runs.csv; for `file.py:Class`, the class's."""
    return family.rpartition(":")[2]


def model_label(family: str, parameters: dict[str, Any]) -> str:
    return ", ".join([*(f"{name}={value}" for name, value in parameters.items()), family])


def takes_discount(reference: str) -> bool:
    accepted = inspect.signature(loading.find_function(reference)).parameters
    return "discount" in accepted or any(each.kind is each.VAR_KEYWORD for each in accepted.values())


def parameter_with_mean(family: ScalarFamily, mean: float) -> float:
    """The mean must be monotone in the parameter. Where it is proportional, the result is exact."""
    low, high = PARAMETER_RANGE[0], min(PARAMETER_RANGE[1], family.largest_parameter)
    guess = mean / (2 * float(family.mean(0.5)))
    if 0 <= guess <= high and math.isclose(float(family.mean(guess)), mean, rel_tol=1e-14):
        return guess
    least, most = sorted(float(family.mean(end)) for end in (low, high))
    if not least <= mean <= most:
        raise ValueError(f"{family} cannot have a mean of {mean:g}; its means end at {most:g}")
    from scipy.optimize import brentq  # slow to load

    return brentq(lambda parameter: float(family.mean(parameter)) - mean, low, high, maxiter=1000)


@lru_cache(maxsize=2)
def _build(reference: str, parameters: Parameters, discount: float) -> rm.MDP:
    given = {"discount": discount} if takes_discount(reference) else {}
    return loading.call(reference, dict(parameters) | given, rm.MDP, "an rm.MDP")
