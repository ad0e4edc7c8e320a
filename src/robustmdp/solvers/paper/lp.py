"""The linear program (8) with a row for every point of the grid."""

from robustmdp.ambiguity.grid import Levels
from robustmdp.checks import Floats
from robustmdp.solvers.paper.grid_update import GridUpdate


class LinearProgram(GridUpdate):
    """The LP update."""

    name = "lp"
    most_points = 1_000_000  # in one state, whose model then takes about a gigabyte

    def first_points(self, state: int) -> Levels:
        return self.points[state].listed()

    def solve_state(self, state: int, accuracy: float) -> tuple[float, Floats]:
        return self.programs[state].solve()
