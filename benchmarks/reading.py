"""CPU time of `read_sales` on synthetic files, beside pandas code written for each of them.

    python benchmarks/reading.py [--rows 500000]

pandas is told the layout and checks nothing, so it shows the least that reading can cost.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from robustmdp.planning.reading import read_sales

DAYS = pd.date_range("2023-01-01", periods=365, name="date")
WORKBOOK_ROWS = 20_000


def synthetic_log(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    seconds = np.sort(rng.integers(0, len(DAYS) * 86_400, rows))
    columns = {
        "time": DAYS[0] + pd.to_timedelta(seconds, "s"),
        "receipt": np.arange(rows) // 3,
        "store": rng.choice(["North", "South"], rows),
        "item": [f"P{code:04}" for code in rng.integers(0, 2000, rows)],
        "qty": rng.integers(1, 5, rows),
        "price": rng.integers(100, 900, rows) / 100,
    }
    return pd.DataFrame(columns)


def by_day(log: pd.DataFrame, dates: str = "time") -> pd.DataFrame:
    return log.groupby([pd.to_datetime(log[dates]).dt.normalize(), "item"])["qty"].sum().unstack(fill_value=0)


def write_files(folder: Path, rows: int) -> dict[str, Callable[[Path], pd.DataFrame]]:
    """Each file's name, and the pandas code that makes a table of products and days from it."""
    log = synthetic_log(rows)
    sold = np.random.default_rng(1).poisson(3, (len(DAYS), rows // len(DAYS)))
    wide = pd.DataFrame(sold, DAYS).add_prefix("Thing ").rename_axis(columns="item")
    log.to_csv(folder / "log.csv", index=False)
    log.to_parquet(folder / "log.parquet")
    log[:WORKBOOK_ROWS].to_excel(folder / "log.xlsx", index=False)
    wide.stack().rename("qty").to_csv(folder / "long.csv")
    wide.to_csv(folder / "columns.csv")
    wide.T.to_csv(folder / "rows.csv", index_label="item")
    return {
        "log.csv": lambda path: by_day(pd.read_csv(path)),
        "log.parquet": lambda path: by_day(pd.read_parquet(path)),
        "log.xlsx": lambda path: by_day(pd.read_excel(path, engine="calamine")),
        "long.csv": lambda path: by_day(pd.read_csv(path), "date"),
        "columns.csv": partial(pd.read_csv, index_col=0, parse_dates=True),
        "rows.csv": partial(pd.read_csv, index_col=0),
    }


def best_time(read: Callable[[Path], object], path: Path) -> float:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        read(path)
        seconds.append(time.process_time() - start)
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=500_000, help="quantities in each file")
    rows = parser.parse_args().rows
    print("| File | `read_sales` (s) | pandas (s) | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, peer in write_files(Path(folder), rows).items():
            path = Path(folder) / name
            units = sum(history.demand.sum() for history in read_sales(path).histories)
            if units != peer(path).to_numpy().sum():
                raise SystemExit(f"{name}: the two readings differ")
            own, other = best_time(read_sales, path), best_time(peer, path)
            print(f"| `{name}` | {own:.2f} | {other:.2f} | {own / other:.1f} |", flush=True)


if __name__ == "__main__":
    main()
