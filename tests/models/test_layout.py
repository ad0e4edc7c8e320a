"""Dense arrays and rows are two views of one model."""

import dataclasses

import numpy as np
import pytest

import robustmdp as rm
from robustmdp import checks, memory


def test_a_dense_model_keeps_one_copy_of_its_rewards():
    model = rm.MDP(np.arange(8).reshape(2, 2, 2), 0.5)
    assert np.shares_memory(model.reward, model.rows.reward)
    assert model.next_state.dtype == np.int64 and model.next_state.tolist() == [[[0, 1]] * 2] * 2
    assert dataclasses.replace(model, discount=1).reward.tolist() == model.reward.tolist()
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.reward = model.reward


def test_minus_infinity_belongs_to_an_action_that_is_ruled_out():
    reward = np.ones((2, 2, 2))
    reward[0, 1] = -np.inf
    assert rm.MDP(reward, 0.5).allowed.tolist() == [[True, False], [True, True]]
    reward[1, 0, 0] = -np.inf
    assert rm.MDP(reward, 0.5, allowed=[[1, 1], [0, 1]]).allowed.tolist() == [[True, False], [False, True]]
    with pytest.raises(ValueError, match=r"got -inf at index \[1, 0, 0\]"):
        rm.MDP(reward, 0.5)


def test_one_long_row_pads_nothing_until_asked(monkeypatch):
    states = 20_000
    table = {state: {0: [(1.0, state, 0.0, False)]} for state in range(states)}
    table[0] = {0: [(1 / states, state, 1.0, False) for state in range(states)]}
    model, nominal = rm.read_table(table, 0.5)
    assert len(nominal) == len(model.rows.reward) == 2 * states - 1
    monkeypatch.setattr(memory, "available", lambda: 10**9)
    for dense in (lambda: model.reward, lambda: model.next_state, lambda: model.transitions(nominal)):
        with pytest.raises(ValueError, match=r"\(20000, 1, 20000\) needs [\d.]+ GB of memory, and 1\.0 GB"):
            dense()


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_a_cluster_job_has_only_its_own_memory(line, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("100000000\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "cgroup").write_text(f"{line}\n")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "cgroup")
    with pytest.raises(ValueError, match=r"this needs 0\.1 GB"):
        checks.fits_in_memory(1e8, "this")
