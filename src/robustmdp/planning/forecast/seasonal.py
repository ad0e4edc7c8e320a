"""A quick level times a factor for each week or month of the year, as in Holt and Winters' method."""

from dataclasses import dataclass

import numpy as np

from robustmdp.checks import Flags, Floats, Integers
from robustmdp.planning.forecast.errors import moment_spread
from robustmdp.planning.forecast.signals import LEAST_LEVEL, YEAR_RATE, Signals
from robustmdp.planning.forecast.smoothing import past, past_ratio, window

LEVEL_RATE = 0.3
# Each factor leans towards 1 with the weight of this many units sold.
PRIOR_UNITS = 10.0
# The share of the errors that is forgotten in a period, and how many it takes to know their spread.
SPREAD_RATE, LEAST_ERRORS = 0.05, 8
# A sale where the factor is near 0 inflates the level, so forecasts stay within this multiple of the record.
MOST_OF_RECORD = 1.5


@dataclass(frozen=True)
class Seasonal:
    """A factor is a period's sales over the average of the year that ended with it, so it takes two years
    until the forecaster is `ready`. It never is for days, whose seasons are left to the regression.
    `spread` is that of its errors, and infinite while they are few.
    """

    year: int
    level: Floats
    factors: Floats
    ready: Flags
    spread: Floats
    most: Floats

    @classmethod
    def of(cls, own: Signals) -> "Seasonal":
        year, age = own.calendar.year or 1, past(own.seen[:, 1:] > 0)
        average = window(own.demand, year - 1) / np.maximum(window(own.known, year - 1), 1)
        counted = own.known & (age[:, 1:] >= year)
        sold, usual = (past(counted * each, YEAR_RATE, year) + PRIOR_UNITS for each in (own.demand, average))
        factors = sold / usual
        ready = (age >= 2 * year) & (year > 1 and not own.calendar.daily)
        # Before there are factors, the sales hold the season and say little of the level.
        used = own.known & (age[:, 1:] >= 2 * year - 1)
        level = past_ratio(own.demand * used, factors[:, :-year] * used, LEVEL_RATE)
        tried = own.known & ready[:, :-1]
        spread = moment_spread(own.demand, level[:, :-1] * factors[:, :-year], tried, SPREAD_RATE)
        spread[past(tried) < LEAST_ERRORS] = np.inf
        record = np.maximum.accumulate(np.pad(own.demand, ((0, 0), (1, 0))), axis=1)
        return cls(year, level, factors, ready, spread, MOST_OF_RECORD * record)

    def mean(self, origins: Integers, leads: Integers, until_ready: Floats) -> Floats:
        mean = self.level[:, origins] * self.factors[:, origins + leads % self.year]
        bounded = np.maximum(np.minimum(mean, self.most[:, origins]), LEAST_LEVEL)
        return np.where(self.ready[:, origins] & (mean > 0), bounded, until_ready)
