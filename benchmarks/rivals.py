"""The other solvers of `large.py`. Each takes one of our models, and returns its seconds and its values.

Only the solve is timed, never the conversion of the model or the reading of a file.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse
from harness import best_of
from quantecon.markov import DiscreteDP

from robustmdp.models.rows import row_of_each_entry

TOLERANCE = 1e-6
MOST_ITERATIONS = 10**6
PATIENCE = 300  # seconds for one call of an external program


def _nominal(model, probabilities):
    """The expected reward of each state and action, and the sparse matrix of their transitions."""
    rows = model.rows
    reward = np.add.reduceat(rows.reward * probabilities, rows.start[:-1])
    matrix = scipy.sparse.csr_matrix(
        (probabilities, rows.next_state, rows.start), (len(reward), model.states), copy=True
    )
    matrix.sum_duplicates()
    return reward, matrix


def _with_demand(model, distribution):
    """The same for rows that are cut where their tail begins, under one distribution of outcomes."""
    rows = model.rows
    last, ends = np.diff(rows.start) - 1, rows.start[1:] - 1
    beyond = np.cumsum(distribution[::-1])[::-1]
    excess = np.append(np.cumsum(beyond[:0:-1])[::-1], 0)
    probabilities = distribution[np.arange(rows.start[-1]) - np.repeat(rows.start[:-1], last + 1)]
    probabilities[ends] = beyond[last]
    reward, matrix = _nominal(model, probabilities)
    return reward + rows.slope * excess[last], matrix


def quantecon(model, nominal):
    """Sparse modified policy iteration on the ordinary MDP, with `nominal` by transition or by outcome."""
    reward, matrix = (_nominal if model.listed else _with_demand)(model, nominal)
    pairs = np.divmod(np.arange(len(reward)), model.actions)
    problem = DiscreteDP(reward, matrix, model.discount, *pairs)
    problem.solve("mpi", max_iter=1)  # compiles
    return best_of(lambda: problem.solve("mpi", epsilon=TOLERANCE, max_iter=MOST_ITERATIONS).v)


def value_iteration(model, nominal):
    """Plain NumPy on the ordinary MDP, with a sparse product, until the error is within the tolerance."""
    reward, matrix = _nominal(model, nominal)
    by_action = np.arange(len(reward)).reshape(model.states, -1).T.ravel()  # makes the maximum contiguous
    reward, matrix = reward[by_action], model.discount * matrix[by_action]

    def iterate():
        values, change = np.zeros(model.states), np.inf
        while change * model.discount > TOLERANCE * (1 - model.discount):
            previous, values = values, (reward + matrix @ values).reshape(model.actions, -1).max(axis=0)
            change = np.abs(values - previous).max()
        return values

    return best_of(iterate)


def external(program, methods, model, nominal, radius, rectangularity):
    """The fastest of an external program's methods under L1, and its name. See `large.py --help`."""
    rows, results = model.rows, []
    state, action = np.divmod(row_of_each_entry(rows), model.actions)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "transitions")
        np.column_stack([state, action, rows.next_state, nominal, rows.reward]).tofile(path)
        for method in methods:
            arguments = [program, path, model.discount, radius, rectangularity, method, TOLERANCE]
            try:
                printed = subprocess.check_output([str(part) for part in arguments], timeout=PATIENCE)
            except subprocess.TimeoutExpired:
                print(f"{method} gave no answer in {PATIENCE} s", file=sys.stderr)
                continue
            seconds, *values = map(float, printed.split())
            results.append((seconds, np.array(values), method))
    return min(results, key=lambda result: result[0])


def storm(model, low, high):
    """Robust value iteration, with no policy. In place of the discount, each step may end in a sink."""
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.drn")
        with path.open("w") as stream:
            stream.writelines(_storm_lines(model, low, high))
        theirs = stormpy.build_model_from_drn[stormpy.Interval](path)
    environment = stormpy.Environment()
    solver = environment.solver().min_max()
    solver.method = stormpy.environments.MinMaxMethod.VALUE_ITERATION
    solver.relative_termination_criterion = False
    solver.precision = stormpy.Rational(TOLERANCE * (1 - model.discount) / model.discount)
    goal = stormpy.parse_property('Rmax=? [F "sink"]')
    options = {
        "uncertainty_resolution_mode": stormpy.UncertaintyResolutionMode.ROBUST,
        "environment": environment,
    }
    seconds, result = best_of(lambda: stormpy.model_checking(theirs, goal, **options))
    return seconds, np.array([result.get_value(state) for state in range(model.states)])


def _storm_lines(model, low, high):
    """The model in Storm's DRN format. Rewards must not depend on the next state."""
    rows, sink, stay = model.rows, model.states, model.discount
    yield "@type: MDP\n@value_type: double-interval\n@parameters\n\n@reward_models\nreward\n"
    yield f"@nr_states\n{sink + 1}\n@nr_choices\n{len(rows.slope) + 1}\n@model\n"
    for row in range(len(rows.slope)):
        state, action = divmod(row, model.actions)
        if action == 0:
            yield f"state {state} [0]{' init' if state == 0 else ''}\n"
        yield f"\taction {action} [{rows.reward[rows.start[row]]}]\n"
        for entry in range(rows.start[row], rows.start[row + 1]):
            yield f"\t\t{rows.next_state[entry]} : [{stay * low[entry]}, {stay * high[entry]}]\n"
        yield f"\t\t{sink} : [{1 - stay}, {1 - stay}]\n"
    yield f"state {sink} [0] sink\n\taction 0 [0]\n\t\t{sink} : [1, 1]\n"
