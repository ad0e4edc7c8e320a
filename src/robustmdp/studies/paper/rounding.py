"""Whether the grid's boundary points explain a claim that differs.

The paper does not say which of them it kept, and rounding keeps others in its arithmetic than in ours. So
its figure may lie anywhere on the way from ours, with all of them, to the one with fewer.
"""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum

import numpy as np

from robustmdp.studies.paper.claims.criteria import Criterion, Verdict

SHARES = np.linspace(0, 1, 101)


class Explanation(StrEnum):
    EXPLAINED = "Rounding explains it"
    POSSIBLE = "Only losing more boundary points than rounding does would explain it"
    UNEXPLAINED = "Rounding does not explain it"


def explain(criterion: Criterion, figure: float, draws: Sequence[float], by_grid: Mapping[str, float]) -> str:
    """`by_grid` has the claim's figure on each of `boundary.GRIDS`. Without them there is no explanation."""

    def reproduced_on_the_way_to(grid: str) -> bool:
        shifts = SHARES * (by_grid[grid] - by_grid["all"])
        rulings = [criterion.rule(figure + shift, [draw + shift for draw in draws]) for shift in shifts]
        # A shift can carry the seeds' counts past their largest possible value, so try that grid alone too.
        if criterion.rule(by_grid["all"], []).verdict == Verdict.DIFFERS:
            rulings.append(criterion.rule(by_grid[grid], []))
        return any(ruling.verdict == Verdict.REPRODUCED for ruling in rulings)

    if not all(map(math.isfinite, by_grid.values())):
        return ""
    if reproduced_on_the_way_to("rounding"):
        return Explanation.EXPLAINED.value
    return (Explanation.POSSIBLE if reproduced_on_the_way_to("none") else Explanation.UNEXPLAINED).value
