"""The linear program (8) with a row for every point of the grid."""

from robustmdp.ambiguity.grid import Levels, StateGrid
from robustmdp.solvers.paper.grid_game import StateGame
from robustmdp.solvers.paper.grid_program import GridProgram
from robustmdp.solvers.paper.grid_update import GridUpdate

BYTES_PER_ROW, BYTES_PER_ENTRY = 500, 60


class LinearProgram(GridUpdate):
    """The LP update."""

    name = "lp"
    most_points = 1_000_000  # in one state, whose model then takes about a gigabyte

    def bytes_for(self, grid: StateGrid) -> int:
        return super().bytes_for(grid) + grid.size * (BYTES_PER_ROW + BYTES_PER_ENTRY * self.model.actions)

    def first_points(self, grid: StateGrid) -> Levels:
        return grid.listed()

    def optimise(self, program: GridProgram, game: StateGame, accuracy: float) -> bool:
        if solved := program.solve():
            game.try_policy(program.policy())
        return solved
