"""The simplex method for max Σx subject to Gx ≤ 1, x ≥ 0, carrying on from its last basis as columns join.

It is written here because a sweep needs thousands of such solves, each shorter than a call to a solver.
"""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.checks import Floats, Integers
from robustmdp.compiler import inline_kernel, kernel, view_kernel, window
from robustmdp.solvers.exact.sweep.vectors import add_scaled, dot, fill

ROWS, COLUMNS = 0, 1
LEAST_GAIN, LEAST_PIVOT = 2e-15, 1e-11
PIVOTS_PER_REFRESH = 8


class Program(NamedTuple):
    """Both matrices are packed for the number of rows in use, a column or a place at a time."""

    counts: Integers  # of ROWS and COLUMNS in use
    matrix: Floats
    basis: Integers  # at each place a column, or −1 − row for that row's slack
    inverse: Floats
    primal: Floats
    dual: Floats
    scratch: Floats


def new_program(rows: int, columns: int) -> Program:
    counts, basis = np.zeros(2, np.int64), np.zeros(rows, np.int64)
    return Program(counts, np.empty(rows * columns), basis, np.empty(rows * rows), *np.empty((3, rows)))


@view_kernel
def column_of(program: Program, column: int) -> Floats:
    return window(program.matrix, column * program.counts[ROWS], program.counts[ROWS])


@view_kernel
def _inverse_at(program: Program, place: int) -> Floats:
    return window(program.inverse, place * program.counts[ROWS], program.counts[ROWS])


@inline_kernel
def gain(program: Program, column: int) -> float:
    """The reduced cost."""
    return -program.dual[-1 - column] if column < 0 else 1 - dot(column_of(program, column), program.dual)


@inline_kernel
def is_basic(program: Program, column: int) -> bool:
    found = False
    for place in range(program.counts[ROWS]):
        found |= program.basis[place] == column
    return found


@kernel
def reset(program: Program) -> None:
    for place in range(program.counts[ROWS]):
        program.basis[place], program.primal[place], program.dual[place] = -1 - place, 1.0, 0.0
        fill(_inverse_at(program, place), 0.0)
        _inverse_at(program, place)[place] = 1.0


@kernel
def optimise(program: Program) -> bool:
    """Pivot to an optimum; False if rounding has spoilt the inverse."""
    rows, pivots = program.counts[ROWS], 0  # since the last refresh
    for _ in range(200 + 100 * rows):
        entering, best = 0, LEAST_GAIN
        for column in range(-rows, program.counts[COLUMNS]):
            own = gain(program, column)
            if own > best and not is_basic(program, column):
                entering, best = column, own
        if best == LEAST_GAIN and pivots == 0:
            return True
        if best > LEAST_GAIN and not _pivot(program, entering):
            return False
        pivots += 1
        if best < 1e-9 or pivots == PIVOTS_PER_REFRESH:
            if not _refresh(program):
                return False
            pivots = 0
    return False


@kernel
def _refresh(program: Program) -> bool:
    """Correct both solutions by their residuals, twice: near the end the columns are almost parallel."""
    rows, error = program.counts[ROWS], 0.0
    residuals = window(program.scratch, 0, rows)
    for _ in range(3):
        error = 0.0
        for place in range(rows):
            residuals[place] = gain(program, program.basis[place])
            error = max(error, abs(residuals[place]))
        for place in range(rows):
            add_scaled(_inverse_at(program, place), residuals[place], program.dual)
        fill(residuals, 1.0)
        for place in range(rows):
            column = program.basis[place]
            if column < 0:
                residuals[-1 - column] -= program.primal[place]
            else:
                add_scaled(column_of(program, column), -program.primal[place], residuals)
        for place in range(rows):
            error = max(error, abs(residuals[place]))
            program.primal[place] += dot(residuals, _inverse_at(program, place))
        if error < 1e-14:
            break
    for place in range(rows):
        if program.basis[place] < 0:
            program.dual[-1 - program.basis[place]] = 0.0
    return error < 1e-11


@kernel
def _pivot(program: Program, entering: int) -> bool:
    rows, direction, primal = program.counts[ROWS], program.scratch, program.primal
    longest = math.inf
    for place in range(rows):
        inverse = _inverse_at(program, place)
        direction[place] = (
            inverse[-1 - entering] if entering < 0 else dot(inverse, column_of(program, entering))
        )
        if direction[place] > LEAST_PIVOT:
            longest = min(longest, (max(primal[place], 0.0) + 1e-15) / direction[place])
    # Harris's rule: of the places that block the step, the largest pivot leaves.
    leaving, pivot = -1, LEAST_PIVOT
    for place in range(rows):
        if direction[place] > pivot and primal[place] <= longest * direction[place]:
            leaving, pivot = place, direction[place]
    if leaving < 0:
        return False
    step, own, scaled = primal[leaving] / pivot, gain(program, entering), _inverse_at(program, leaving)
    for row in range(rows):
        scaled[row] /= pivot
    add_scaled(scaled, own, program.dual)
    for place in range(rows):
        if place != leaving:
            primal[place] -= step * direction[place]
            add_scaled(scaled, -direction[place], _inverse_at(program, place))
    program.basis[leaving], primal[leaving] = entering, step
    return True
