"""The discretised sets of section 4.2.1, measured so that the size limits can be applied before solving."""

from collections.abc import Iterable

import robustmdp as rm
from robustmdp.studies.records import Estimate, Grid
from robustmdp.studies.sampling import stored_fit


def build_grid(estimate: Estimate, points: int, confidence: float) -> Grid:
    try:
        sizes = list(rm.GridSet(stored_fit(estimate), confidence=confidence, points=points).sizes)
    except rm.GridTooLargeError:
        sizes = None
    return Grid(estimate.instance.with_points(points), sizes)


def build_grids(estimates: Iterable[Estimate], points: int, confidence: float) -> list[Grid]:
    return [build_grid(estimate, points, confidence) for estimate in estimates]
