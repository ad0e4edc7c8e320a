"""The inequalities that the proofs of `exact` rest on, checked at sampled points."""

import numpy as np
import pytest
from library import oracles

import robustmdp as rm
from robustmdp.solvers.exact import cells, curves


@pytest.mark.parametrize("trials", [curves.POISSON, 1, 2, 3, 4, 12, 150])
def test_derivatives_and_the_bound_on_the_fourth(trials):
    rng = np.random.default_rng(trials)
    family, top = (rm.Binomial(trials), 1) if trials else (rm.Poisson(), 60)
    payoff = np.zeros(oracles.DEMANDS.size)
    payoff[:70] = rng.normal(size=70)
    specs = np.zeros(1, curves.CURVE).view(np.recarray)
    specs.trials, specs.length = trials, 70
    one = curves.Curves(specs, payoff[None], np.empty(70), np.empty(0), 1.0)
    curves.measure_differences(one, 0)
    for theta in top * rng.uniform(0.001, 0.999, 30):
        expected = []
        for order in range(5):
            fewer = family if not trials else rm.Binomial(max(trials - order, 1))
            weights = oracles.pmf(fewer, theta if not trials or trials > order else 0)
            factor = np.prod(trials - np.arange(order)) if trials else 1
            expected.append(factor * weights[:-5] @ np.diff(payoff, order)[: weights.size - 5])
        assert curves.payoff(one, 0, theta) == pytest.approx(expected[:3], rel=1e-9, abs=1e-9)
        assert abs(expected[4]) <= curves.fourth_derivative_bound(specs[0], theta, theta) + 1e-9


@pytest.mark.parametrize("seed", range(150))
def test_a_cells_planes_bound_the_probabilities_and_the_likelihood(seed):
    rng = np.random.default_rng(seed)
    u, alpha = rng.uniform(-3, 4), rng.choice([0, 0.01, 0.5, 20])
    across, up = 10 ** rng.uniform(-3, 0), (alpha + 0.05) * 10 ** rng.uniform(-3, 0)
    cell, table = cells.Cell(u, u + 2 * across, alpha, alpha + 2 * up), np.empty((4, 60))
    cells.fill_table(cell, 60, table)
    tally = cells.Tally(np.array([0, 3, 17]), np.array([2.0, 1.0, 1.0]))
    plane = cells.observed_likelihood(cell, tally)
    middle = oracles.pmf(rm.NegativeBinomial(), cells.middle(cell))
    for x, y in [(-1, -1), (-1, 1), (1, -1), (1, 1), *rng.uniform(-1, 1, (6, 2))]:
        true = oracles.pmf(rm.NegativeBinomial(), [np.exp(u + across * (1 + x)), alpha + up * (1 + y)])
        linear = table[cells.PMF] + x * table[cells.BY_MEAN] + y * table[cells.BY_DISPERSION]
        assert (np.abs(true[:60] - linear) <= table[cells.ERROR] + 1e-10).all()
        change = tally.counts @ np.log(true / np.maximum(middle, 1e-300) + 1e-300)[tally.values]
        assert abs(change - x * plane.by_mean - y * plane.by_dispersion) <= plane.error + 1e-9
