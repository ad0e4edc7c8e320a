"""The first two stages of a batch: demand is drawn, then fitted."""

from collections.abc import Iterable

import robustmdp as rm
from robustmdp.studies.instances import Instance, demand_family, draw_samples, fit_samples
from robustmdp.studies.records import Estimate, Sample


def sample_demand(instances: Iterable[Instance], seed: int) -> list[Sample]:
    return [Sample(instance, draw_samples(instance, seed)) for instance in instances]


def fit_demand(samples: Iterable[Sample]) -> list[Estimate]:
    return [
        Estimate(sample.instance, fit_samples(sample.instance, sample.demand).estimate) for sample in samples
    ]


def stored_fit(estimate: Estimate) -> rm.Fit:
    instance = estimate.instance
    return rm.Fit(demand_family(instance), estimate.parameters, sample_size=instance.sample_size)
