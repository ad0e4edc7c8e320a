"""Every form of a model has the same values, and published models have their known ones."""

import gymnasium
import numpy as np
import pandas as pd
import pytest
from models.truth import policy_iteration
from scipy import sparse, stats

import robustmdp as rm

DISCOUNT = 0.9
SHAPE, ACTIONS = (2, 3), 2
CHANCES = np.array([0.5, 0.3, 0.2])
STATES = list(np.ndindex(SHAPE))
SETS = {
    "exact": lambda nominal: rm.DivergenceSet(nominal, 0),
    "intervals": lambda nominal: rm.IntervalSet(0.7 * nominal, 1.2 * nominal),
    **{
        f"{divergence}-{shape}": lambda nominal, divergence=divergence, shape=shape: rm.DivergenceSet(
            nominal, 0.3, divergence, rectangularity=shape, support="nominal"
        )
        for divergence in ("l1", "chi2", "kl", "burg")
        for shape in ("s", "sa")
    },
}


def step(state, action, outcome):
    """Each outcome has its own next state, so that a matrix can hold the same model."""
    gear, place = state
    if action and place == 2:
        return -np.inf, state
    return 3 * np.sin(1 + gear + 2 * place + 3 * action + 5 * outcome), (gear ^ action, (place + outcome) % 3)


def numbered(state, action, outcome):
    reward, target = step(STATES[state], action, outcome)
    return reward, STATES.index(target)


def in_every_form(folder):
    """Models, each with its nominal probabilities and its number for each of STATES."""
    same, cells = np.arange(len(STATES)), list(np.ndindex(len(STATES), ACTIONS, len(CHANCES)))
    reward, target = np.transpose([numbered(*cell) for cell in cells]).reshape(2, len(STATES), ACTIONS, -1)
    yield rm.MDP(reward, DISCOUNT, next_state=target), np.broadcast_to(CHANCES, reward.shape), same
    yield rm.MDP.from_function(numbered, len(STATES), ACTIONS, len(CHANCES), DISCOUNT), CHANCES, same
    yield rm.MDP.from_function(step, SHAPE, ACTIONS, len(CHANCES), DISCOUNT), CHANCES, same

    rows = [(s, a, int(target[s, a, x]), CHANCES[x], reward[s, a, x]) for s, a, x in cells]
    table = pd.DataFrame(rows, columns=["state", "action", "next_state", "probability", "reward"])
    table = table[table["reward"] > -np.inf]
    yield *rm.read_table(table, DISCOUNT), same
    names = {column: "s" + table[column].astype(str) for column in ("state", "next_state")}
    table.assign(**names).sample(frac=1, random_state=0).to_csv(folder / "shuffled.csv", index=False)
    model, nominal = rm.read_table(folder / "shuffled.csv", DISCOUNT)
    yield model, nominal, [model.state_labels.index(f"s{state}") for state in same]

    matrices, paid = np.zeros((2, ACTIONS, len(STATES), len(STATES)))
    for state, action, next_state, chance, amount in table.itertuples(index=False):
        matrices[action, state, next_state], paid[action, state, next_state] = chance, amount
    allowed = matrices.any(axis=2)
    paid[~allowed] = -np.inf
    yield *rm.read_matrices([sparse.csr_array(matrix) for matrix in matrices], paid, DISCOUNT), same
    yield rm.MDP(paid.swapaxes(0, 1), DISCOUNT), matrices.swapaxes(0, 1), same


@pytest.mark.parametrize("horizon", [None, 3])
@pytest.mark.parametrize("kind", SETS)
def test_every_form_has_the_same_values(kind, horizon, tmp_path):
    first, *others = (
        rm.solve(model, SETS[kind](nominal), horizon=horizon, tolerance=1e-8).values[..., numbers]
        for model, nominal, numbers in in_every_form(tmp_path)
    )
    assert np.ptp(first) > 0.1
    for values in others:
        np.testing.assert_allclose(values, first, rtol=0, atol=1e-8)


def test_tuple_states_are_mapped_back():
    model = rm.MDP.from_function(step, SHAPE, ACTIONS, len(CHANCES), discount=0)
    solution = rm.solve(model, rm.DivergenceSet(CHANCES, 0))
    table = rm.solution_table(model, solution)
    assert table["state"].tolist() == STATES
    for state, value, action in zip(STATES, table["value"], table["action"], strict=True):
        gains = [CHANCES @ [step(state, each, outcome)[0] for outcome in range(3)] for each in range(ACTIONS)]
        assert value == solution.values.reshape(SHAPE)[state] == pytest.approx(max(gains), abs=1e-6)
        assert action == np.argmax(gains)


def test_the_perishable_stock_of_de_moor_and_others():
    def perishable(stock, order, demand):
        old, fresh = stock
        expired, kept = max(old - demand, 0), max(fresh - max(demand - old, 0), 0)
        return -(3 * order + 5 * max(demand - old - fresh, 0) + 7 * expired + kept), (kept, order)

    model = rm.MDP.from_function(perishable, (11, 11), 11, 41, discount=0.99, tail_slope=-5)
    demand = np.diff([0, *stats.gamma.cdf(np.arange(40) + 0.5, 4), 1])
    solution = rm.solve(model, rm.DivergenceSet(demand, 0), tolerance=1e-7)
    assert solution.values[0] == pytest.approx(-1510.470057, abs=1e-6)


@pytest.mark.parametrize("name", ["FrozenLake-v1", "FrozenLake8x8-v1", "Taxi", "CliffWalking"])
def test_gymnasium_against_policy_iteration(name):
    environment = gymnasium.make(
        name if "-" in name else max(n for n in gymnasium.registry if n.startswith(f"{name}-"))
    )
    states, actions = environment.observation_space.n, environment.action_space.n
    transitions, reward = np.zeros((states, actions, states)), np.zeros((states, actions))
    for state, action in np.ndindex(states, actions):
        for chance, next_state, amount, terminated in environment.unwrapped.P[state][action]:
            transitions[state, action, next_state] += chance * (not terminated)
            reward[state, action] += chance * amount
    truth = policy_iteration(transitions, reward, 0.99)

    model, nominal = rm.read_table(environment, discount=0.99)
    solution = rm.solve(model, rm.DivergenceSet(nominal, 0))
    assert solution.status == "converged" and truth.any()
    assert np.all(solution.lower[:states] <= truth + 1e-10) and np.all(
        truth <= solution.upper[:states] + 1e-10
    )


@pytest.mark.parametrize("rectangularity", ["s", "sa"])
@pytest.mark.parametrize("successes", [0, 1])
def test_a_coin_that_always_fell_one_way(successes, rectangularity):
    """After n alike, the likelihood ratio admits any chance of the same from exp(-χ²/2n) up."""
    model = rm.MDP.from_function(lambda state, action, outcome: (outcome == successes, 0), 1, 1, 2, 0)
    fit = rm.Binomial(1).fit([successes] * 10)
    solution = rm.solve(model, rm.ParametricSet(fit, rectangularity=rectangularity, region="likelihood"))
    assert solution.values[0] == pytest.approx(np.exp(-stats.chi2.ppf(0.95, 1) / 20), abs=1e-6)
