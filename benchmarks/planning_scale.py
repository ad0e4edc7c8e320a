"""Time and memory of `robustmdp plan`, report included, on synthetic sales and on a file of your own.

    python benchmarks/planning_scale.py [FILE] [--products 2670]

Memory is the peak of the resident sizes summed over the command and its workers, sampled every 50 ms.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

COMMAND = [sys.executable, "-c", "from robustmdp.cli import main; raise SystemExit(main())"]
PLAN = ["plan", "--price", "10", "--unit-cost", "4", "--holding-cost", "0.5"]


def write_sales(path: Path, means: np.ndarray, ratios: np.ndarray, periods: int) -> Path:
    """Synthetic monthly sales, a column per product, with these means and variance-to-mean ratios."""
    sales = np.random.default_rng(0).negative_binomial(
        means / (ratios - 1), 1 / ratios, (periods, len(means))
    )
    dates = pd.date_range("2015-01-01", periods=periods, freq="MS", name="date")
    pd.DataFrame(sales, index=dates, columns=[f"part {index}" for index in range(len(means))]).to_csv(path)
    return path


def slow_movers(path: Path, products: int) -> Path:
    rng = np.random.default_rng(1)
    return write_sales(path, rng.lognormal(-0.9, 0.8, products), rng.uniform(1.01, 3.5, products), periods=51)


def resident_bytes(process: psutil.Process) -> int:
    with contextlib.suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def measure(sales: Path, out: Path, arguments: list[str] = PLAN) -> tuple[float, float]:
    """Wall-clock seconds and peak megabytes of one run in a new process."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([*COMMAND, *arguments, sales, "--out", out], stdout=log, stderr=log)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.05)
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode())
    return time.perf_counter() - start, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, nargs="?", help="a sales file to time as well")
    parser.add_argument("--products", type=int, default=2670, help="in the largest synthetic file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = {
            f"Synthetic slow movers, {count:,} × 51 periods": slow_movers(folder / f"{count}.csv", count)
            for count in (1, options.products // 10, options.products)
        }
        for mean, deviation in [(600, 830), (600_000, 830_000)]:
            means, ratios = np.array([mean]), np.array([deviation**2 / mean])
            label = f"Synthetic, one product, mean {mean:,}, standard deviation {deviation:,}"
            cases[label] = write_sales(folder / f"mean {mean}.csv", means, ratios, periods=120)
        if options.file:
            cases[options.file.name] = options.file
        measure(folder / "mean 600.csv", folder / "plan")  # compiles the solver, if this is its first use
        print("| Sales | Seconds | Peak memory, MB | Report, MB |\n|---|---|---|---|")
        seconds = []
        for label, sales in cases.items():
            elapsed, memory = measure(sales, folder / "plan")
            size = (folder / "plan" / "report.html").stat().st_size / 1e6
            print(f"| {label} | {elapsed:.1f} | {memory:.0f} | {size:.2f} |", flush=True)
            seconds.append(elapsed)
        print(f"\nTen times the products took {seconds[2] / seconds[1]:.1f} times as long.")


if __name__ == "__main__":
    main()
