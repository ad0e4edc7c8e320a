"""Newton's linear system (I − γP)d = r, solved as exactly as is worth while.

A constant added to the values changes no bound, so only the span of the residual has to shrink. Its
constant part is returned as the `gain`, and d stays small.
"""

from functools import cached_property, partial

import numpy as np

from robustmdp.checks import Floats
from robustmdp.solvers.exact.iteration import chains
from robustmdp.solvers.exact.sweep.data import Chain, Indices
from robustmdp.solvers.exact.sweep.operator import Operator, ends, split
from robustmdp.solvers.exact.sweep.threads import Threads
from robustmdp.solvers.limits import Limits

# A chain mixes slowly if so many products do not shrink the residual by this factor.
TRIAL_PRODUCTS, TRIAL_FACTOR = 20, 0.2
KRYLOV_ROUNDS, KRYLOV_STEPS = 10, 200
MOST_DIRECT = 2_000  # states, for the full matrix as a last resort


class LinearSolver:
    def __init__(self, operator: Operator, limits: Limits, threads: Threads) -> None:
        self.operator, self.limits, self.threads = operator, limits, threads
        self.discount = operator.problem.discount
        self.mixes_slowly = False

    @cached_property
    def order(self) -> Indices:
        return chains.successors_first(self.operator.problem)

    def step(
        self, chain: Chain, values: Floats, residual: Floats, needed: float, useful: float
    ) -> tuple[Floats, float]:
        """values + d, and the gain. The residual's span falls to `needed`, or while cheap to `useful`."""
        gain = sum(ends(residual)) / 2
        if values.size <= chains.SMALL:
            return values + self._direct(chain.weight.reshape(values.size, -1), residual - gain), gain
        values = values.copy()
        if not self.mixes_slowly:
            residual, gain = self._sum_series(chain, values, residual, needed, useful)
        if self.mixes_slowly:
            values += self._krylov(chain, residual - sum(ends(residual)) / 2, needed)
        return values, gain

    def _direct(self, matrix: Floats, target: Floats) -> Floats:
        matrix *= -self.discount
        matrix.ravel()[:: target.size + 1] += 1
        return np.linalg.solve(matrix, target)

    def _sum_series(
        self, chain: Chain, total: Floats, term: Floats, needed: float, useful: float
    ) -> tuple[Floats, float]:
        """Add r + γPr + (γP)²r + … to `total`, each term centred; return the next term, and the gain."""
        blocks, following = split(chain.begin, 8, self.threads.count), np.empty(term.size)
        cheap = self.operator.effort * self.operator.problem.reward.size // (8 * chain.weight.size)
        least, most = ends(term)
        gain, products, earlier = 0.0, 0, most - least
        while most - least > (useful if products < cheap else needed) and not self.limits.out_of_time:
            shift = (least + most) / 2
            parts = self.threads.map(
                partial(chains.advance, chain, self.discount, shift, term, following, total), blocks
            )
            least, most = min(part[0] for part in parts), max(part[1] for part in parts)
            term, following, gain, products = following, term, gain + shift, products + 1
            if products % TRIAL_PRODUCTS == 0:
                if most - least > max(TRIAL_FACTOR * earlier, needed):
                    self.mixes_slowly = True
                    break
                earlier = most - least
        return term, gain + (least + most) / 2

    def _krylov(self, chain: Chain, target: Floats, needed: float) -> Floats:
        """BiCGSTAB, with Gauss–Seidel both as its preconditioner and where it breaks down."""
        from scipy.sparse.linalg import LinearOperator, bicgstab  # slow to import, and most chains do without

        apply = partial(chains.apply, chain, self.discount)
        relax = partial(
            chains.relax, chain, self.discount, chains.inverse_diagonal(chain, self.discount), self.order
        )

        def relaxed(residual: Floats, passes: int = 1) -> Floats:
            change = np.zeros(residual.size)
            for _ in range(passes):
                relax(residual, change)
            return change

        system, guide = (LinearOperator((target.size,) * 2, call, dtype=float) for call in (apply, relaxed))
        change, residual = np.zeros(target.size), target
        for _ in range(KRYLOV_ROUNDS):
            if (size := span(residual)) <= needed or self.limits.out_of_time:
                return change
            with np.errstate(all="ignore"):
                found = (
                    size
                    * bicgstab(
                        system, residual / size, rtol=needed / size / 4, maxiter=KRYLOV_STEPS, M=guide
                    )[0]
                )
                if not span(residual - apply(found)) < size:
                    found = relaxed(residual, KRYLOV_STEPS // 4)
            change += found
            residual = target - apply(change)
        return self._direct(_full(chain), target) if target.size <= MOST_DIRECT else change


def _full(chain: Chain) -> Floats:
    matrix = np.zeros((chain.end.size,) * 2)
    for row, begin, end in zip(matrix, chain.begin, chain.end, strict=False):
        np.add.at(
            row, slice(None) if end - begin == row.size else chain.target[begin:end], chain.weight[begin:end]
        )
    return matrix


def span(values: Floats) -> float:
    least, most = ends(values)
    return most - least
