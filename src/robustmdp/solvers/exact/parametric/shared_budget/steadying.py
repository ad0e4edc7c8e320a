"""The game's policy jumps between extremes, so it is tried only part of the way from the best so far."""

from typing import NamedTuple

from robustmdp.checks import Floats
from robustmdp.compiler import inline_kernel
from robustmdp.solvers.exact.sweep import game as games
from robustmdp.solvers.exact.sweep.game import Game
from robustmdp.solvers.exact.sweep.vectors import copy

MOST_CAUTION = 0.95


class Steadier(NamedTuple):
    value: float  # of the centre, the policy that has done best against the points found
    caution: float  # the centre's share in the next policy


@inline_kernel
def start(centre: Floats, policy: Floats, value: float) -> Steadier:
    copy(policy, centre)
    return Steadier(value, 0.0)


@inline_kernel
def pull(steadier: Steadier, centre: Floats, policy: Floats) -> None:
    for action in range(policy.size):
        policy[action] += steadier.caution * (centre[action] - policy[action])


@inline_kernel
def learn(steadier: Steadier, game: Game, centre: Floats, policy: Floats, value: float) -> Steadier:
    """A policy that beats the centre takes its place, and makes the next step bolder."""
    held = min(steadier.value, games.guarantee(game, centre)[0])
    if value <= held:
        return Steadier(held, min(1 - 0.8 * (1 - steadier.caution), MOST_CAUTION))
    copy(policy, centre)
    return Steadier(value, max(1 - 2 * (1 - steadier.caution), 0.0))
