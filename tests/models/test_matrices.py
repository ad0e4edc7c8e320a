"""Every convention of pymdptoolbox gives the same model."""

import re
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import robustmdp as rm

P = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
BY_ACTION = np.array([[0, 0], [0, 1], [4, 2.0]])
BY_TRANSITION = np.arange(18.0).reshape(2, 3, 3)


def objects(matrices):
    array = np.empty(len(matrices), object)
    array[:] = list(map(sparse.csr_matrix, matrices))
    return array


FORMS = [
    np.asarray,
    np.ndarray.tolist,
    tuple,
    objects,
    *(
        lambda stack, kind=kind: list(map(kind, stack))
        for kind in (sparse.csc_array, sparse.coo_matrix, sparse.lil_matrix)
    ),
]


def assert_reads(transitions, reward, by_transition):
    model, nominal = rm.read_matrices(transitions, reward, discount=0.9)
    expected = P.swapaxes(0, 1)
    assert model.transitions(nominal) == pytest.approx(expected, abs=1e-15)
    assert model.rows.reward.tolist() == np.broadcast_to(by_transition, expected.shape)[expected > 0].tolist()


@pytest.mark.parametrize("form", FORMS)
def test_matrices_in_every_form(form):
    assert_reads(form(P), form(BY_TRANSITION), BY_TRANSITION.swapaxes(0, 1))


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.csr_matrix])
def test_rewards_by_state_and_by_action(form):
    assert_reads(P, form(BY_ACTION), BY_ACTION[..., None])
    assert_reads(P, form(BY_ACTION[:, 1]), BY_ACTION[:, 1, None, None])


def test_repeated_and_stored_zero_entries_leave_the_input_alone():
    given = sparse.csr_array(([0.25, 0, 0.75, 1], [1, 0, 1, 1], [0, 3, 4]), shape=(2, 2))
    model, nominal = rm.read_matrices([given], [1, 2], 0.9)
    assert (nominal.tolist(), model.rows.next_state.tolist(), given.nnz) == ([1, 1], [1, 1], 4)


@pytest.mark.parametrize("form", [np.asarray, objects])
def test_a_zero_row_needs_a_reward_of_minus_infinity(form):
    transitions, by_action, by_transition = P.copy(), BY_ACTION.copy(), np.where(P > 0, 1, -np.inf)
    transitions[1, 2], by_action[2, 1] = 0, -np.inf
    for reward in (by_action, form(by_transition)):
        assert rm.read_matrices(form(transitions), reward, 0.9)[0].allowed.ravel().tolist() == [1] * 5 + [0]
    with pytest.raises(ValueError, match="state 2 and action 1 must sum to 1, got 0"):
        rm.read_matrices(form(transitions), BY_ACTION, 0.9)


def test_sparse_input_stays_sparse():
    stay = sparse.eye_array(50_000, format="csr")
    tracemalloc.start()
    rm.read_matrices([stay, stay], [stay, stay], 0.9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * 2 * stay.nnz


@pytest.mark.parametrize(
    ("transitions", "reward", "message"),
    [
        (P[0], BY_ACTION, "a matrix of shape (states, states) for each action"),
        (sparse.csr_array(P[0]), BY_ACTION, "a matrix of shape (states, states) for each action"),
        ([], BY_ACTION, "for each action"),
        (P.swapaxes(0, 1), BY_ACTION, "with the actions first, got (2, 3)"),
        (P, BY_ACTION.T, "(3,), (3, 2) or (2, 3, 3), got (2, 3)"),
        (P, BY_TRANSITION[:1], "a matrix for each of 2 actions, got 1"),
        (-P, BY_ACTION, "transitions[0][0, 0]: probability must be from 0 to 1, got -0.1"),
        (
            np.where(P == 1, np.nan, P),
            BY_ACTION,
            "transitions[1][0, 0]: probability must be from 0 to 1, got nan",
        ),
        (P, BY_ACTION * np.nan, "reward must be at most"),
    ],
)
def test_bad_matrices_are_refused(transitions, reward, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        rm.read_matrices(transitions, reward, 0.9)
