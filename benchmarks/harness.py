"""What the solver's benchmarks share. Import it before NumPy: it holds BLAS to one thread."""

import os
import statistics
import time

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np

import robustmdp as rm


def seconds_of(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def median_seconds(call, budget=2.0):
    """The median of the calls that fit in `budget` seconds, at least three, after one that is not timed."""
    call()
    times = []
    while len(times) < 3 or sum(times) < budget:
        times.append(seconds_of(call))
    return statistics.median(times)


def best_of(call, budget=3.0):
    """The least seconds and the result, over up to five calls. It stops once `budget` seconds are spent."""
    times = []
    while len(times) < 5 and sum(times) < budget:
        result = None  # frees the last one first
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def solved(model, ambiguity, method="exact", threads=1, timer=median_seconds):
    """The solution, which must have converged, and the seconds of a call."""
    solutions = []

    def call():
        solutions[:] = [rm.solve(model, ambiguity, method, threads=threads)]

    seconds = timer(call)
    assert solutions[0].status == "converged", solutions[0].status
    return solutions[0], seconds


def newsvendor(family, capacity, discount=0.5):
    """A model and a fit as in the paper's study, with N = 10."""
    rng, size = np.random.default_rng(0), (capacity + 1, capacity + 1, 10)
    if family == "binomial":
        fit = rm.Binomial(capacity).fit(rng.binomial(capacity, 0.75, size))
    else:
        fit = rm.Poisson().fit(rng.poisson(capacity / 2, size))
    costs = {"price": 10, "unit_cost": 5, "holding_cost": 1, "stockout_cost": 5}
    return rm.newsvendor(capacity=capacity, discount=discount, **costs), fit


def dense(states, actions):
    """Synthetic transitions from a flat Dirichlet distribution, and uniform rewards."""
    rng = np.random.default_rng(0)
    return rng.dirichlet(np.ones(states), (states, actions)), rng.random((states, actions, states))


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def ratio(value):
    return f"{value:,.0f}×" if value >= 10 else f"{value:.1f}×"


def heading(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
