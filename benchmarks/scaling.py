"""How `exact` grows with the states, the capacity and the discount, and what a second thread gains.

    python benchmarks/scaling.py

Memory is the peak that a call allocates, its result included, over the size of the rewards and transitions.
"""

import tracemalloc
from functools import partial

from harness import dense, duration, heading, median_seconds, newsvendor, ratio, row, seconds_of, solved
from quantecon.markov import DiscreteDP

import robustmdp as rm


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def threaded(model, ambiguity, timer=median_seconds):
    """The seconds with one thread, and the cells: sweeps, one thread, two, and the gain."""
    (solution, one), (_, two) = (solved(model, ambiguity, threads=count, timer=timer) for count in (1, 2))
    return one, [solution.iterations, duration(one), duration(two), ratio(one / two)]


def main():
    timings = ("Sweeps", "One thread", "Two", "Gain")
    heading("χ², A = 10: S", "γ", *timings, "One thread / QuantEcon", "Memory / input")
    for states, discount in [(100, 0.9), (100, 0.999), (300, 0.9), (1000, 0.9), (1000, 0.999)]:
        transitions, reward = dense(states, 10)
        model, ambiguity = rm.MDP(reward, discount), rm.DivergenceSet(transitions, 0.5)
        seconds, cells = threaded(model, ambiguity)
        nominal = DiscreteDP((transitions * reward).sum(axis=-1), transitions, discount)
        plain = median_seconds(partial(nominal.solve, "policy_iteration"))
        memory = peak_bytes(partial(rm.solve, model, ambiguity)) / (transitions.nbytes + reward.nbytes)
        row(f"{states:,}", discount, *cells, ratio(seconds / plain), ratio(memory))

    heading("Newsvendor, continuous set", "Rectangularity", "C", "γ", *timings)
    cases = [("s", 14, 0.5), ("s", 14, 0.999), ("s", 30, 0.5), ("s", 140, 0.5), ("sa", 140, 0.5)]
    for family in ("binomial", "Poisson"):
        for rectangularity, capacity, discount in cases:
            model, fit = newsvendor(family, capacity, discount)
            timer = seconds_of if (rectangularity, capacity) == ("s", 140) else median_seconds
            cells = threaded(model, rm.ParametricSet(fit, rectangularity=rectangularity), timer)[1]
            row(family, f"`{rectangularity}`", capacity, discount, *cells)


if __name__ == "__main__":
    main()
