"""The first two stages of a batch: outcomes are drawn or read, then fitted."""

from collections.abc import Iterable, Mapping
from typing import Any

import robustmdp as rm
from robustmdp.studies.instances import BaseInstance, Instance, fit_samples
from robustmdp.studies.own.instances import OwnInstance
from robustmdp.studies.records import Estimate, Sample


def as_instance(fields: Mapping[str, Any]) -> BaseInstance:
    """The instance whose fields a rule's parameters hold."""
    return OwnInstance(**fields) if "model" in fields else Instance(**fields)


def _sample(instance: BaseInstance, seed: int) -> Sample:
    samples = instance.samples(seed)
    return Sample(instance.changed(sample_size=samples.shape[-1]), samples)


def sample_demand(instances: Iterable[BaseInstance], seed: int) -> list[Sample]:
    return [_sample(instance, seed) for instance in instances]


def fit_demand(samples: Iterable[Sample]) -> list[Estimate]:
    return [
        Estimate(sample.instance, fit_samples(sample.instance, sample.demand).estimate) for sample in samples
    ]


def stored_fit(estimate: Estimate) -> rm.Fit:
    instance = estimate.instance
    return rm.Fit(instance.distribution(), estimate.parameters, sample_size=instance.sample_size)
