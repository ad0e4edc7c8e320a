"""The conic quadratic program (5): the dual of the update under the modified χ² distance."""

import numpy as np
import pyomo.kernel as pmo

from robustmdp.ambiguity.divergence import Ball, DivergenceSet
from robustmdp.checks import Flags, Floats
from robustmdp.models import MDP, payoffs
from robustmdp.solvers.paper.clarabel_solver import ClarabelSolver
from robustmdp.solvers.paper.value_iteration import Play

# At radius zero the dual has no optimum. This one moves no value by more than 1e-12 of the payoffs' range.
LEAST_RADIUS = 1e-24


class ConicProgram:
    """The QP update."""

    def __init__(self, model: MDP, ambiguity: DivergenceSet) -> None:
        ball = Ball.of(ambiguity, model)
        self.model = ball.model
        self.programs = [
            StateProgram(nominal, allowed, ball.radius)
            for nominal, allowed in zip(ball.nominal, model.allowed, strict=True)
        ]

    def __call__(self, values: Floats, accuracy: float) -> Floats:
        pairs = zip(self.programs, payoffs(self.model, values), strict=True)
        return np.array([program.solve(payoff) for program, payoff in pairs])

    def play(self) -> Play:
        policy = np.array([program.policy for program in self.programs])
        worst = np.array([program.worst for program in self.programs])
        return Play(policy, None, self.model.transitions(worst))


class StateProgram:
    """Model (5) for one state, over the allowed actions and the outcomes of positive probability.

    The variables are shifted and scaled: `zeta` is √P̂ (ζ − 2η), `eta` is √κ η, and `u` is what remains of
    the paper's u, summed over an action's outcomes. As printed, tiny probabilities or a tiny radius leave
    the solver too inaccurate for value iteration to converge.
    """

    def __init__(self, nominal: Floats, allowed: Flags, radius: float) -> None:
        self.nominal, self.allowed = nominal, allowed
        self.support = (nominal > 0) & allowed[:, None]
        self.roots = np.sqrt(nominal[self.support])
        actions = int(allowed.sum())
        owners = np.nonzero(self.support[allowed])[0]

        model = self.model = pmo.block()
        model.policy = pmo.variable_list(pmo.variable(lb=0) for _ in range(actions))
        model.eta = pmo.variable(lb=0)
        model.nu = pmo.variable_list(pmo.variable() for _ in range(actions))
        model.u = pmo.variable_list(pmo.variable() for _ in range(actions))
        model.zeta = pmo.variable_list(pmo.variable() for _ in owners)
        model.payoff = pmo.parameter_list(pmo.parameter(1.0) for _ in owners)  # −√P̂ · (r + γv)
        shift = sum(root * zeta for root, zeta in zip(self.roots.tolist(), model.zeta, strict=True))
        penalty = max(radius, LEAST_RADIUS) ** 0.5 * (model.eta + sum(model.u) / 2)
        model.objective = pmo.objective(sum(model.nu) - shift - penalty, sense=pmo.maximize)
        # ζ ≥ 0 needs no row: the objective wants ζ as close to zero as this constraint lets it be.
        model.excess = pmo.constraint_list(
            pmo.linear_constraint([model.nu[action], model.policy[action], zeta], [root, payoff, -1], ub=0)
            for action, root, payoff, zeta in zip(owners, self.roots, model.payoff, model.zeta, strict=True)
        )
        model.distribution = pmo.linear_constraint(model.policy, [1] * actions, rhs=1)
        model.cones = pmo.constraint_list(
            pmo.conic.rotated_quadratic(
                model.eta, u, [model.zeta[i] for i in np.flatnonzero(owners == action)]
            )
            for action, u in enumerate(model.u)
        )
        self.solver = ClarabelSolver(model)

    def solve(self, payoff: Floats) -> float:
        """The state's updated value; `policy` and `worst` then hold the rest of the solution."""
        possible = payoff[self.support]
        least, unit = possible.min(), np.ptp(possible)
        scaled = self.roots * (least - possible) / (unit or 1.0)
        for parameter, value in zip(self.model.payoff, scaled, strict=True):
            parameter.value = value
        multipliers = self.solver.solve()

        self.policy = np.zeros(self.allowed.size)
        self.policy[self.allowed] = np.maximum([share.value for share in self.model.policy], 0)
        self.policy /= self.policy.sum()
        self.worst = self.nominal.copy()
        self.worst[self.support] = np.maximum(multipliers[: self.roots.size], 0) * self.roots
        self.worst /= self.worst.sum(axis=1, keepdims=True)
        return float(least + unit * pmo.value(self.model.objective))
