"""The rolling trial's origins, and its peer: AutoETS of statsforecast 2.1.1.

    python benchmarks/trial_peer.py bakery.csv

writes the peer's forecasts to bakery.peer.npz for trial.py. It is slow, and needs statsforecast but not
robustmdp, so it can run in an environment of its own.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

ORIGINS = 12
LONGEST_HISTORY = 730
# The interval of this level reaches one standard deviation from the mean.
ONE_DEVIATION = 68.2689492


def read(path: Path) -> pd.DataFrame:
    """A set has a column of dates and a column for each product. Closed days have no row, and get a blank."""
    sales = pd.read_csv(path, index_col=0, parse_dates=True)
    return sales.asfreq("D") if _days(sales) == 1 else sales


def _days(sales: pd.DataFrame) -> int:
    return int(np.diff(sales.index).min() // np.timedelta64(1, "D"))


def horizon_and_season(sales: pd.DataFrame) -> tuple[int, int]:
    return {1: (7, 7), 7: (1, 1)}.get(_days(sales), (1, 12))


def origins(sales: pd.DataFrame) -> range:
    """The rows at which ordering starts."""
    horizon, _ = horizon_and_season(sales)
    return range(len(sales) - ORIGINS * horizon, len(sales), horizon)


def saved(path: Path) -> Path:
    return path.with_suffix(".peer.npz")


def forecast(sales: pd.DataFrame) -> dict[str, np.ndarray]:
    """The mean and standard deviation, of shape (origins, horizon, products)."""
    from statsforecast.models import AutoETS

    horizon, season = horizon_and_season(sales)
    mean, deviation = np.empty((2, ORIGINS, horizon, sales.shape[1]))
    for row, origin in enumerate(origins(sales)):
        # AutoETS takes no blanks, and dropping them would shift the weekdays.
        filled = sales.iloc[:origin].interpolate().tail(LONGEST_HISTORY)
        for column, history in enumerate(filled.to_numpy(float).T):
            made = AutoETS(season_length=season).forecast(history, horizon, level=[ONE_DEVIATION])
            mean[row, :, column] = made["mean"]
            deviation[row, :, column] = made[f"hi-{ONE_DEVIATION}"] - made["mean"]
    return {"mean": mean, "deviation": deviation}


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        np.savez(saved(path), **forecast(read(path)))
