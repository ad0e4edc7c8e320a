"""Nature's transitions, made only when they are asked for: most users of a large model never do."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robustmdp import checks
from robustmdp.checks import Floats
from robustmdp.models import MDP

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class WorstCase:
    """For each period its model, and a function that gives the probability of each of the model's entries."""

    periods: tuple[tuple[MDP, Callable[[], Floats]], ...]
    leading: tuple[int, ...]  # (periods,) over a horizon, and otherwise ()

    def dense(self) -> Floats:
        model = self.periods[0][0]
        shape = (*self.leading, model.states, model.actions, model.states)
        what = f"worst_transitions, of shape {shape}, unlike sparse_worst_transitions,"
        checks.fits_in_memory(8 * math.prod(shape), what)
        if not self.leading and model.rows.tabular:
            return self.periods[0][1]().reshape(shape)
        return self.sparse().toarray().reshape(shape)

    def sparse(self) -> "csr_array":
        from scipy import sparse  # slow to import

        checks.fits_in_memory(
            40 * sum(model.rows.reward.size for model, _ in self.periods), "the worst transitions"
        )
        parts = []
        for model, probabilities in self.periods:
            rows, count = model.rows, model.states * model.actions
            columns = np.tile(rows.next_state, count if rows.tabular else 1)
            part = sparse.csr_array(
                (probabilities(), columns, rows.start.copy()), shape=(count, model.states)
            )
            part.eliminate_zeros()
            part.sum_duplicates()
            parts.append(part)
        return parts[0] if len(parts) == 1 else sparse.vstack(parts, format="csr")
