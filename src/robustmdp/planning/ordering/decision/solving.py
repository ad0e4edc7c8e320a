"""The calls of the solver."""

from collections.abc import Sequence

import numpy as np

import robustmdp as rm
from robustmdp.checks import Floats
from robustmdp.planning.ordering.decision.outlook import Outlook


def solve_periods(
    models: Sequence[rm.MDP], outlook: Outlook, final_values: Floats | None = None
) -> tuple[Floats, Floats]:
    """The values and the policy of each period."""
    values = [np.zeros(models[0].states) if final_values is None else final_values]
    policy: list[Floats] = []
    for period in reversed(range(len(outlook))):
        worth = _worth(models[period], outlook, period, values[0])
        values.insert(0, worth.max(axis=1))
        policy.insert(0, worth == values[0][:, None])
    return np.array(values[:-1]), np.array(policy)


def lasting_values(model: rm.MDP, outlook: Outlook) -> Floats:
    """The value of each state over an infinite horizon of periods like the one of `outlook`."""
    values = np.zeros(model.states)
    for _ in range(100):
        values = (values + _worth(model, outlook, 0, values).max(axis=1)) / 2
    return values - values[0]


def _worth(model: rm.MDP, outlook: Outlook, period: int, values: Floats) -> Floats:
    rows, family = model.rows, rm.NegativeBinomial(dispersion=min(outlook.dispersion[period], 100))
    lengths = np.diff(rows.start)[rows.allowed]
    start = rows.start[:-1][rows.allowed]
    outcome = np.arange(len(rows.reward)) - np.repeat(start, lengths)
    steps = np.diff(rows.reward + model.discount * values[rows.next_state], prepend=0)
    steps[start] = rows.reward[start] + model.discount * values[rows.next_state[start]]
    worth = np.full(len(rows.allowed), -np.inf)
    ends = []
    for mean in np.maximum(outlook.mean[period] + outlook.doubt[period] * np.array([-1, 1]), 0):
        tail = family.probabilities(mean, model.outcomes + 1)[::-1].cumsum()[::-1]
        unmet = mean + 1 - tail.cumsum()[lengths - 1]
        ends.append(np.add.reduceat(steps * tail[outcome], start) + rows.slope[rows.allowed] * unmet)
    worth[rows.allowed] = np.minimum(*ends)
    return worth.reshape(-1, rows.actions)
