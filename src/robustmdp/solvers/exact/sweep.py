"""One sweep of the Bellman operator over the states: its data, and how it is shared among threads."""

import math
import time
from abc import ABC, abstractmethod
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from robustmdp.checks import Flags, Floats, Integers
from robustmdp.models import MDP, is_tabular
from robustmdp.solvers.exact.compiler import kernel
from robustmdp.solvers.limits import Limits

# Each bound is widened by this fraction of the payoffs behind it, to allow for rounding.
ROUNDING = 16 * float(np.finfo(np.float64).eps)
MOST_BLOCKS = 64

_loaded: set[type] = set()


class Problem(NamedTuple):
    """An MDP as kernels take it. A tabular one has a single row of next states."""

    reward: Floats
    next_state: Integers
    tail_slope: Floats
    allowed: Flags
    discount: float
    tabular: bool


class Sweep(NamedTuple):
    """A sweep's input and output. With `fixed`, `policy` is an input, and T is that policy's operator."""

    values: Floats
    fixed: bool
    policy: Floats
    low: Floats  # `policy` gets at least this, so low ≤ Tv
    high: Floats  # Tv ≤ high
    played: Floats  # what `policy` gets against nature's reply
    chain: Floats  # the probabilities of next states under both, shape (states, states)


class Operator(ABC):
    """The robust Bellman operator of a model under one kind of set."""

    block_entries: int  # about a millisecond's work, counted in entries of the reward array

    def __init__(self, model: MDP) -> None:
        self.model = model
        tabular = is_tabular(model)
        targets = model.next_state[:1, :1].copy() if tabular else model.next_state
        reward, targets, slope, allowed = map(
            read_only, (model.reward, targets, model.tail_slope, model.allowed)
        )
        self.problem = Problem(reward, targets, slope, allowed, model.discount, tabular)
        # Ranges of states, each worth handing to a thread.
        states = model.states
        count = min(max(model.reward.size // self.block_entries, 1), states, MOST_BLOCKS)
        self.blocks = [(block * states // count, (block + 1) * states // count) for block in range(count)]

    @abstractmethod
    def update(self, sweep: Sweep, first: int, stop: int, accuracy: float) -> None:
        """Fill in `sweep` for some states, aiming at high − low ≤ accuracy."""

    @abstractmethod
    def worst_case(self) -> tuple[Floats | None, Floats]:
        """Nature's parameters and transitions against the latest sweep's policy."""

    def load(self) -> float:
        """Compile the kernel or read it from the cache, once in a process; return the seconds that took."""
        if type(self) in _loaded:
            return 0.0
        started, nothing = time.perf_counter(), np.empty(0)
        self.update(Sweep(nothing, False, nothing[None], nothing, nothing, nothing, nothing[None]), 0, 0, 0.0)
        _loaded.add(type(self))
        return time.perf_counter() - started

    def threads(self, limits: Limits) -> int:
        default = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
        return min(limits.threads or default, len(self.blocks))

    def sweep(
        self, values: Floats, policy: Floats | None, accuracy: float, limits: Limits, pool: Executor | None
    ) -> Sweep:
        """Bracket Tv in every state. Out of time, the remaining states get quick, wide brackets."""
        states = self.model.states
        chosen = np.zeros(self.model.allowed.shape) if policy is None else policy
        low, high, played = np.empty((3, states))
        sweep = Sweep(values, policy is not None, chosen, low, high, played, np.zeros((states, states)))

        def run(block: tuple[int, int]) -> None:
            self.update(sweep, *block, math.inf if limits.out_of_time else accuracy)

        list(map(run, self.blocks) if pool is None else pool.map(run, self.blocks))
        return sweep


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A contiguous, read-only view, so that a kernel is compiled for one type of array only."""
    view = np.ascontiguousarray(array).view()
    view.setflags(write=False)
    return view


@kernel
def fill_payoffs(problem: Problem, values: Floats, state: int, action: int, payoff: Floats) -> None:
    """b = r + γv for each outcome."""
    reward, discount = problem.reward[state, action], problem.discount
    if problem.tabular:
        for x in range(reward.size):
            payoff[x] = reward[x] + discount * values[x]
    else:
        targets = problem.next_state[state, action]
        for x in range(reward.size):
            payoff[x] = reward[x] + discount * values[targets[x]]


@kernel
def add_to_chain(
    problem: Problem, sweep: Sweep, state: int, action: int, weight: float, probabilities: Floats
) -> None:
    """Add a distribution over an action's outcomes to the state's row of the chain."""
    row = sweep.chain[state]
    if problem.tabular:
        for x in range(row.size):
            row[x] += weight * probabilities[x]
    else:
        targets = problem.next_state[state, action]
        for x in range(targets.size):
            row[targets[x]] += weight * probabilities[x]


@kernel
def record(sweep: Sweep, state: int, low: float, high: float, played: float, size: float) -> None:
    """Store a state's bracket, widened for rounding in payoffs of magnitude `size`."""
    sweep.low[state] = min(low, high) - ROUNDING * size
    sweep.high[state] = max(low, high) + ROUNDING * size
    sweep.played[state] = played


@kernel
def copy(source: Floats, target: Floats) -> None:
    for index in range(source.size):
        target[index] = source[index]


@kernel
def play_only(policy: Floats, action: int) -> None:
    for other in range(policy.size):
        policy[other] = 1.0 if other == action else 0.0


@kernel
def fold_action(
    policy: Floats, action: int, fixed: bool, low: float, high: float, own_low: float, own_high: float
) -> tuple[float, float]:
    """Add an action with a budget of its own to a state's bracket: by its share, or else if it is best."""
    if fixed:
        return low + policy[action] * own_low, high + policy[action] * own_high
    if own_low > low:
        play_only(policy, action)
    return max(low, own_low), max(high, own_high)


@kernel
def complete(probabilities: Floats) -> None:
    """Give the last outcome, "this or more", what the others leave."""
    rest = 1.0
    for x in range(probabilities.size - 1):
        rest -= probabilities[x]
    probabilities[-1] = max(rest, 0.0)
