"""A knockout tournament, which hands out a row's outcomes from the highest key down.

Nature usually moves the mass of only a few outcomes, so sorting them all would be wasted. The n outcomes
are the nodes n to 2n − 1, node i plays nodes 2i and 2i + 1, and node 1 is the winner.
"""

import math
from typing import NamedTuple

import numpy as np

from robustmdp.checks import Floats, Integers
from robustmdp.compiler import inline_kernel, view_kernel, window


class Tournament(NamedTuple):
    keys: Floats
    outcomes: Integers


def new_tournament(outcomes: int) -> Tournament:
    return Tournament(np.empty(2 * outcomes), np.empty(2 * outcomes, np.int64))


@inline_kernel
def part(room: Tournament, offset: int, outcomes: int) -> Tournament:
    """Room for a row, after rows with `offset` outcomes between them."""
    return Tournament(
        window(room.keys, 2 * offset, 2 * outcomes), window(room.outcomes, 2 * offset, 2 * outcomes)
    )


@view_kernel
def entrants(tournament: Tournament) -> Floats:
    """Where to write each outcome's key before `play`; −∞ for one that takes no part."""
    count = tournament.keys.size >> 1
    return window(tournament.keys, count, count)


@inline_kernel
def play(tournament: Tournament) -> None:
    count = tournament.keys.size >> 1
    leaves = window(tournament.outcomes, count, count)
    for x in range(count):
        leaves[x] = x
    for node in range(count - 1, 0, -1):
        _match(tournament, node)


@inline_kernel
def winner(tournament: Tournament) -> tuple[float, int]:
    return tournament.keys[1], tournament.outcomes[1]


@inline_kernel
def retire_winner(tournament: Tournament) -> None:
    node = (tournament.keys.size >> 1) + tournament.outcomes[1]
    tournament.keys[node] = -math.inf
    while node > 1:
        node >>= 1
        _match(tournament, node)


@inline_kernel
def _match(tournament: Tournament, node: int) -> None:
    """The winner is an index and not a branch, since no processor could predict it."""
    keys, outcomes = window(tournament.keys, 2 * node, 2), window(tournament.outcomes, 2 * node, 2)
    best = int(keys[1] > keys[0])
    window(tournament.keys, node, 1)[0], window(tournament.outcomes, node, 1)[0] = keys[best], outcomes[best]
