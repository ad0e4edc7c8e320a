"""When a method may stop, and when it must."""

import math
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Limits:
    """The accuracy asked for and the resources allowed. The clock starts when this is made."""

    tolerance: float = 1e-6
    seconds: float = math.inf
    iterations: int | None = None
    threads: int | None = None
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def out_of_time(self) -> bool:
        return self.elapsed >= self.seconds
