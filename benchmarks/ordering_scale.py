"""Time and memory of `robustmdp order` at lead time 2, backtest and report included.

    python benchmarks/ordering_scale.py [--daily FILE] [--monthly FILE] [--products 2670] [--cold]

A daily file gets a shelf life of 3. A monthly file, with a row per product, is also run on every tenth
product. Without any file, synthetic slow movers show how the time grows.
"""

import argparse
import os
import tempfile
from pathlib import Path

from planning_scale import measure, slow_movers

ORDER = ["order", "--lead-time", "2"]
FRESH = [*ORDER, "--price", "3", "--unit-cost", "1", "--shelf-life", "3"]
DURABLE = [*ORDER, "--price", "10", "--unit-cost", "4", "--holding-cost", "0.1"]


def every_tenth(sales: Path, folder: Path) -> Path:
    header, *rows = sales.read_bytes().splitlines(keepends=True)
    path = folder / f"a tenth of {sales.name}"
    path.write_bytes(b"".join([header, *rows[::10]]))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--daily", type=Path, help="sales of fresh goods")
    parser.add_argument("--monthly", type=Path, help="sales of goods that keep")
    parser.add_argument("--products", type=int, default=2670, help="in the larger synthetic file")
    parser.add_argument("--cold", action="store_true", help="also time the first case as a first run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tenth = options.monthly and every_tenth(options.monthly, folder)
        files = [(options.daily, FRESH), (tenth, DURABLE), (options.monthly, DURABLE)]
        cases = {file.name: (file, arguments) for file, arguments in files if file} or {
            f"Synthetic slow movers, {count:,} × 51 months": (
                slow_movers(folder / f"{count}.csv", count),
                DURABLE,
            )
            for count in (options.products // 10, options.products)
        }
        if options.cold:
            os.environ["NUMBA_CACHE_DIR"] = str(folder / "cache")
            first = next(iter(cases))
            cases = {f"{first}, compiling": cases[first]} | cases
        else:
            measure(slow_movers(folder / "few.csv", 3), folder / "out", FRESH)
        print("| Sales | Seconds | Peak memory, MB |\n|---|---|---|")
        for label, (sales, arguments) in cases.items():
            seconds, memory = measure(sales, folder / "out", arguments)
            print(f"| {label} | {seconds:.1f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
