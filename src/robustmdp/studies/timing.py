"""Times that can be compared between jobs.

A machine's speed drifts, and each method's runs are a job of their own. So a fixed workload is timed
between the runs, and a run's processor time is scaled to a machine on which that takes `STANDARD_SECONDS`.
"""

import gc
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

STANDARD_SECONDS = 1e-3
WORKLOAD_ROUNDS = 100
FRESH_SECONDS = 0.04  # how long a reading of the pace serves

Result = TypeVar("Result")


@contextmanager
def loading() -> Iterator[None]:
    """Hide what is loaded here from the garbage collector, whose passes over it would land on random runs."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _workload(rounds: int) -> None:
    """Small array operations called from Python, as in the methods that are timed."""
    table = np.linspace(0, 1, 512).reshape(32, 16)
    for _ in range(rounds):
        np.where(table > 0.5, np.exp(-table), table).sum(axis=1).argmax()


class Stopwatch:
    """Reads the machine's pace before and after what it times."""

    def __init__(self, clock: Callable[[], float] = time.process_time) -> None:
        self.clock = clock
        self.pace, self.read_at = math.nan, -math.inf

    def time(self, work: Callable[[], Result]) -> tuple[Result, float]:
        """The result of `work`, and its calibrated seconds."""
        before, started = self._pace(), self.clock()
        result = work()
        used = self.clock() - started
        pace = (before + self._pace()) / 2
        return result, used * STANDARD_SECONDS / pace if pace else used

    def _pace(self) -> float:
        """The seconds that the workload takes now; 0 if the clock is too coarse to tell."""
        if self.clock() - self.read_at > FRESH_SECONDS:
            _workload(WORKLOAD_ROUNDS // 10)  # brings its code back into the processor's caches
            started = self.clock()
            _workload(WORKLOAD_ROUNDS)
            self.read_at = self.clock()
            self.pace = self.read_at - started
        return self.pace


STOPWATCH = Stopwatch()
