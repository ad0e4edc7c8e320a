"""The calls of the solver."""

from collections.abc import Sequence

import robustmdp as rm
from robustmdp.checks import Floats
from robustmdp.planning.ordering.decision.outlook import Outlook


def solve_periods(
    models: Sequence[rm.MDP], outlook: Outlook, final_values: Floats | None = None
) -> tuple[Floats, Floats]:
    """The values and the policy of each period."""
    solution = rm.solve(models, outlook.sets(), final_values=final_values, threads=1)
    return solution.values, solution.policy


def lasting_values(model: rm.MDP, outlook: Outlook) -> Floats:
    """The value of each state over an infinite horizon of periods like the one of `outlook`."""
    values = rm.solve(model, outlook.sets()[0], tolerance=1e-3, threads=1).values
    return values - values[0]
