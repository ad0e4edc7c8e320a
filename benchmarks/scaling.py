"""How `exact` grows with the states, the capacity and the discount, and what a second thread gains.

    python benchmarks/scaling.py

Memory is the peak that a call allocates, its result included, over the size of the rewards and transitions.
"""

import tracemalloc
from functools import partial

from harness import dense, duration, heading, median_seconds, newsvendor, ratio, row, solved
from quantecon.markov import DiscreteDP

import robustmdp as rm


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def threaded(model, ambiguity):
    """The seconds with one thread, and the cells: sweeps, one thread, two, and the gain."""
    (solution, one), (_, two) = (solved(model, ambiguity, threads=count) for count in (1, 2))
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

    heading("Newsvendor, continuous set", "C", "γ", *timings)
    for family in ("binomial", "Poisson"):
        for capacity, discount in [(14, 0.5), (14, 0.999), (140, 0.5)]:
            model, fit = newsvendor(family, capacity, discount)
            row(family, capacity, discount, *threaded(model, rm.ParametricSet(fit))[1])


if __name__ == "__main__":
    main()
