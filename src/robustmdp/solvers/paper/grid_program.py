"""The linear program (8) of one state, as a Pyomo model that stays loaded in HiGHS.

With y[a, level] = payoff[a, level] · π[a], the row of a grid point is ϑ ≤ Σ_a y[a, its level for a].
These rows never change, so a sweep updates only the A(M + 1) payoffs.
"""

import highspy
import numpy as np
import pyomo.kernel as pmo
from scipy import sparse

from robustmdp.ambiguity.grid import Levels
from robustmdp.checks import Flags, Floats
from robustmdp.solvers.paper.matrix_form import MatrixForm

HIGHS_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}
# Payoffs are mapped to this range. With HiGHS's tolerances, that resolves about 1e-12 of their spread.
PAYOFF_RANGE = (100.0, 200.0)


class GridProgram:
    """max ϑ over policies, subject to a row for each of `points`."""

    def __init__(self, allowed: Flags, levels: int, points: Levels) -> None:
        self.allowed, self.levels = allowed, levels
        model = self.model = pmo.block()
        model.policy = pmo.variable_list(pmo.variable(lb=0, ub=None if may else 0) for may in allowed)
        model.earned = pmo.variable_list(pmo.variable() for _ in range(allowed.size * levels))
        model.value = pmo.variable()
        model.payoff = pmo.parameter_list(pmo.parameter(1.0) for _ in model.earned)
        model.objective = pmo.objective(model.value, sense=pmo.maximize)
        model.distribution = pmo.linear_constraint(model.policy, [1] * allowed.size, rhs=1)
        model.earnings = pmo.constraint_list(
            pmo.linear_constraint([model.policy[index // levels], earned], [model.payoff[index], -1], rhs=0)
            for index, earned in enumerate(model.earned)
        )
        model.points = pmo.constraint_list([self._rows(points)])

        self.form = form = MatrixForm(model)
        self.highs = highspy.Highs()
        for option, setting in HIGHS_OPTIONS.items():
            self.highs.setOptionValue(option, setting)
        self.highs.addVars(form.cost.size, form.lower, form.upper)
        self.highs.changeColsCost(form.cost.size, np.arange(form.cost.size, dtype=np.int32), form.cost)
        self._pass_rows(form.matrix, form.row_lower, form.row_upper)

    def add_point(self, point: Levels) -> None:
        rows = self._rows(point[None])
        self.model.points.append(rows)
        self._pass_rows(self.form.placed(rows), rows.lb, rows.ub)

    def set_payoffs(self, payoffs: Floats) -> None:
        """Update the expected payoffs, shape (actions, levels)."""
        low, high = PAYOFF_RANGE
        playable = payoffs[self.allowed]
        self.least, self.unit = playable.min(), (np.ptp(playable) or 1.0) / (high - low)
        scaled = np.clip(low + (payoffs - self.least) / self.unit, low, high)
        for parameter, payoff in zip(self.model.payoff, scaled.ravel().tolist(), strict=True):
            parameter.value = payoff
        for row, column, parameter in self.form.mutable:
            self.highs.changeCoeff(row, column, parameter.value)

    def solve(self) -> tuple[float, Floats]:
        """The optimal value and policy."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()  # the previous basis can be singular under new payoffs
            self.highs.run()
        if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS did not solve model (8): {self.highs.modelStatusToString(status)}")
        self.form.load(self.highs.getSolution().col_value)
        policy = np.maximum([share.value for share in self.model.policy], 0) * self.allowed
        return self.least + self.unit * (self.model.value.value - PAYOFF_RANGE[0]), policy / policy.sum()

    def _rows(self, points: Levels) -> pmo.matrix_constraint:
        count, actions = points.shape
        width = actions * self.levels
        columns = np.column_stack([points + self.levels * np.arange(actions), np.full(count, width)])
        signs = np.tile(np.append(np.ones(actions), -1.0), count)
        starts = np.arange(count + 1) * (actions + 1)
        matrix = sparse.csr_matrix((signs, columns.ravel(), starts), shape=(count, width + 1))
        return pmo.matrix_constraint(matrix, lb=0, x=[*self.model.earned, self.model.value])

    def _pass_rows(self, rows: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self.highs.addRows(rows.shape[0], lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
