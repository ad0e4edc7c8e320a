"""States that are tuples of variables, and their numbers."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any


@dataclass(frozen=True)
class Tuples(Sequence[tuple[int, ...]]):
    """Every tuple whose variables run from 0 to below `sizes`, in the order of an array of that shape.

    >>> Tuples((2, 3))[4], Tuples((2, 3)).index((1, 1))
    ((1, 1), 4)
    """

    sizes: tuple[int, ...]

    def __len__(self) -> int:
        return math.prod(self.sizes)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return product(*map(range, self.sizes))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        number, variables = range(len(self))[operator.index(index)], []
        for size in reversed(self.sizes):
            number, variable = divmod(number, size)
            variables.append(variable)
        return tuple(reversed(variables))

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """The number of a state."""
        number = number_of(value, self.sizes) if hasattr(value, "__len__") else -1
        if number < start or (stop is not None and number >= stop):
            raise ValueError(f"{value!r} is not a state: the variables' sizes are {self.sizes}")
        return number


def number_of(variables: Any, sizes: tuple[int, ...]) -> int:
    """The number of a state, or -1 if there is no such state. Numba compiles this too."""
    if len(variables) != len(sizes):
        return -1
    number = 0
    for place in range(len(sizes)):
        variable = variables[place]
        if not 0 <= variable < sizes[place] or variable != int(variable):
            return -1
        number = number * sizes[place] + int(variable)
    return number
