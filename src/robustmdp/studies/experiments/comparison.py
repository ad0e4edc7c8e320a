"""The comparison table: what the three models give in each state of each instance.

The study's own runs and every repeated seed fill the same table, so one function measures a claim on both.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robustmdp.studies.instances import Instance


@dataclass(frozen=True)
class StateRow(Instance):
    """None stands where a method has no result. Determinism and divergence are the whole instance's."""

    replicate: int
    state: int
    lp_value: float | None
    pbs_value: float | None
    pbs_order: float | None
    pbs_deterministic: float | None
    pbs_divergence: float | None
    nbs_value: float | None
    nbs_order: float | None
    nbs_deterministic: float | None
    nbs_divergence: float | None


@dataclass(frozen=True)
class Outcome:
    """One model's values, with the policy that the paper would use for them."""

    values: NDArray[np.float64] | None = None
    policy: NDArray[np.float64] | None = None
    deterministic: bool | None = None
    divergence: float | None = None

    def value(self, state: int) -> float | None:
        return None if self.values is None else float(self.values[state])

    def cells(self, state: int) -> tuple[float | None, float | None, float | None, float | None]:
        if self.policy is None:
            return self.value(state), None, None, None
        order = float(self.policy[state] @ np.arange(self.policy.shape[1]))
        return self.value(state), order, float(bool(self.deterministic)), self.divergence


def state_rows(
    instance: Instance, replicate: int, lp: Outcome, pbs: Outcome, nbs: Outcome
) -> Iterator[StateRow]:
    for state in range(instance.capacity + 1):
        cells = (lp.value(state), *pbs.cells(state), *nbs.cells(state))
        yield StateRow(*vars(instance).values(), replicate, state, *cells)
