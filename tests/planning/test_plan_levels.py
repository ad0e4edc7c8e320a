"""The levels and profits against the full MDP, closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from planning.profit_truth import (
    DEMAND,
    distribution,
    expected_profit,
    log_likelihood,
    mean_interval,
    period_profit,
)
from scipy import stats

import robustmdp as rm
from robustmdp.planning import plan

COSTS = [
    {"price": 10, "unit_cost": 4, "holding_cost": 0.5},
    {"price": 10, "unit_cost": 7, "holding_cost": 1, "stockout_cost": 6},
    {"price": 6, "unit_cost": 5, "holding_cost": 2, "backorder_cost": 9},
]
PERISHABLE = {"price": 10, "unit_cost": 4, "holding_cost": 0.2, "perishable": True}


def row(sales, **options):
    return plan(pd.Series(sales), **options).summary.iloc[0]


def draw(mean, dispersion, periods, seed=0):
    return distribution(mean, dispersion).rvs(periods, random_state=np.random.default_rng(seed))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
@pytest.mark.parametrize("capacity", [3, 12])
def test_one_state_reduction_gives_the_policy_of_the_full_mdp(costs, family, capacity):
    sales = draw(4, 0.2, 30)
    result = plan(pd.Series(sales), **costs, capacity=capacity, discount=0.8, family=family)
    model = rm.newsvendor(capacity=capacity, discount=0.8, allow_overflow=False, **costs)
    fit = (rm.Poisson() if family == "poisson" else rm.NegativeBinomial()).fit(sales)
    orders = {}
    for confidence in (0.95, 0):
        region = rm.ParametricSet(fit, confidence=confidence, rectangularity="sa", region="likelihood")
        orders[confidence] = rm.solve(model, region, tolerance=1e-3).policy.argmax(axis=1)
    listed = result.policy.set_index("stock")["order"]
    assert listed.reindex(range(capacity + 1), fill_value=0).tolist() == orders[0.95].tolist()
    assert result.summary["nominal_order_up_to"][0] == orders[0][0]


@pytest.mark.parametrize("costs", [*COSTS, PERISHABLE])
def test_poisson_level_and_bound_match_a_scan_of_the_interval(costs):
    sales = draw(45, 0, 15)
    result = row(sales, **costs, family="poisson", discount=1 - 1e-12)
    floor = log_likelihood(sales, sales.mean()) - stats.chi2.ppf(0.95, 1) / 2
    chances = stats.poisson.pmf(DEMAND[:, None], np.linspace(*mean_interval(sales, floor), 200))
    worst = (period_profit(np.arange(100)[:, None], DEMAND, **costs) @ chances).min(axis=1)
    assert result.order_up_to == worst.argmax()
    assert worst.max() - 0.1 < result.expected_profit_low <= worst.max() + 1e-9
    assert 0 <= worst[result.nominal_order_up_to] - result.nominal_expected_profit_low + 1e-9 < 0.1


@pytest.mark.parametrize("costs", [*COSTS, PERISHABLE])
def test_negative_binomial_bound_matches_a_scan_of_the_region(costs):
    sales = draw(12, 0.4, 40)
    result = row(sales, **costs)
    assert result.family == "negative_binomial"
    floor = log_likelihood(sales, result.mean_demand, result.dispersion) - stats.chi2.ppf(0.95, 2) / 2
    intervals = {spread: mean_interval(sales, floor, spread) for spread in np.linspace(0.1, 1.1, 50)}
    edge = [(mean, spread) for spread, means in intervals.items() if means for mean in means]
    worst = min(expected_profit(result.order_up_to, *point, **costs) for point in edge)
    assert worst - 0.4 < result.expected_profit_low <= worst


@pytest.mark.parametrize("costs", [*COSTS, PERISHABLE])
def test_expected_profit_and_fill_rate_at_the_estimate(costs):
    result = row(draw(12, 0.4, 40), **costs)
    fitted = (result.mean_demand, result.dispersion)
    for prefix in ("", "nominal_"):
        level = result[f"{prefix}order_up_to"]
        assert result[f"{prefix}expected_profit"] == pytest.approx(expected_profit(level, *fitted, **costs))
        sold = expected_profit(level, *fitted, price=1, unit_cost=0)
        assert result[f"{prefix}fill_rate"] == pytest.approx(sold / result.mean_demand)


@pytest.mark.parametrize(("options", "leftover"), [({"perishable": True}, 4.5), ({"discount": 0.9}, 0.9)])
def test_nominal_level_is_the_critical_fractile(options, leftover):
    result = row(draw(600, 1.9, 80), **COSTS[0], **options)
    fitted = distribution(result.mean_demand, result.dispersion)
    assert result.nominal_order_up_to == fitted.ppf(6 / (6 + leftover))
    assert result.lot_size == 1
    if "perishable" in options:  # otherwise the levels also weigh interest, which the profits leave out
        assert result.expected_profit_low >= result.nominal_expected_profit_low


def test_robust_level_can_lie_far_above_the_nominal_one():
    costs = {"price": 5, "unit_cost": 4, "holding_cost": 0.1, "backorder_cost": 500}
    sales = np.array([1, 0, 2])
    result = row(sales, **costs, family="poisson", confidence=0.9999, discount=1 - 1e-12)
    means = mean_interval(sales, log_likelihood(sales, 1) - stats.chi2.ppf(0.9999, 1) / 2)
    worst = [min(expected_profit(level, mean, **costs) for mean in means) for level in range(30)]
    assert result.order_up_to == np.argmax(worst) > 1.25 * result.nominal_order_up_to + 2


def test_lots_scale_the_plan_and_are_announced():
    sales = draw(3000, 0.3, 40)
    small, huge = row(sales, **COSTS[0]), row(sales * 1000, **COSTS[0])
    assert huge.lot_size == 1000
    assert "planned in lots" in huge.warnings
    assert huge.order_up_to == pytest.approx(1000 * small.order_up_to, rel=0.01)
    assert huge.expected_profit_low == pytest.approx(1000 * small.expected_profit_low, rel=1e-3)


def test_a_small_capacity_is_not_rounded_away_by_lots():
    result = row(draw(3000, 0.1, 20) * 20, **COSTS[0], capacity=755)
    assert result.order_up_to == 755
    assert result.expected_profit == pytest.approx(6 * 755, rel=1e-3)


def test_sold_out_periods_raise_the_estimate_to_the_true_demand():
    wanted = draw(20, 0.1, 400)
    frame = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=400), "quantity": np.minimum(wanted, 20)}
    )
    naive = plan(frame, **COSTS[0]).summary.iloc[0]
    aware = plan(frame.assign(sold_out=wanted >= 20), **COSTS[0]).summary.iloc[0]
    assert naive.mean_demand < 17.5
    assert aware.mean_demand == pytest.approx(20, abs=1)
    assert aware.order_up_to > naive.order_up_to + 3


@pytest.mark.parametrize(("dispersion", "periods"), [(0.0, 12), (0.05, 12), (0.5, 12), (0.02, 120)])
def test_bound_holds_for_known_demand(dispersion, periods):
    costs = {"price": 10, "unit_cost": 7, "perishable": True}
    sales = pd.DataFrame({f"item {seed}": draw(15, dispersion, periods, seed) for seed in range(60)})
    summary = plan(sales, **costs).summary
    truth = np.array([expected_profit(level, 15, dispersion, **costs) for level in summary["order_up_to"]])
    assert np.mean(truth >= summary["expected_profit_low"] - 1e-9) >= 0.93
