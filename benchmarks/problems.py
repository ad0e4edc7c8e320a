"""The synthetic problems of `large.py`. Each function returns what `rm.solve` needs, and is seeded."""

import numpy as np
import scipy.sparse

import robustmdp as rm

L1_RADIUS, INTERVAL_WIDTH = 0.2, 0.2
MOST_ORDERED, MOST_DEMANDED = 10, 40
ORDER_COST, SHORTAGE_COST, EXPIRY_COST, HOLDING_COST = 3, 5, 7, 1


def sparse(states, actions=4, discount=0.95, reward_by_transition=True):
    """A model and its nominal probabilities: 2 to 10 successors anywhere, with rewards in [0, 1]."""
    rng = np.random.default_rng(0)
    transitions, rewards = [], []
    for _ in range(actions):
        start = np.concatenate([[0], np.cumsum(rng.integers(2, 11, states))]).astype(np.int32)
        entries = (
            rng.exponential(size=start[-1]),
            rng.integers(states, size=start[-1], dtype=np.int32),
            start,
        )
        matrix = scipy.sparse.csr_array(entries, shape=(states, states))
        matrix.sum_duplicates()
        matrix.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
        transitions.append(matrix)
        rewards.append(matrix.copy())
        rewards[-1].data = rng.random(matrix.nnz)
    reward = rewards if reward_by_transition else rng.random((states, actions))
    return rm.read_matrices(transitions, reward, discount=discount)


def l1(nominal, rectangularity="sa"):
    return rm.DivergenceSet(nominal, L1_RADIUS, "l1", rectangularity=rectangularity)


def intervals(nominal):
    """The bounds for `rm.IntervalSet`."""
    return (1 - INTERVAL_WIDTH) * nominal, np.minimum((1 + INTERVAL_WIDTH) * nominal, 1)


def corridor(states, discount=0.999):
    """A model and its nominal probabilities: a step left or right goes the other way one time in ten.

    Only the right end pays, 1 for each period there.
    """
    here = np.arange(states)
    left, right = (
        scipy.sparse.csr_array(
            (np.ones(states), (here, np.clip(here + move, 0, states - 1))), (states, states)
        )
        for move in (-1, 1)
    )
    transitions = [0.9 * left + 0.1 * right, 0.1 * left + 0.9 * right]
    return rm.read_matrices(transitions, 1.0 * (here == states - 1), discount=discount)


def perishable(life, lead_time=2):
    """The stock of De Moor, Gijsbrechts and Boute (2022), with 11 ** (life + lead_time - 1) states.

    A state counts the units by age, the oldest first, and then those on their way.
    """

    def step(state, order, demand):
        stock, short, cost = list(state), demand, ORDER_COST * order
        for age in range(life):
            sold = min(stock[age], short)
            stock[age] -= sold
            short -= sold
            cost += (HOLDING_COST if age else EXPIRY_COST) * stock[age]
        for age in range(1, len(stock)):
            stock[age - 1] = stock[age]
        stock[-1] = order
        return -(cost + SHORTAGE_COST * short), stock

    states = (MOST_ORDERED + 1,) * (life + lead_time - 1)
    return rm.MDP.from_function(
        step, states, MOST_ORDERED + 1, MOST_DEMANDED + 1, discount=0.99, tail_slope=-SHORTAGE_COST
    )


def uncertain_demand():
    """The perishable stock's set."""
    return rm.ParametricSet(rm.Fit(rm.Poisson(), 4.0, 40), rectangularity="sa")
