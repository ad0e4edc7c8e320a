"""What the products share, and their forecasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robustmdp.checks import Floats
from robustmdp.planning.forecast.calendar import Calendar
from robustmdp.planning.forecast.distribution import Forecast
from robustmdp.planning.reading.sales import History, Period

RATE = 0.1


@dataclass(frozen=True)
class Catalogue:
    """What all the products showed up to each period. With it, any of them can be forecast alone."""

    calendar: Calendar
    shared: dict[str, Floats]

    @classmethod
    def learn(cls, histories: Sequence[History], period: Period) -> "Catalogue":
        return cls(Calendar.of(histories, period), {})

    def forecast(
        self, histories: Sequence[History], periods: int, origins: Sequence[int] | None = None
    ) -> Iterator[list[Forecast]]:
        """For each history, a forecast of `periods` periods from each origin, by default from now.

        A forecast from origin t starts with period t of the calendar, and uses only earlier periods.
        """
        origins = [self.calendar.size] if origins is None else origins
        cycle = 7 if self.calendar.period == "day" else 1
        for history in histories:
            sales = self.calendar.align([history])[0][:, 0]
            yield [_smooth(sales[:origin], periods, cycle) for origin in origins]

    def save(self, path: Path) -> None:
        calendar = self.calendar
        dated = {} if calendar.first is None else {"first": calendar.first}
        with path.open("wb") as file:
            np.savez(file, period=calendar.period, size=calendar.size, step=calendar.step, **dated)

    @classmethod
    def load(cls, path: Path) -> "Catalogue":
        with np.load(path) as file:
            saved = dict(file)
        first = saved.pop("first")[()] if "first" in saved else None
        period, size, step = (saved.pop(name).item() for name in ("period", "size", "step"))
        return cls(Calendar(period, size, first, step), saved)


def _smooth(sales: Floats, periods: int, cycle: int) -> Forecast:
    known = np.flatnonzero(~np.isnan(sales))
    if not sales[known].any():
        return Forecast(np.zeros(periods), np.zeros(periods), np.ones(periods, int), 0.0, ("No sales yet.",))
    sold, phase = sales[known], known % cycle
    factor = (np.bincount(phase, sold, cycle) / sold.mean() + 1) / (np.bincount(phase, minlength=cycle) + 1)
    weight = (1 - RATE) ** np.arange(len(known))[::-1]
    level = weight @ sold / (weight @ factor[phase])
    fitted = level * factor[phase]
    dispersion = np.clip(weight @ ((sold - fitted) ** 2 - fitted) / (weight @ fitted**2 + 1e-9), 0, 20)
    size = round(weight.sum() ** 2 / (weight @ weight))
    mean = level * factor[(len(sales) + np.arange(periods)) % cycle]
    return Forecast(mean, np.full(periods, dispersion), np.full(periods, size), dispersion / size)
