"""What the two updates on the grid share: the table of payoffs, and the loop over states."""

from abc import ABC, abstractmethod

import numpy as np

from robustmdp.ambiguity.grid import Grid, GridSet, Levels
from robustmdp.checks import Floats
from robustmdp.models import MDP
from robustmdp.solvers.expectation import PayoffCurves
from robustmdp.solvers.paper.grid_program import GridProgram
from robustmdp.solvers.paper.value_iteration import Play


class GridUpdate(ABC):
    """Solves (8) in each state, given the expected payoff of each action at each level."""

    name: str
    most_points: int

    def __init__(self, model: MDP, ambiguity: GridSet) -> None:
        self.model, self.family = model, ambiguity.fit.family
        self.grid = Grid.of(ambiguity, model.states, model.actions)
        self.points = [
            self.grid.listable(state, self.most_points, self.name) for state in range(model.states)
        ]
        self.programs = [
            GridProgram(model.allowed[state], ambiguity.points + 1, self.first_points(state))
            for state in range(model.states)
        ]

    @abstractmethod
    def first_points(self, state: int) -> Levels:
        """The points that the state's program starts with."""

    @abstractmethod
    def solve_state(self, state: int, accuracy: float) -> tuple[float, Floats]:
        """The state's updated value and its policy."""

    def worst_point(self, state: int, policy: Floats) -> Levels:
        """The separation problem (10)."""
        return self.points[state].lowest(policy[:, None] * self.payoffs[state])

    def __call__(self, values: Floats, accuracy: float) -> Floats:
        self.payoffs = PayoffCurves.of(self.model, self.family, values).in_blocks(self.grid.levels)
        for program, payoffs in zip(self.programs, self.payoffs, strict=True):
            program.set_payoffs(payoffs)
        solved = [self.solve_state(state, accuracy) for state in range(self.model.states)]
        self.policy = np.array([policy for _, policy in solved])
        return np.array([value for value, _ in solved])

    def play(self) -> Play:
        points = [self.worst_point(state, policy) for state, policy in enumerate(self.policy)]
        worst = self.grid.parameters(np.array(points))
        transitions = self.model.transitions(self.family.probabilities(worst, self.model.outcomes))
        return Play(self.policy, worst, transitions)
