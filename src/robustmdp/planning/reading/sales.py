"""What reading a sales file gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Period = Literal["day", "week", "month", "period"]


@dataclass(frozen=True)
class History:
    """One product's known periods, in time order.

    `censored` marks the periods that sold out, whose demand was at least `demand`. `dates` holds each
    period's first day, or is None if the file has no dates. `notes` say what was changed or left out.
    """

    product: str
    demand: NDArray[np.int64]
    censored: NDArray[np.bool_]
    dates: NDArray[np.datetime64] | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sales:
    """The usable products sorted by name, the reason for each unusable one, and how the file was read."""

    histories: tuple[History, ...]
    rejected: dict[str, str]
    period: Period
    description: tuple[str, ...]
