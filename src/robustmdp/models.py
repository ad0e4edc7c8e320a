"""The decision problem, apart from its probabilities (sections 3.1 and 3.5.1).

In state s, action a meets an outcome x of an exogenous variable such as demand. That pays
`reward[s, a, x]` and leads to `next_state[s, a, x]`, the paper's g(x | s, a). The last outcome stands
for "this or more". A tabular MDP is the case where the outcome is the next state.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robustmdp import checks
from robustmdp.checks import Flags, Floats, Integers

MAX_REWARD = 1e100  # the solvers square payoffs


@dataclass(frozen=True, eq=False, init=False, repr=False)
class MDP:
    """A discounted Markov decision process whose probabilities come from an ambiguity set.

    Args:
        reward: shape (states, actions, outcomes). May be negative.
        discount: γ, in [0, 1).
        next_state: same shape as `reward`. Without it, outcome x leads to state x.
        tail_slope: shape (states, actions), the reward for each unit of outcome beyond the last.
        allowed: shape (states, actions), False where an action is ruled out.

    >>> MDP(reward=np.zeros((4, 2, 4)), discount=0.9)
    MDP(states=4, actions=2, outcomes=4, discount=0.9)
    """

    reward: Floats
    discount: float
    next_state: Integers
    tail_slope: Floats
    allowed: Flags

    def __init__(
        self,
        reward: ArrayLike,
        discount: float,
        *,
        next_state: ArrayLike | None = None,
        tail_slope: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
    ) -> None:
        rewards = checks.array("reward", reward)
        if rewards.ndim != 3:
            raise ValueError(f"reward must have shape (states, actions, outcomes), got {rewards.shape}")
        pairs = rewards.shape[:2]
        slopes = np.zeros(pairs) if tail_slope is None else checks.array("tail_slope", tail_slope)
        checks.shape("tail_slope", slopes, pairs, "(states, actions)")
        largest = max(rewards.max(), -rewards.min(), np.abs(slopes).max())
        if largest > MAX_REWARD:
            raise ValueError(f"rewards must be at most {MAX_REWARD:g} in size, got {largest:g}")
        checks.freeze(
            self,
            reward=rewards,
            discount=checks.number("discount", discount, low=0, below=1),
            next_state=_next_states(next_state, rewards.shape),
            tail_slope=slopes,
            allowed=_allowed_actions(allowed, pairs),
        )

    @property
    def states(self) -> int:
        return self.reward.shape[0]

    @property
    def actions(self) -> int:
        return self.reward.shape[1]

    @property
    def outcomes(self) -> int:
        return self.reward.shape[2]

    def transitions(self, probabilities: ArrayLike) -> Floats:
        """Turn probabilities of outcomes into those of next states, shape (states, actions, states)."""
        weights = np.broadcast_to(np.asarray(probabilities, dtype=np.float64), self.reward.shape)
        pairs = np.arange(self.states * self.actions).reshape(self.states, self.actions, 1)
        cells = (pairs * self.states + self.next_state).ravel()
        totals = np.bincount(cells, weights.ravel(), minlength=pairs.size * self.states)
        return totals.astype(np.float64, copy=False).reshape(self.states, self.actions, self.states)

    def __repr__(self) -> str:
        sizes = f"states={self.states}, actions={self.actions}, outcomes={self.outcomes}"
        return f"MDP({sizes}, discount={self.discount})"


def payoffs(model: MDP, values: Floats) -> Floats:
    """The paper's b = r + γv, for every state, action and outcome."""
    return model.reward + model.discount * values[model.next_state]


def is_tabular(model: MDP) -> bool:
    """Whether the model was made without `next_state`, which is then one shared row."""
    return model.next_state.strides[:2] == (0, 0)


def with_outcomes(model: MDP, outcomes: int) -> MDP:
    """The same model for a variable that takes exactly the values 0 to `outcomes` - 1."""
    if outcomes == model.outcomes:
        return model
    listed = np.minimum(np.arange(outcomes), model.outcomes - 1)
    beyond = np.arange(outcomes) - listed
    return MDP(
        model.reward[..., listed] + model.tail_slope[..., None] * beyond,
        model.discount,
        next_state=model.next_state[..., listed],
        allowed=model.allowed,
    )


def _next_states(next_state: ArrayLike | None, shape: tuple[int, ...]) -> Integers:
    states = shape[0]
    if next_state is None:
        if shape[2] != states:
            raise ValueError(
                f"without next_state, reward must have shape (states, actions, states), got {shape}"
            )
        return np.broadcast_to(np.arange(states, dtype=np.int64), shape)
    targets = checks.array("next_state", next_state)
    checks.shape("next_state", targets, shape, "that of reward")
    valid = (targets >= 0) & (targets < states) & (targets == np.floor(targets))
    checks.require("next_state", targets, valid, f"a whole number from 0 to {states - 1}")
    return targets.astype(np.int64)


def _allowed_actions(allowed: ArrayLike | None, pairs: tuple[int, ...]) -> Flags:
    if allowed is None:
        return np.ones(pairs, dtype=np.bool_)
    mask = checks.flags("allowed", allowed, pairs, "(states, actions)")
    if not mask.any(axis=1).all():
        raise ValueError(f"allowed rules out every action in state {np.argmin(mask.any(axis=1))}")
    return mask
