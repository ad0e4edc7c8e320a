"""An instance is one model with one family and sample size. Here are what all share, and the newsvendor's."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import robustmdp as rm
from robustmdp.families import ScalarFamily

SUCCESS_PROBABILITY = 0.75
MEAN_PER_CAPACITY = 0.5
# An estimate on the edge has infinite Fisher information, so the study moves it inside, as the paper does.
PROBABILITY_EDGES = {0.0: 0.01, 1.0: 0.99}
MEAN_EDGES = {0.0: 0.001}

Counts = NDArray[np.int64]


class BaseInstance(ABC):
    """What the stages of a study ask of an instance, which is a frozen dataclass of plain values.

    `points` is the paper's M, or None in work that every M shares.
    """

    family: str
    points: int | None
    sample_size: int

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """The cells that name it in runs.csv."""

    @abstractmethod
    def build_model(self, discount: float = 0.0) -> rm.MDP:
        """Stages that need only the states and transitions leave out the discount."""

    @abstractmethod
    def distribution(self) -> ScalarFamily:
        """The family that is fitted."""

    @abstractmethod
    def true_parameter(self) -> float:
        """The parameter that samples are drawn from, in every state and under every action."""

    @abstractmethod
    def stream_key(self, seed: int, replicate: int) -> str:
        """Text that holds the seed, the replicate and every axis but M, and nothing else."""

    def shape(self) -> tuple[int, int]:
        model = self.build_model()
        return model.states, model.actions

    def samples(self, seed: int) -> Counts:
        """The study's own samples: shape (S, A, N), or (N,) for one history that serves every pair."""
        return draw_samples(self, seed)

    def changed(self, **fields: Any) -> Self:
        return replace(self, **fields)  # type: ignore[type-var]

    def with_points(self, points: int | None) -> Self:
        return self.changed(points=points)


@dataclass(frozen=True)
class Instance(BaseInstance):
    """The newsvendor of section 4.2.2."""

    family: str
    capacity: int
    points: int | None
    sample_size: int
    price: float
    unit_cost: float
    holding_cost: float
    stockout_cost: float

    def columns(self) -> dict[str, Any]:
        return dict(vars(self))

    def build_model(self, discount: float = 0.0) -> rm.MDP:
        return rm.newsvendor(
            capacity=self.capacity,
            price=self.price,
            unit_cost=self.unit_cost,
            holding_cost=self.holding_cost,
            stockout_cost=self.stockout_cost,
            discount=discount,
        )

    def shape(self) -> tuple[int, int]:
        return self.capacity + 1, self.capacity + 1

    def distribution(self) -> rm.Binomial | rm.Poisson:
        return rm.Binomial(trials=self.capacity) if self.family == "binomial" else rm.Poisson()

    def true_parameter(self) -> float:
        return SUCCESS_PROBABILITY if self.family == "binomial" else MEAN_PER_CAPACITY * self.capacity

    def stream_key(self, seed: int, replicate: int) -> str:
        costs = (self.price, self.unit_cost, self.holding_cost, self.stockout_cost)
        counts = (self.capacity, self.sample_size, seed, replicate)
        return " ".join([self.family, *(str(int(n)) for n in counts), *(float(c).hex() for c in costs)])


def random_generator(instance: BaseInstance, seed: int, replicate: int = 0) -> np.random.Generator:
    key = instance.stream_key(seed, replicate)
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))


def draw_samples(instance: BaseInstance, seed: int, replicate: int = 0) -> Counts:
    """N outcomes for each state and action, shape (S, A, N). Replicate 0 is the study's own."""
    rng = random_generator(instance, seed, replicate)
    size = (*instance.shape(), instance.sample_size)
    return instance.distribution().sample(rng, instance.true_parameter(), size)


def fit_samples(instance: BaseInstance, samples: Counts) -> rm.Fit:
    """The maximum-likelihood fit for each state and action, with estimates on the edge replaced."""
    family = instance.distribution()
    estimate = np.array(family.fit(samples).estimate)
    edges = PROBABILITY_EDGES if family.largest_parameter == 1 else MEAN_EDGES
    for edge, inside in edges.items():
        estimate[estimate == edge] = inside
    each = estimate if estimate.ndim else np.full(instance.shape(), estimate)
    return rm.Fit(family, each, sample_size=samples.shape[-1])
