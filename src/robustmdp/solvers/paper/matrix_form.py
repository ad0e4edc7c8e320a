"""A Pyomo model as matrices, compiled once and then kept up to date with its parameters.

Pyomo has no interface to Clarabel, and its interfaces to HiGHS walk every row as an expression, which
takes longer than solving these models. Both solvers are therefore given the model in this form.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.kernel as pmo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from robustmdp.solvers.paper import work


class MatrixForm:
    """Minimise cost · x subject to row_lower ≤ matrix · x ≤ row_upper, bounds on x, and rotated cones.

    The model may hold variables, one linear objective, `linear_constraint`s whose coefficients are numbers
    or parameters, `matrix_constraint`s and `rotated_quadratic` cones.
    """

    def __init__(self, model: pmo.block) -> None:
        self.variables = list(model.components(ctype=pmo.variable._ctype))
        self.column = pmo.ComponentMap((variable, index) for index, variable in enumerate(self.variables))
        self.lower = np.array([-np.inf if v.lb is None else v.lb for v in self.variables], dtype=np.float64)
        self.upper = np.array([np.inf if v.ub is None else v.ub for v in self.variables], dtype=np.float64)
        (objective,) = model.components(ctype=pmo.objective._ctype)
        terms = generate_standard_repn(objective.expr)
        self.cost = np.zeros(len(self.variables))
        self.cost[self.columns(terms.linear_vars)] = np.multiply(objective.sense, terms.linear_coefs)

        self.cones: list[list[int]] = []  # columns (r1, r2, x…) with Σ x² ≤ 2 · r1 · r2
        self.mutable: list[tuple[int, int, pmo.parameter]] = []
        bounds: list[tuple[float, float]] = []
        entries, blocks = [], []
        for constraint in _constraints(model):
            if isinstance(constraint, pmo.matrix_constraint):
                blocks.append(constraint)
            elif isinstance(constraint, pmo.conic.rotated_quadratic):
                self.cones.append(self.columns([constraint.r1, constraint.r2, *constraint.x]))
            else:
                for variable, coefficient in constraint.terms:
                    place = (len(bounds), self.column[variable])
                    if isinstance(coefficient, pmo.parameter):
                        self.mutable.append((*place, coefficient))
                    entries.append((*place, pmo.value(coefficient)))
                bounds.append(row_bounds(constraint))
        rows, columns, values = zip(*entries, strict=True)
        shape = (len(bounds), len(self.variables))
        parts = [sparse.csr_array((values, (rows, columns)), shape=shape), *map(self.placed, blocks)]
        self.matrix = sparse.vstack(parts, format="csr")
        self.row_lower = np.concatenate([[low for low, _ in bounds], *(block.lb for block in blocks)])
        self.row_upper = np.concatenate([[high for _, high in bounds], *(block.ub for block in blocks)])
        parts_made = len(self.variables) + len(self.mutable) + len(bounds)
        self.work = work.MODEL + work.MODEL_PART * parts_made + self.matrix.nnz

    def columns(self, variables: Iterable[pmo.variable]) -> list[int]:
        return [self.column[variable] for variable in variables]

    def load(self, solution: Iterable[float]) -> None:
        """Give the model's variables their values."""
        for variable, value in zip(self.variables, solution, strict=True):
            variable.value = value

    def placed(self, block: pmo.matrix_constraint) -> sparse.csr_array:
        """The rows of a matrix constraint, over all the model's columns."""
        rows, columns = block.A, np.array(self.columns(block.x))
        shape = (rows.shape[0], len(self.variables))
        return sparse.csr_array((rows.data, columns[rows.indices], rows.indptr), shape=shape)


def row_bounds(constraint: pmo.linear_constraint) -> tuple[float, float]:
    """The constraint's bounds, infinite where it has none."""
    low, high = constraint.lb, constraint.ub
    return -np.inf if low is None else low, np.inf if high is None else high


def _constraints(container: Any) -> Iterator[Any]:
    """The model's constraints, keeping each matrix whole."""
    for child in container.children():
        if child.ctype is not pmo.constraint._ctype:
            continue
        if isinstance(child, pmo.constraint_list):
            yield from _constraints(child)
        else:
            yield child
