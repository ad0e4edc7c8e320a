"""How a figure of ours becomes a verdict on a claim of the paper."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import stdtrit

# The paper's words, as numbers.
MUCH = 2.0  # "much", "greatly", "poorly": at least this factor. "Similar" times are within it.
TREND = 0.8  # "grows with", "the same pattern": at least this rank correlation.

FEWEST_SEEDS = 5


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    INCOMPARABLE = "cannot be compared"


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    reason: str = ""


def overall(verdicts: Iterable[str]) -> str:
    """The verdict on a conclusion, from those on its claims.

    >>> overall(["reproduced", "differs"]), overall(["reproduced", "cannot be compared"])
    ('Holds in part', 'Holds where it can be compared')
    """
    given = set(verdicts)
    if Verdict.REPRODUCED not in given:
        return "Does not hold" if Verdict.DIFFERS in given else "Cannot be compared"
    if Verdict.DIFFERS in given:
        return "Holds in part"
    return "Holds where it can be compared" if Verdict.INCOMPARABLE in given else "Holds"


def prediction_interval(draws: Sequence[float]) -> tuple[float, float]:
    """Where one more draw falls with probability 95%, for normal draws; NaN if there are too few."""
    count = len(draws)
    if count < FEWEST_SEEDS:
        return math.nan, math.nan
    half_width = stdtrit(count - 1, 0.975) * np.std(draws, ddof=1) * math.sqrt(1 + 1 / count)
    return float(np.mean(draws) - half_width), float(np.mean(draws) + half_width)


def _ruling(holds: bool, reason: str = "") -> Ruling:
    return Ruling(Verdict.REPRODUCED if holds else Verdict.DIFFERS, reason)


@dataclass(frozen=True)
class Condition:
    """An inequality, which must hold for our run and for most of the repeated seeds, if there are any."""

    text: str
    holds: Callable[[float], bool]

    def rule(self, figure: float, draws: Sequence[float]) -> Ruling:
        if not draws:
            return _ruling(self.holds(figure))
        agreeing = sum(self.holds(draw) for draw in draws)
        return _ruling(
            self.holds(figure) and agreeing > len(draws) / 2,
            f"Holds for {agreeing} of {len(draws)} repeated seeds.",
        )


def above(limit: float) -> Condition:
    return Condition(f"above {limit:g}", lambda figure: figure > limit)


def below(limit: float) -> Condition:
    return Condition(f"below {limit:g}", lambda figure: figure < limit)


def at_least(limit: float) -> Condition:
    return Condition(f"at least {limit:g}", lambda figure: figure >= limit)


def equal_to(count: int) -> Condition:
    return Condition(f"equal to {count}", lambda figure: figure == count)


def between(low: float, high: float) -> Condition:
    return Condition(f"from {low:g} to {high:g}", lambda figure: low <= figure <= high)


@dataclass(frozen=True)
class OneDraw:
    """A published number is one draw of the samples, so the repeated seeds should cover it."""

    published: float
    rounding: float = 0.5

    @property
    def text(self) -> str:
        return f"the seeds' interval reaches {self.published:g} ± {self.rounding:g}"

    def rule(self, figure: float, draws: Sequence[float]) -> Ruling:
        low, high = prediction_interval(draws)
        if math.isnan(low):
            return Ruling(Verdict.INCOMPARABLE, f"An interval needs {FEWEST_SEEDS} repeated seeds.")
        return _ruling(low - self.rounding <= self.published <= high + self.rounding)


@dataclass(frozen=True)
class TimeOuts:
    """A count of runs past four hours. A run that we stopped might or might not have been one."""

    published: int
    text = "if we stopped no run, the paper's count must be 0 too"

    def rule(self, figure: float, draws: Sequence[float]) -> Ruling:
        if figure > 0:
            return Ruling(Verdict.INCOMPARABLE, "These runs were stopped by this study's limits, or failed.")
        return _ruling(self.published == 0)


@dataclass(frozen=True)
class NoVerdict:
    """A figure to be read beside the paper's, which no outcome could confirm or refute."""

    reason: str
    text = "shown only"

    def rule(self, figure: float, draws: Sequence[float]) -> Ruling:
        return Ruling(Verdict.INCOMPARABLE, self.reason)


Criterion = Condition | OneDraw | TimeOuts | NoVerdict

MACHINE = NoVerdict("Seconds depend on the machine and the code.")
