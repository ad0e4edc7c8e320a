"""Finite horizons, against backward induction by brute force."""

import itertools

import numpy as np
import pytest
from library import oracles
from library.test_properties import KINDS, awkward_model, nested_sets

import robustmdp as rm


def random_model(rng, discount):
    return rm.MDP(rng.normal(size=(4, 2, 5)), discount, next_state=rng.integers(4, size=(4, 2, 5)))


def vertices(low, high):
    """Every corner of an interval set: in some order, each outcome takes all that it can."""
    for order in itertools.permutations(range(low.size)):
        corner = low.copy()
        for outcome in order:
            corner[outcome] += min(high[outcome] - low[outcome], 1 - corner.sum())
        yield corner


def interval_period(rng):
    nominal = rng.dirichlet(np.ones(5))
    corners = np.array(list(vertices(0.5 * nominal, 1.7 * nominal)))
    return rm.IntervalSet(0.5 * nominal, 1.7 * nominal), lambda payoff: (payoff[..., :5] @ corners.T).min(
        axis=-1
    )


def parametric_period(rng):
    fit = rm.Fit(rm.NegativeBinomial(dispersion=rng.choice([0, 0.4])), rng.uniform(2, 4), 15)
    reach = (3.841458820694124 / oracles.cost(fit, fit.estimate, fit.estimate + 1)) ** 0.5
    table = oracles.pmf(fit.family, fit.estimate + reach * np.linspace(-1, 1, 4001))
    return rm.ParametricSet(fit, rectangularity="sa"), lambda payoff: (payoff @ table.T).min(axis=-1)


@pytest.mark.parametrize("discount", [0.7, 1])
@pytest.mark.parametrize(
    "makers", [[interval_period] * 3, [parametric_period] * 3, [parametric_period, interval_period]]
)
def test_a_set_and_a_model_for_each_period(makers, discount):
    rng = np.random.default_rng(0)
    models, final = [random_model(rng, discount) for _ in makers], rng.normal(size=4)
    sets, worst = zip(*(make(rng) for make in makers), strict=True)
    policy = rng.dirichlet([1, 1], (len(makers), 4))
    solution = rm.solve(models, list(sets), final_values=final)
    evaluated = rm.evaluate(models, list(sets), policy, final_values=final)
    assert solution.status == "converged"
    assert solution.worst_transitions.sum(axis=-1) == pytest.approx(np.ones((len(makers), 4, 2)))
    best = given = final
    for period in reversed(range(len(makers))):
        payoffs = worst[period](oracles.payoffs(models[period], best))
        best = payoffs.max(axis=1)
        given = (policy[period] * worst[period](oracles.payoffs(models[period], given))).sum(axis=1)
        assert (solution.lower[period] - 1e-12 <= best).all() and (
            best <= solution.upper[period] + 2e-7
        ).all()
        assert solution.policy[period].tolist() == np.eye(2)[payoffs.argmax(axis=1)].tolist()
        assert evaluated[period] == pytest.approx(given, abs=1e-6)


def test_a_shared_budget_against_conic_programs():
    rng = np.random.default_rng(1)
    model, nominal, values = random_model(rng, 1), rng.dirichlet(np.ones(5), (4, 2)), np.zeros(4)
    solution = rm.solve(model, rm.DivergenceSet(nominal, 0.3, "kl"), horizon=3)
    for period in (2, 1, 0):
        payoff = oracles.payoffs(model, values)[..., :5]
        values = np.array([oracles.divergence_update("kl", nominal[s], payoff[s], 0.3) for s in range(4)])
        assert solution.values[period] == pytest.approx(values, abs=2e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_values_for_ever_are_those_of_any_horizon_that_ends_with_them(kind):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        model = awkward_model(rng, 1)
        ambiguity = nested_sets(rng, kind, model.reward.shape)[0]
        final = rm.solve(model, ambiguity).values
        solution = rm.solve(model, ambiguity, horizon=4, final_values=final)
        assert solution.status == "converged", seed
        assert solution.values == pytest.approx(np.tile(final, (4, 1)), abs=2e-6), seed
        delivered = rm.evaluate(model, ambiguity, solution.policy, horizon=4, final_values=final)
        assert (delivered >= solution.lower - 1e-6).all() and (delivered <= solution.upper).all(), seed


SET = rm.IntervalSet([1.0], [1.0])


@pytest.mark.parametrize(
    ("discount", "arguments", "message"),
    [
        (1, {"ambiguity": SET}, "a discount of 1 needs a horizon"),
        (0.5, {"ambiguity": SET, "final_values": [0]}, "final_values needs a horizon"),
        (1, {"ambiguity": SET, "horizon": 0}, "horizon must be"),
        (1, {"ambiguity": [SET] * 2, "horizon": 3}, "one for each of 3 periods, got 2"),
        (1, {"ambiguity": []}, "an empty list"),
        (1, {"ambiguity": [SET], "final_values": [0, 0]}, "final_values must have shape"),
        (1, {"ambiguity": [SET], "initial_values": [0]}, "use final_values"),
        (1, {"ambiguity": [rm.DivergenceSet([1.0], 1)], "method": "nbs"}, "with a horizon, method"),
    ],
)
def test_mistakes_are_named(discount, arguments, message):
    with pytest.raises(ValueError, match=message):
        rm.solve(rm.MDP([[[1.0]]], discount), **arguments)
