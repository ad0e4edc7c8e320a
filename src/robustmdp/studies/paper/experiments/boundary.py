"""The study's own samples again, on grids that treat the points on the set's boundary in other ways.

Each end of an action's interval uses the whole budget, so many points lie exactly on the boundary. Our grid
keeps them all. A plain comparison with the budget keeps those that rounding happens to put inside.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import robustmdp as rm
from robustmdp.studies.instances import Instance
from robustmdp.studies.paper.experiments.comparison import StateRow
from robustmdp.studies.paper.experiments.stand_in import StandIn
from robustmdp.studies.solving import SolverSettings


class RoundedGrid(rm.GridSet):
    """Rounding decides which boundary points count."""

    boundary_slack = 0.0


class InnerGrid(rm.GridSet):
    """No boundary point counts."""

    boundary_slack = -rm.GridSet.boundary_slack


GRIDS = {"all": rm.GridSet, "rounding": RoundedGrid, "none": InnerGrid}


@dataclass(frozen=True)
class BoundaryRow(StateRow):
    """`boundary` says which of the boundary's points count: a key of `GRIDS`."""

    boundary: str


def vary_boundary(
    instances: Sequence[Instance], points: Sequence[int], seed: int, settings: SolverSettings
) -> Iterator[BoundaryRow]:
    for instance in instances:
        stand_in = StandIn(instance, seed, 0, settings)
        for count, (boundary, kind) in product(points, GRIDS.items()):
            yield from (BoundaryRow(**vars(row), boundary=boundary) for row in stand_in.rows(count, kind))
