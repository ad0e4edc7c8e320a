"""What a decision gives."""

from collections.abc import Callable
from dataclasses import dataclass

from robustmdp.checks import Floats
from robustmdp.planning.ordering.ledger import Ledger


@dataclass(frozen=True)
class Policy:
    """The `first` order, and `later(ledger, period)`: each path's order in a later period."""

    first: int
    later: Callable[[Ledger, int], Floats]
    exact: bool
