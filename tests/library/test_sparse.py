"""Models whose rows differ in length, against linear and conic programs; and what large models need."""

import copy
import os
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from library import oracles
from scipy import sparse

import robustmdp as rm

KINDS = [(kind, shape) for kind in ("l1", "chi2", "kl", "burg") for shape in ("s", "sa")]


def ragged(rng, states, actions=3, discount=0.9):
    """A Gymnasium table with 1 to 7 transitions in a row, some to the same state; and its model."""
    table = []
    for _ in range(states):
        rows = [rng.dirichlet(np.ones(rng.integers(1, 8))) for _ in range(actions)]
        table.append([[(p, int(rng.integers(states)), rng.normal(), False) for p in row] for row in rows])
    return table, *rm.read_table(table, discount)


def rows_at(table, state, values, discount=0.9):
    """Each action's probabilities and payoffs."""
    rows = [np.array(row) for row in table[state]]
    return [(row[:, 0], row[:, 2] + discount * values[row[:, 1].astype(int)]) for row in rows]


def padded(rows):
    return np.array([[np.pad(part, (0, 7 - part.size)) for part in row] for row in rows]).transpose(1, 0, 2)


@pytest.mark.parametrize("states", [7, 400])
@pytest.mark.parametrize("width", [0, 0.05, 1])
def test_intervals_against_linear_programs(states, width):
    rng = np.random.default_rng(states)
    table, model, nominal = ragged(rng, states)
    ambiguity = rm.IntervalSet(np.maximum(nominal - width, 0), nominal + 2 * width)
    solution, policy = rm.solve(model, ambiguity, tolerance=1e-8), rng.dirichlet(np.ones(3), states)
    evaluated = rm.evaluate(model, ambiguity, policy, tolerance=1e-8)

    def worst(state, values):
        rows = rows_at(table, state, values)
        return [oracles.interval_update(np.maximum(p - width, 0), p + 2 * width, b) for p, b in rows]

    assert solution.status == "converged"
    for state in range(7):
        assert max(worst(state, solution.values)) == pytest.approx(solution.values[state], abs=1e-7)
        assert policy[state] @ worst(state, evaluated) == pytest.approx(evaluated[state], abs=1e-7)


@pytest.mark.parametrize("states", [6, 400])
@pytest.mark.parametrize(("kind", "rectangularity"), KINDS)
def test_a_radius_for_each_budget_against_conic_programs(kind, rectangularity, states):
    rng = np.random.default_rng(states)
    table, model, nominal = ragged(rng, states)
    radius = rng.choice([0.01, 0.3, 1.5], (states, 3) if rectangularity == "sa" else states)
    solution = rm.solve(model, rm.DivergenceSet(nominal, radius, kind, rectangularity=rectangularity))
    assert solution.status == "converged"
    for state in range(6):
        rows = rows_at(table, state, solution.values)
        budgets = (
            zip([[row] for row in rows], radius[state], strict=True)
            if rectangularity == "sa"
            else [(rows, radius[state])]
        )
        update = max(oracles.divergence_update(kind, *padded(own), size, True) for own, size in budgets)
        assert update == pytest.approx(solution.values[state], abs=5e-6)


@pytest.mark.parametrize(("kind", "rectangularity"), [*KINDS, ("interval", "sa")])
def test_the_sparse_worst_case_holds_the_policy_to_the_values(kind, rectangularity):
    rng = np.random.default_rng(1)
    matrices = [sparse.random_array((300, 300), density=0.01, rng=rng) + sparse.eye_array(300) for _ in "ab"]
    matrices, reward = [matrix / matrix.sum(axis=1)[:, None] for matrix in matrices], rng.random((300, 2))
    model, nominal = rm.read_matrices(matrices, reward, 0.9)
    ambiguity = (
        rm.IntervalSet(0.7 * nominal, 1.3 * nominal)
        if kind == "interval"
        else rm.DivergenceSet(nominal, 0.2, kind, rectangularity=rectangularity)
    )
    solution = copy.deepcopy(rm.solve(model, ambiguity))
    worst = solution.sparse_worst_transitions
    np.testing.assert_array_equal(worst.toarray().reshape(300, 2, 300), solution.worst_transitions)
    assert worst.sum(axis=1) == pytest.approx(1)
    gets = reward + 0.9 * (worst @ solution.values).reshape(300, 2)
    assert (solution.policy * gets).sum(axis=1) == pytest.approx(solution.values, abs=1e-5)
    assert (gets.max(axis=1) <= solution.values + 1e-5).all()


def star(states):
    """State 0 leads anywhere, and every other state back to it, paying its own number."""
    rows = np.concatenate([np.zeros(states - 1, int), np.arange(1, states)])
    weights = np.concatenate([np.full(states - 1, 1 / (states - 1)), np.ones(states - 1)])
    matrix = sparse.csr_array((weights, (rows, np.roll(rows, states - 1))))
    return rm.read_matrices([matrix], np.arange(states) / states, 0.5)


