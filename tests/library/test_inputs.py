"""Families and models against their definitions, and the errors for bad input."""

import re

import numpy as np
import pytest
from library import oracles

import robustmdp as rm

MODEL = rm.newsvendor(capacity=1, price=2, unit_cost=1, discount=0.5)
FIT = rm.Poisson().fit([1, 2])
EVEN = np.full((2, 2, 2), 0.5)
LARGE = rm.newsvendor(capacity=14, price=2, unit_cost=1, discount=0.5)


def test_newsvendor_is_section_4_1_with_appendix_c():
    costs = {"price": 10, "unit_cost": 3, "holding_cost": 2, "stockout_cost": 5, "backorder_cost": 7}
    model = rm.newsvendor(capacity=3, discount=0, allow_overflow=False, **costs)
    reward = oracles.payoffs(model, np.zeros(4))
    for stock, order, demand in np.ndindex(4, 4, 9):
        shelf = min(stock + order, 3)
        left = max(shelf - demand, 0)
        expected = 10 * (shelf - left) - 3 * order - 2 * left - 5 * (left == 0) - 7 * max(demand - shelf, 0)
        assert reward[stock, order, demand] == expected
        assert model.next_state[stock, order, min(demand, 3)] == left
        assert model.allowed[stock, order] == (stock + order <= 3)


@pytest.mark.parametrize(
    ("family", "theta"),
    [(rm.Poisson(), rate) for rate in (0, 0.3, 40)]
    + [(rm.Binomial(trials), p) for trials in (3, 20) for p in (0, 0.4, 1)]
    + [(rm.NegativeBinomial(), theta) for theta in ([0, 1], [3, 0], [3, 1e-4], [3, 0.5], [0.2, 9])],
    ids=str,
)
def test_probabilities_mean_and_sampling(family, theta):
    true = oracles.pmf(family, theta)
    assert family.probabilities(theta, 8) == pytest.approx([*true[:7], true[7:].sum()], rel=1e-8, abs=1e-300)
    assert family.mean(theta) == pytest.approx(true @ oracles.DEMANDS)
    draws = family.sample(np.random.default_rng(0), theta, 20_000)
    assert np.bincount(draws, minlength=400) / 20_000 == pytest.approx(true, abs=0.015)


@pytest.mark.parametrize(("family", "theta"), [(rm.Poisson(), 2.5), (rm.Binomial(6), 0.3)], ids=str)
def test_information_is_the_variance_of_the_score(family, theta):
    below, here, above = oracles.pmf(family, [theta - 1e-6, theta, theta + 1e-6])
    seen = here > 1e-100
    assert family.information(theta) == pytest.approx(
        (((above - below)[seen] / 2e-6) ** 2 / here[seen]).sum()
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rm.Poisson().fit([1, np.nan]), "finite, got nan at index [1]"),
        (lambda: rm.Poisson().fit([1, -2]), "non-negative, got -2"),
        (lambda: rm.Poisson().fit([1, 2.5]), "whole numbers, got 2.5"),
        (lambda: rm.Poisson().fit([]), "empty"),
        (lambda: rm.Poisson().fit(["many"]), "many"),
        (lambda: rm.Poisson().fit([[1, 2]]), "got (1, 2)"),
        (lambda: rm.Poisson().fit([1, 2], censored=[True, True]), "all 2 samples are censored"),
        (lambda: rm.Poisson().fit([1, 2], censored=[True]), "got (1,)"),
        (lambda: rm.Binomial(3).fit([1, 4]), "at most 3 under Binomial(trials=3), got 4"),
        (lambda: rm.Binomial(2.5), "got 2.5"),
        (lambda: rm.Fit(rm.Binomial(3), 1.5, 10), "got 1.5"),
        (lambda: rm.Fit(rm.Poisson(), 1, 0), "sample_size must be at least 1, got 0"),
        (lambda: rm.MDP(EVEN, 1.5), "discount must be in [0, 1], got 1.5"),
        (lambda: rm.MDP(EVEN, -0.1), "got -0.1"),
        (lambda: rm.MDP(EVEN * np.inf, 0.5), "got inf"),
        (lambda: rm.MDP(np.ones((2, 2, 3)), 0.5), "got (2, 2, 3)"),
        (lambda: rm.MDP(EVEN, 0.5, next_state=EVEN * 4), "from 0 to 1, got 2"),
        (lambda: rm.MDP(EVEN, 0.5, allowed=[[1, 0], [0, 0]]), "every action in state 1"),
        (
            lambda: rm.newsvendor(capacity=3, price=np.nan, unit_cost=1, discount=0.5),
            "price must be a finite number, got nan",
        ),
        (lambda: rm.newsvendor(capacity=10**6, price=2, unit_cost=1, discount=0.5), "got 1000000"),
        (lambda: rm.ParametricSet(FIT, 95), "confidence must be in [0, 1), got 95"),
        (lambda: rm.ParametricSet(FIT, region="score"), "'wald', 'likelihood', got 'score'"),
        (
            lambda: rm.ParametricSet(rm.NegativeBinomial().fit([0, 9])),
            "rectangularity='sa' and region='likelihood'",
        ),
        (lambda: rm.GridSet(FIT, points=1), "got 1"),
        (lambda: rm.DivergenceSet(EVEN * 1.2, 1), "must be 1, got 1.2"),
        (lambda: rm.DivergenceSet(EVEN, -1), "got -1"),
        (lambda: rm.DivergenceSet(EVEN, 1, "l2"), "got 'l2'"),
        (lambda: rm.DivergenceSet.from_fit(FIT, divergence="l1"), "no radius for 'l1'"),
        (lambda: rm.solve(MODEL, FIT), "ambiguity must be a ParametricSet"),
        (lambda: rm.solve(MODEL, rm.GridSet(FIT), "pbs"), "'exact', 'lp', 'cs', got 'pbs'"),
        (lambda: rm.solve(MODEL, rm.DivergenceSet(EVEN, 1, "kl"), "nbs"), "one of 'exact', got 'nbs'"),
        (lambda: rm.solve(MODEL, rm.GridSet(FIT), tolerance=0), "above 0, got 0"),
        (lambda: rm.solve(LARGE, rm.DivergenceSet(EVEN, 1)), "got (2, 2, 2)"),
        (lambda: rm.solve(LARGE, rm.ParametricSet(rm.Fit(rm.Poisson(), EVEN[0], 5))), "got (2, 2)"),
        (lambda: rm.solve(LARGE, rm.GridSet(FIT, points=10), "lp"), "points=10 and 15 actions"),
        (lambda: rm.solve(LARGE, rm.GridSet(FIT, points=1000), "cs"), "points=1000 and 15 actions"),
        (lambda: rm.evaluate(MODEL, rm.GridSet(FIT), [[1, 1], [1, 0]]), "must be 1, got 2"),
        (
            lambda: rm.evaluate(rm.MDP(EVEN, 0, allowed=np.eye(2)), rm.GridSet(FIT), EVEN[0]),
            "ruled out, got 0.5",
        ),
    ],
)
def test_bad_input_is_quoted(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call()


@pytest.mark.parametrize("method", ["exact", "nbs", "qp"])
def test_a_divergence_set_refuses_backorders_with_unbounded_demand(method):
    model = rm.newsvendor(capacity=2, price=2, unit_cost=1, backorder_cost=1, discount=0.5)
    with pytest.raises(ValueError, match=r"backorder.*unbounded"):
        rm.solve(model, rm.DivergenceSet.from_fit(FIT), method)
