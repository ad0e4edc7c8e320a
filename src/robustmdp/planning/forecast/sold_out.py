"""Fill in the demand of sold-out periods, of which only a lower bound is known."""

import numpy as np

from robustmdp.checks import Flags, Floats
from robustmdp.planning.forecast import errors
from robustmdp.planning.forecast.calendar import WEEK, Calendar
from robustmdp.planning.forecast.distribution import least_with_tail, tail
from robustmdp.planning.forecast.signals import LEAST_LEVEL, MIDDLE, Signals

ROUNDS = 8
# Multiples of the golden ratio spread evenly over (0, 1), also when every seventh is taken.
GOLDEN = (5**0.5 - 1) / 2
# Sales this far into the forecast's tail are taken as the whole demand.
LEAST_TAIL = 1e-6


def fill_sold_out(sales: Floats, sold_out: Flags, calendar: Calendar) -> Floats:
    """Replace each sold-out period by a draw from its own forecast, given that demand reached the sales.

    Each round forecasts from the last round's draws, as in stochastic EM. The draws are a fixed sequence, and
    each uses only earlier periods. With nothing on the shelf at all, a period's demand is unknown.
    """
    demand = np.where(sold_out & (sales == 0), np.nan, sales)
    bounded = sold_out & (demand > 0)
    rows = bounded.any(1)
    if not rows.any():
        return demand
    filled, bounded = demand[rows], bounded[rows]
    least, draw = filled[bounded], (np.nonzero(bounded)[1] + 1) * GOLDEN % 1
    for _ in range(ROUNDS):
        signals = Signals.of(filled, calendar)
        level = np.mean(signals.levels[MIDDLE:], axis=0)[:, :-1]
        mean = np.maximum((level * signals.weekday[:, :-WEEK])[bounded], LEAST_LEVEL)
        dispersion = errors.dispersion(mean, signals.rough_spread[:, :-1][bounded])
        reached = tail(least, mean, dispersion)
        drawn = least_with_tail(draw * np.maximum(reached, LEAST_TAIL), mean, dispersion)
        filled[bounded] = np.maximum(drawn, least)
    demand[rows] = filled
    return demand
