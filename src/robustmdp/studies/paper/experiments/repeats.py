"""The study again on fresh samples."""

from collections.abc import Iterator, Sequence
from itertools import product

from robustmdp.studies.instances import Instance
from robustmdp.studies.paper.experiments.comparison import StateRow
from robustmdp.studies.paper.experiments.stand_in import StandIn
from robustmdp.studies.solving import SolverSettings


def repeat_instances(
    instances: Sequence[Instance], points: Sequence[int], seed: int, repeats: int, settings: SolverSettings
) -> Iterator[StateRow]:
    """Replicates 1 to `repeats` of each instance, at each M in `points`. Replicate 0 is the study's own."""
    for replicate, instance in product(range(1, repeats + 1), instances):
        stand_in = StandIn(instance, seed, replicate, settings)
        for count in points:
            yield from stand_in.rows(count)
