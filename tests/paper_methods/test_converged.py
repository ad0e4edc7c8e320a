"""The paper's five methods reach the tolerance, or say that they did not."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import robustmdp as rm
from robustmdp.solvers import extract_policy
from robustmdp.solvers.paper import clarabel_solver, grid_program

METHODS = ["lp", "cs", "qp", "pbs", "nbs"]
every_method = pytest.mark.parametrize("method", METHODS)
SAMPLE_SIZE = 20


def ambiguity(method, fit):
    if method in ("lp", "cs"):
        return rm.GridSet(fit, points=5)
    return rm.ParametricSet(fit) if method == "pbs" else rm.DivergenceSet.from_fit(fit)


def bets(rewards, discount):
    """One state, where each action pays one of two rewards."""
    rewards = np.array([rewards], dtype=float)
    return rm.MDP(rewards, discount, next_state=np.zeros(rewards.shape))


def worst_chance(chance, actions):
    """With two outcomes all three sets end here, if nature spends its whole budget on one action."""
    return chance - math.sqrt(stats.chi2.ppf(0.95, actions) * chance * (1 - chance) / SAMPLE_SIZE)


def coin(chance=0.8):
    return rm.Fit(rm.Binomial(1), chance, SAMPLE_SIZE)


def shop(scale=1.0, offset=0.0, discount=0.5, **costs):
    model = rm.newsvendor(capacity=4, price=10, unit_cost=5, holding_cost=1, discount=discount, **costs)
    reward = model.reward * scale + offset
    return rm.MDP(reward, discount, next_state=model.next_state, tail_slope=model.tail_slope)


SHOP_FIT = rm.Poisson().fit(np.random.default_rng(0).poisson(2, (5, 5, 10)))


@every_method
@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12, 1e50])
@pytest.mark.parametrize("bad", [(-1, -1), (-1, 0), (0, -1)], ids=["always", "on failure", "on success"])
def test_a_huge_penalty_on_one_action_changes_nothing(method, penalty, bad):
    model = bets([(0, 1), np.multiply(bad, penalty)], discount=0.5)
    # This interval stays inside [0, 1], so the grid holds its end together with the other's estimate.
    solution = rm.solve(model, ambiguity(method, coin(0.6)), method)
    assert solution.status == "converged"
    assert solution.values[0] == pytest.approx(2 * worst_chance(0.6, actions=2), abs=1e-6)
    assert solution.policy[0, 0] == pytest.approx(1)


@every_method
@pytest.mark.parametrize("penalty", [1e9, 1e12])
def test_a_huge_penalty_that_nature_need_hardly_threaten(method, penalty):
    """The second action is better at its estimate, and ruinous a little way off."""
    fit = rm.Fit(rm.Binomial(2), [[0.8, 0.5 / penalty**0.5]], SAMPLE_SIZE)
    model = rm.MDP([[[0, 0.5, 1], [2, 2, -penalty]]], 0, next_state=np.zeros((1, 2, 3)))
    solution = rm.solve(model, ambiguity(method, fit), method)
    alone = rm.MDP(model.reward, 0, next_state=model.next_state, allowed=[[True, False]])
    assert solution.status == "converged"
    least = rm.solve(alone, ambiguity(method, fit), method).values[0]
    assert least - 2e-6 <= solution.values[0] <= least + (0.2 if method in ("lp", "cs") else 1e-4)


@every_method
@pytest.mark.parametrize(
    ("scale", "offset", "discount"), [(1e6, 0, 0.5), (1, 1e8, 0.5), (1, -1e6, 0.9), (1e4, 0, 0.99)]
)
def test_large_values_reach_the_default_tolerance(method, scale, offset, discount):
    solution = rm.solve(bets([(offset, offset + scale)], discount), ambiguity(method, coin()), method)
    truth = (Fraction(offset) + Fraction(scale) * Fraction(worst_chance(0.8, 1))) / (1 - Fraction(discount))
    assert solution.status == "converged"
    assert abs(Fraction(solution.values[0]) - truth) <= 1e-6


@pytest.mark.parametrize("methods", [("lp", "cs"), ("qp", "nbs")], ids="-".join)
def test_two_methods_agree_on_costs_times_a_million(methods):
    first, second = (rm.solve(shop(1e6), ambiguity(method, SHOP_FIT), method) for method in methods)
    assert (first.status, second.status) == ("converged", "converged")
    assert first.values == pytest.approx(second.values, abs=2e-6, rel=0)


@every_method
def test_an_offset_moves_every_value_alike(method):
    plain, moved = (rm.solve(shop(offset=o), ambiguity(method, SHOP_FIT), method) for o in (0, 1e8))
    assert moved.status == "converged"
    assert moved.values - 2e8 == pytest.approx(plain.values, abs=2e-6, rel=0)


@every_method
@pytest.mark.parametrize("rewards", [(0, 1e13), (1e12, 1e12 + 1), (-1e13 * 0.8, 1e13 * 0.2)], ids=str)
def test_what_floating_point_cannot_resolve_is_not_called_converged(method, rewards):
    fit = rm.Fit(rm.Binomial(1), 0.8, 10**18)
    assert rm.solve(bets([rewards], 0.5), ambiguity(method, fit), method).status == "iteration_limit"


@pytest.mark.parametrize("method", ["qp", "nbs"])
@pytest.mark.parametrize("radius", [0, 1e-30, 1e-14, 1e-3, 1e6, 1e300])
def test_any_radius(method, radius):
    solution = rm.solve(bets([(0, 1e3)], 0.5), rm.DivergenceSet([[[0.5, 0.5]]], radius), method)
    assert solution.status == "converged"
    assert solution.values[0] == pytest.approx(1e3 * max(1 - radius**0.5, 0), abs=1e-6)


@pytest.mark.parametrize("method", ["lp", "cs", "pbs"])
def test_a_huge_cost_of_backorders_that_cannot_happen(method):
    fit = rm.Fit(rm.Binomial(4), 0.6, SAMPLE_SIZE)
    free = shop()
    steep = rm.MDP(free.reward, 0.5, next_state=free.next_state, tail_slope=np.full((5, 5), -1e13))
    expected, found = (rm.solve(model, ambiguity(method, fit), method) for model in (free, steep))
    assert found.status == "converged"
    assert found.values == pytest.approx(expected.values, abs=2e-6)


@pytest.mark.parametrize("method", ["lp", "cs"])
def test_a_wrong_answer_from_highs_is_not_believed(method, monkeypatch):
    monkeypatch.setattr(grid_program.GridProgram, "policy", lambda self: np.eye(self.allowed.size)[-1])
    grid = ambiguity(method, SHOP_FIT)
    assert rm.solve(shop(), grid, method).status == "iteration_limit"
    assert extract_policy(shop(), grid, np.zeros(5), method).status == "iteration_limit"


def test_a_rough_answer_from_clarabel_is_not_believed(monkeypatch):
    monkeypatch.setattr(clarabel_solver, "ACCURACY", 1e-2)
    rough, sharp = (rm.solve(shop(), ambiguity(method, SHOP_FIT), method) for method in ("qp", "nbs"))
    assert rough.status == "converged"
    assert rough.values == pytest.approx(sharp.values, abs=1e-6)


@every_method
def test_a_negative_binomial_of_known_dispersion(method):
    """More demand is better, so nature takes the least mean."""
    family, model = rm.NegativeBinomial(dispersion=0.4), bets([(0, 1)], 0)
    fit = rm.Fit(family, 3.0, SAMPLE_SIZE)
    solution = rm.solve(model, ambiguity(method, fit), method)
    if method in ("qp", "nbs"):
        expected = worst_chance(stats.nbinom.sf(0, 2.5, 2.5 / 5.5), actions=1)
    else:
        mean = 3 - math.sqrt(stats.chi2.ppf(0.95, 1) * (3 + 0.4 * 9) / SAMPLE_SIZE)
        expected = stats.nbinom.sf(0, 2.5, 2.5 / (2.5 + mean))
    assert solution.values[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["lp", "pbs"])
def test_the_tail_of_a_negative_binomial(method):
    model = rm.MDP([[[0, 0, 0]]], 0, next_state=np.zeros((1, 1, 3)), tail_slope=[[-1]])
    fit = rm.Fit(rm.NegativeBinomial(dispersion=0.4), 3.0, SAMPLE_SIZE)
    mean = 3 + math.sqrt(stats.chi2.ppf(0.95, 1) * (3 + 0.4 * 9) / SAMPLE_SIZE)
    beyond = stats.nbinom.sf(np.arange(2, 500), 2.5, 2.5 / (2.5 + mean)).sum()
    assert rm.solve(model, ambiguity(method, fit), method).values[0] == pytest.approx(-beyond, abs=1e-6)


@every_method
def test_the_count_of_work_repeats_and_grows_with_the_accuracy(method):
    first, again, finer = (
        rm.solve(shop(), ambiguity(method, SHOP_FIT), method, tolerance=tolerance).work
        for tolerance in (1e-2, 1e-2, 1e-8)
    )
    assert 0 < first == again < finer
