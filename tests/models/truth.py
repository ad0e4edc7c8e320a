"""Plain answers to compare with, which use nothing of the solver."""

import numpy as np


def policy_iteration(transitions, reward, discount):
    """The ordinary MDP's values, from shapes (S, A, S) and (S, A)."""
    states = np.arange(len(reward))
    policy = reward.argmax(axis=1)
    while True:
        chain = np.eye(len(states)) - discount * transitions[states, policy]
        values = np.linalg.solve(chain, reward[states, policy])
        gains = reward + discount * transitions @ values
        better = gains.max(axis=1) > gains[states, policy] + 1e-10
        if not better.any():
            return values
        policy = np.where(better, gains.argmax(axis=1), policy)


def entries(model, *probabilities):
    """A listed model under its labels: {(state, action): [(next_state, reward, probability...), ...]}."""
    rows, listed = model.rows, {}
    for row in np.flatnonzero(rows.allowed):
        state, action = divmod(row, model.actions)
        if not model.terminal[state]:
            listed[model.state_labels[state], model.action_labels[action]] = [
                (
                    model.state_labels[rows.next_state[k]],
                    rows.reward[k],
                    *(round(p[k], 12) for p in probabilities),
                )
                for k in range(rows.start[row], rows.start[row + 1])
            ]
    return listed