@pytest.mark.parametrize(("kind", "rectangularity"), KINDS)
def test_one_long_row_does_not_pad_the_others(kind, rectangularity):
    small, (model, nominal) = star(300), star(20_001)
    rm.solve(small[0], rm.DivergenceSet(small[1], 0.2, kind, rectangularity=rectangularity))  # compiles
    tracemalloc.start()
    solution = rm.solve(model, rm.DivergenceSet(nominal, 0.2, kind, rectangularity=rectangularity))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.status == "converged"
    assert peak < 500 * nominal.size
    paid = np.arange(1, 20_001) / 20_001
    closed_forms = {
        "l1": paid.mean() - 0.1 * (paid[-2000:].mean() - paid[0]),
        "chi2": paid.mean() - 0.2**0.5 * paid.std(),
    }
    if kind in closed_forms:
        assert solution.values[0] == pytest.approx(closed_forms[kind] * 2 / 3, abs=1e-6)


def corridor(states, order):
    here = np.arange(states)
    left, right = (
        sparse.csr_array(
            (np.ones(states), (order, order[np.clip(here + move, 0, states - 1)])), (states,) * 2
        )
        for move in (-1, 1)
    )
    return [0.9 * left + 0.1 * right, 0.1 * left + 0.9 * right], 1.0 * (here == order[-1])


@pytest.mark.parametrize("shuffled", [False, True])
def test_news_runs_down_a_corridor_in_a_few_sweeps(shuffled):
    order = np.random.default_rng(0).permutation(2000) if shuffled else np.arange(2000)
    matrices, reward = corridor(2000, order)
    model, nominal = rm.read_matrices(matrices, reward, 0.999)
    solution = rm.solve(model, rm.DivergenceSet(nominal, 0.2, "l1", rectangularity="sa"))
    slipping = (matrices[1] * 7 + matrices[0]) / 8  # nature moves 0.1 to the step back
    truth = sparse.linalg.spsolve((sparse.eye_array(2000) - 0.999 * slipping).tocsc(), reward)
    assert solution.status == "converged"
    assert solution.iterations < 100
    assert (solution.lower - 1e-9 <= truth).all() and (truth <= solution.upper + 1e-9).all()


def test_progress_shows_a_gap_that_never_grows(capsys):
    _, model, nominal = ragged(np.random.default_rng(0), 300)
    ambiguity, seen = rm.DivergenceSet(nominal, 0.2, "l1"), []
    solution = rm.solve(model, ambiguity, progress=lambda sweeps, gap: seen.append((sweeps, gap)))
    sweeps, gaps = zip(*seen, strict=True)
    assert sweeps[-1] == solution.iterations and gaps == tuple(sorted(gaps, reverse=True))
    assert (solution.upper - solution.lower).max() <= gaps[-1] <= 1e-6 < gaps[0]
    rm.solve(model, ambiguity, progress=True)
    assert f"gap {gaps[-1]:.2g}" in capsys.readouterr().err


def test_earlier_values_save_sweeps_and_wrong_ones_do_no_harm():
    rng = np.random.default_rng(0)
    _, model, nominal = ragged(rng, 300)
    ambiguity = rm.DivergenceSet(nominal, 0.2, "kl")
    cold = rm.solve(model, ambiguity, tolerance=1e-9)
    assert rm.solve(model, ambiguity, initial_values=cold.values).iterations == 1 < cold.iterations
    misled = rm.solve(model, ambiguity, initial_values=1e9 * rng.normal(size=300))
    assert misled.values == pytest.approx(cold.values, abs=1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_solve_in_the_middle_of_a_sweep(threads):
    fit = rm.Poisson().fit(np.random.default_rng(0).poisson(70, (141, 141, 10)))
    model, finished = rm.newsvendor(capacity=140, price=10, unit_cost=5, holding_cost=1, discount=0.5), []

    def press_soon(sweeps, gap):
        finished.append(sweeps)
        if sweeps == 2:
            threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            rm.solve(model, rm.ParametricSet(fit), threads=threads, progress=press_soon)
    finally:
        signal.signal(signal.SIGINT, before)
    assert finished == [1, 2]


def test_what_does_not_fit_is_refused_with_its_size():
    model, nominal = star(400_001)
    ambiguity = rm.DivergenceSet(nominal, 0.2)
    with pytest.raises((ValueError, MemoryError), match=r"\d [GT]i?B"):
        rm.solve(model, ambiguity, "nbs")
    with pytest.raises((ValueError, MemoryError), match=r"\d [GT]i?B"):
        rm.solve(model, ambiguity, horizon=10**6)
    solution = rm.solve(model, ambiguity)
    with pytest.raises((ValueError, MemoryError), match=r"sparse_worst_transitions.*\d [GT]i?B"):
        _ = solution.worst_transitions
    assert solution.sparse_worst_transitions.shape == (400_001, 400_001)


@pytest.mark.parametrize("method", ["exact", "nbs", "qp"])
@pytest.mark.parametrize("row", [[0.8, 0.2, 1 - 0.8 - 0.2], [0.333333] * 3])
def test_rounded_rows_and_ruled_out_actions_are_accepted(row, method):
    reward = [[[3.0, 0, 6], [-np.inf] * 3]] * 3
    solution = rm.solve(rm.MDP(reward, 0.5), rm.DivergenceSet([[row, [0, 0, 0]]] * 3, 0), method)
    assert solution.values == pytest.approx(2 * np.dot(row, [3, 0, 6]) / sum(row), abs=1e-6)
    assert solution.policy.tolist() == [[1, 0]] * 3
