"""The cutting surface algorithm (section 3.6.1).

A state's program keeps its points from one sweep to the next, since they all stay valid.
"""

import numpy as np

from robustmdp.ambiguity.grid import GridSet, Levels
from robustmdp.checks import Floats
from robustmdp.models import MDP
from robustmdp.solvers.paper.grid_update import GridUpdate


class CuttingSurface(GridUpdate):
    """The CS update."""

    name = "cs"
    most_points = 1_000_000_000  # in one state; each cut searches them all

    def __init__(self, model: MDP, ambiguity: GridSet) -> None:
        super().__init__(model, ambiguity)
        self.subsets = [{points.estimate.tobytes()} for points in self.points]

    def first_points(self, state: int) -> Levels:
        return self.points[state].estimate[None]

    def solve_state(self, state: int, accuracy: float) -> tuple[float, Floats]:
        """Step 2. It ends, because each round adds a new point of a finite grid."""
        program, subset = self.programs[state], self.subsets[state]
        while True:
            promised, policy = program.solve()
            point = self.worst_point(state, policy)
            delivered = float(policy @ self.payoffs[state, np.arange(point.size), point])
            if promised <= delivered + accuracy / 2 or point.tobytes() in subset:
                return delivered, policy
            subset.add(point.tobytes())
            program.add_point(point)
