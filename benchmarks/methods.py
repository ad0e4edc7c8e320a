"""The six methods side by side on the newsvendor, by capacity, with one thread.

    python benchmarks/methods.py [--capacities 1 3 7 14] [--points 3]

Each of the paper's methods is checked against `exact` on the same set.
"""

import argparse

from harness import duration, heading, newsvendor, ratio, row, solved

import robustmdp as rm


def time_methods(family, capacity, points):
    model, fit = newsvendor(family, capacity)
    sets = {
        ("lp", "cs"): rm.GridSet(fit, points=points),
        ("qp", "nbs"): rm.DivergenceSet.from_fit(fit),
        ("pbs",): rm.ParametricSet(fit),
    }
    seconds = {}
    for methods, ambiguity in sets.items():
        exact, seconds["exact"] = solved(model, ambiguity)  # the continuous set's comes last, and is kept
        for method in methods:
            solution, seconds[method] = solved(model, ambiguity, method)
            excess = solution.values - exact.values
            assert excess.min() > -1e-5 and (method == "pbs" or excess.max() < 1e-5), method
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--capacities", type=int, nargs="+", default=[1, 3, 7, 14])
    parser.add_argument("--points", type=int, default=3, help="M, for lp and cs")
    options = parser.parse_args()
    methods = ("lp", "cs", "qp", "nbs", "pbs", "exact")
    heading("Demand", "C", *(f"`{method}`" for method in methods), "`pbs` / `exact`")
    for family in ("binomial", "Poisson"):
        for capacity in options.capacities:
            seconds = time_methods(family, capacity, options.points)
            times = (duration(seconds[method]) for method in methods)
            row(family, capacity, *times, ratio(seconds["pbs"] / seconds["exact"]))


if __name__ == "__main__":
    main()
