"""One newsvendor instance of section 4.2.2: its model, its samples of demand and their fit."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import robustmdp as rm

SUCCESS_PROBABILITY = 0.75
MEAN_PER_CAPACITY = 0.5
# An estimate on the edge has infinite Fisher information, so the study moves it inside.
EDGE_REPLACEMENTS = {"binomial": {0.0: 0.01, 1.0: 0.99}, "poisson": {0.0: 0.001}}


@dataclass(frozen=True)
class Instance:
    """The study's axes. `points` is the paper's M, or None in work that every M shares."""

    family: str
    capacity: int
    points: int | None
    sample_size: int
    price: float
    unit_cost: float
    holding_cost: float
    stockout_cost: float

    def with_points(self, points: int | None) -> "Instance":
        return replace(self, points=points)


def build_model(instance: Instance, discount: float) -> "rm.MDP":
    return rm.newsvendor(
        capacity=instance.capacity,
        price=instance.price,
        unit_cost=instance.unit_cost,
        holding_cost=instance.holding_cost,
        stockout_cost=instance.stockout_cost,
        discount=discount,
    )


def demand_family(instance: Instance) -> "rm.Binomial | rm.Poisson":
    return rm.Binomial(trials=instance.capacity) if instance.family == "binomial" else rm.Poisson()


def true_parameter(instance: Instance) -> float:
    """The parameter that demand is drawn from, in every state and under every action."""
    return SUCCESS_PROBABILITY if instance.family == "binomial" else MEAN_PER_CAPACITY * instance.capacity


def random_generator(instance: Instance, seed: int, replicate: int = 0) -> np.random.Generator:
    """A stream that depends on the seed, the replicate and every axis but M, and on nothing else."""
    costs = (instance.price, instance.unit_cost, instance.holding_cost, instance.stockout_cost)
    counts = (instance.capacity, instance.sample_size, seed, replicate)
    key = " ".join([instance.family, *(str(int(n)) for n in counts), *(float(c).hex() for c in costs)])
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))


def draw_samples(instance: Instance, seed: int, replicate: int = 0) -> NDArray[np.int64]:
    """N demands for each state and action, shape (S, A, N). Replicate 0 is the study's own."""
    size = (instance.capacity + 1, instance.capacity + 1, instance.sample_size)
    rng = random_generator(instance, seed, replicate)
    return demand_family(instance).sample(rng, true_parameter(instance), size)


def fit_samples(instance: Instance, samples: NDArray[np.int64]) -> "rm.Fit":
    """The maximum-likelihood fit, with estimates on the edge replaced as in the paper's study."""
    estimate = np.array(demand_family(instance).fit(samples).estimate)
    for edge, inside in EDGE_REPLACEMENTS[instance.family].items():
        estimate[estimate == edge] = inside
    return rm.Fit(demand_family(instance), estimate, sample_size=samples.shape[-1])
