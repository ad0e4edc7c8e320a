"""A new process that imports the library and solves a small case: with an empty cache, and after that.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from harness import duration, heading, median_seconds, row, seconds_of

SETS = {
    "`ParametricSet`, `s`": "rm.ParametricSet(rm.Poisson().fit(history))",
    "`ParametricSet`, `sa`": "rm.ParametricSet(rm.Poisson().fit(history), rectangularity='sa')",
    "`ParametricSet`, negative binomial": (
        "rm.ParametricSet(rm.NegativeBinomial().fit(history), rectangularity='sa', region='likelihood')"
    ),
    "`GridSet`": "rm.GridSet(rm.Poisson().fit(history))",
    "`DivergenceSet`": "rm.DivergenceSet.from_fit(rm.Poisson().fit(history))",
    "`DivergenceSet`, L1": "rm.DivergenceSet([1 / 8] * 8, 0.2, 'l1')",
    "`IntervalSet`": "rm.IntervalSet([0.1] * 8, [0.2] * 8)",
}
PROGRAM = """
import robustmdp as rm
history = [3, 1, 9, 0, 2, 6, 1, 4, 0, 5]
model = rm.newsvendor(capacity=7, price=10, unit_cost=5, holding_cost=1, discount=0.5)
assert rm.solve(model, {}).status == "converged"
"""


def main():
    heading("Set", "First use, compiling", "Later processes")
    for name, ambiguity in SETS.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", PROGRAM.format(ambiguity)]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            run = partial(subprocess.run, command, env=environment, check=True, capture_output=True)
            row(name, duration(seconds_of(run)), duration(median_seconds(run)))


if __name__ == "__main__":
    main()
