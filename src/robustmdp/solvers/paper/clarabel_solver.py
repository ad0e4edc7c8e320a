"""Solves a Pyomo model of rotated cones with Clarabel, again and again as its parameters change."""

from typing import Any

import clarabel
import numpy as np
import pyomo.kernel as pmo
from scipy import sparse

from robustmdp.checks import Floats
from robustmdp.solvers.paper import work
from robustmdp.solvers.paper.matrix_form import MatrixForm

# Value iteration converges only if each update is far more accurate than its stopping threshold.
ACCURACY = 1e-11


class ClarabelSolver:
    """Holds the model as Ax + s = b, with s in a product of cones."""

    def __init__(self, model: pmo.block) -> None:
        self.form = form = MatrixForm(model)
        equal = form.row_lower == form.row_upper
        if np.isfinite(form.row_lower[~equal]).any() or np.isfinite(form.upper).any():
            raise ValueError("write inequalities as `… ≤ constant`, and give variables lower bounds only")
        order = np.argsort(~equal, kind="stable")
        bounded = np.flatnonzero(np.isfinite(form.lower))
        cones = _cone_rows(form)
        floors = -sparse.eye_array(form.cost.size, format="csr")[bounded]
        self.matrix = sparse.csc_matrix(sparse.vstack([form.matrix[order], floors, cones]))
        self.matrix.sort_indices()
        self.limits = np.concatenate([form.row_upper[order], -form.lower[bounded], np.zeros(cones.shape[0])])
        self.cones = [
            clarabel.ZeroConeT(int(equal.sum())),
            clarabel.NonnegativeConeT(int((~equal).sum()) + bounded.size),
            *(clarabel.SecondOrderConeT(len(cone)) for cone in form.cones),
        ]
        self.position = np.argsort(order)
        self.mutable = [self._entry(self.position[row], column) for row, column, _ in form.mutable]
        self.quadratic = sparse.csc_matrix((form.cost.size, form.cost.size))
        self.solver: Any = None

    def solve(self) -> tuple[Floats, int]:
        """Load the solver's last point into the model, whatever its status: the caller checks it.

        Returns the multipliers of the linear constraints in order, and the work done.
        """
        self.matrix.data[self.mutable] = [parameter.value for _, _, parameter in self.form.mutable]
        if self.solver is None:
            problem = (self.quadratic, self.form.cost, self.matrix, self.limits, self.cones)
            self.solver = clarabel.DefaultSolver(*problem, _settings())
        else:
            self.solver.update(A=self.matrix.data.tolist())
        found = self.solver.solve()
        self.form.load(found.x)
        done = work.SOLVER_CALL + work.FACTORISED * self.matrix.nnz * (1 + found.iterations)
        return np.array(found.z)[self.position], done

    def _entry(self, row: int, column: int) -> int:
        start, stop = self.matrix.indptr[column : column + 2]
        return int(start + np.searchsorted(self.matrix.indices[start:stop], row))


def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.presolve_enable = False  # or the data could not be updated
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = ACCURACY
    return settings


def _cone_rows(form: MatrixForm) -> sparse.csr_array:
    """Σ x² ≤ 2 r1 r2 is the second-order cone ‖(r1 − r2, √2 x)‖ ≤ r1 + r2."""
    entries: list[tuple[int, int, float]] = []
    row = 0
    for first, second, *others in form.cones:
        entries += [(row, first, -1.0), (row, second, -1.0), (row + 1, first, -1.0), (row + 1, second, 1.0)]
        entries += [(row + 2 + index, column, -np.sqrt(2)) for index, column in enumerate(others)]
        row += 2 + len(others)
    rows, columns, values = zip(*entries, strict=True)
    return sparse.csr_array((values, (rows, columns)), shape=(row, form.cost.size))
