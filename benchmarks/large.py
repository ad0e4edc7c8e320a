"""`exact` on large models, against the strongest other solver of each. One thread on both sides, to 1e-6.

    python benchmarks/large.py [CASE ...] [--states N] [--life N] [--peer PROGRAM --methods NAME ...]

The cases are sparse, intervals, perishable, million, corridor and dense. `intervals` needs stormpy. Each
case runs in a process of its own, so that its peak memory, building included, is its own. Every solver's
values must agree with ours; one that is not robust is compared with ours at radius or confidence 0.

PROGRAM is any solver for L1 sets, such as a wrapper around craam2. It is called for each method as

    PROGRAM FILE DISCOUNT RADIUS RECTANGULARITY METHOD TOLERANCE

FILE holds five float64 for each transition: state, action, next state, probability and reward. The program
prints the seconds that solving took, and then the values.
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import harness
import problems
from harness import best_of, duration, heading, np, ratio, row

import robustmdp as rm

AGREEMENT = 5e-6


def exact(model, ambiguity, threads=1):
    """The seconds and the values of a solve that converged."""
    rm.solve(model, ambiguity, threads=threads)  # compiles, also what only later sweeps need
    seconds, solution = best_of(lambda: rm.solve(model, ambiguity, threads=threads))
    assert solution.status == "converged", solution.status
    return seconds, solution.values


def compare(work, ours, name, theirs, same_problem=None):
    """Print a row. `same_problem` is our values for the peer's problem, where that is not robust."""
    difference = np.abs((ours[1] if same_problem is None else same_problem) - theirs[1]).max()
    quotient = theirs[0] / ours[0]
    verdict = f"{ratio(quotient)} faster" if quotient >= 1 else f"{ratio(1 / quotient)} its time"
    row(work, duration(ours[0]), name, duration(theirs[0]), verdict, f"{difference:.0e}")
    assert difference <= AGREEMENT, f"{name} disagrees"


def note(work, figure):
    row(work, figure, "", "", "", "")


def note_memory(work):
    note(f"{work}: peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB")


def against_peer(work, ours, options, *problem):
    import rivals

    if options.peer:
        *theirs, method = rivals.external(options.peer, options.methods, *problem)
        compare(work, ours, f"peer, {method}", theirs)


def sparse(options):
    import rivals

    model, nominal = problems.sparse(options.states or 100_000)
    plain = exact(model, rm.DivergenceSet(nominal, 0))[1]
    for rectangularity in ("sa", "s"):
        work = f"Sparse L1, {model.states:,} states, `{rectangularity}`"
        ours = exact(model, problems.l1(nominal, rectangularity))
        compare(work, ours, "QuantEcon, not robust", rivals.quantecon(model, nominal), plain)
        against_peer(work, ours, options, model, nominal, problems.L1_RADIUS, rectangularity)


def intervals(options):
    import rivals

    model, nominal = problems.sparse(options.states or 100_000, reward_by_transition=False)
    bounds = problems.intervals(nominal)
    ours = exact(model, rm.IntervalSet(*bounds))
    compare(f"Intervals, {model.states:,} states", ours, "stormpy", rivals.storm(model, *bounds))


def perishable(options):
    started = time.perf_counter()
    model, ambiguity = problems.perishable(options.life), problems.uncertain_demand()
    work = f"Perishable, {model.states:,} states"
    note(f"{work}: building", duration(time.perf_counter() - started))
    ours = exact(model, ambiguity)
    note_memory(work)
    if options.life > 4:  # QuantEcon's matrices would not fit beside ours
        note(work, duration(ours[0]))
        return
    import rivals

    plain = exact(model, rm.ParametricSet(ambiguity.fit, confidence=0, rectangularity="sa"))[1]
    demand = ambiguity.fit.probabilities(2 * model.outcomes).ravel()
    compare(work, ours, "QuantEcon, not robust", rivals.quantecon(model, demand), plain)


def million(options):
    states = options.states or 1_000_000
    for rectangularity in ("sa", "s"):
        tenth = _sparse_seconds(states // 10, rectangularity, [1])[0]
        one, two = _sparse_seconds(states, rectangularity, [1, 2])
        work = f"Sparse L1, {states:,} states, `{rectangularity}`"
        row(
            work,
            duration(one),
            "a tenth of the states",
            duration(tenth),
            f"{ratio(one / tenth)} its time",
            "",
        )
        row(
            f"{work}, two threads", duration(two), "one thread", duration(one), f"{one / two:.2f}× faster", ""
        )
    note_memory(f"Sparse L1, {states:,} states")


def _sparse_seconds(states, rectangularity, threads):
    model, nominal = problems.sparse(states)
    ambiguity = problems.l1(nominal, rectangularity)
    return [exact(model, ambiguity, count)[0] for count in threads]


def corridor(options):
    import rivals

    model, nominal = problems.corridor(options.states or 5_000)
    work, theirs = f"Corridor, {model.states:,} states", rivals.value_iteration(model, nominal)
    plain = exact(model, rm.DivergenceSet(nominal, 0))
    compare(f"{work}, radius 0", plain, "NumPy value iteration", theirs)
    for rectangularity in ("sa", "s"):
        ours = exact(model, problems.l1(nominal, rectangularity))
        compare(f"{work}, L1, `{rectangularity}`", ours, "the same, not robust", theirs, plain[1])


def dense(options):
    transitions, reward = harness.dense(options.states or 100, 10)
    listed = rm.read_matrices(transitions.swapaxes(0, 1), reward.swapaxes(0, 1), discount=0.9)
    for rectangularity in ("sa", "s"):
        ours = exact(rm.MDP(reward, 0.9), problems.l1(transitions, rectangularity))
        work = f"Dense L1, {len(reward):,} states, `{rectangularity}`"
        against_peer(work, ours, options, *listed, problems.L1_RADIUS, rectangularity)
        if not options.peer:
            note(work, duration(ours[0]))


CASES = {case.__name__: case for case in (sparse, intervals, perishable, million, corridor, dense)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", default=list(CASES))
    parser.add_argument("--states", type=int, metavar="N", help="in place of the case's own number")
    parser.add_argument(
        "--life", type=int, default=4, metavar="N", help="of the perishable stock (default: 4)"
    )
    parser.add_argument("--peer", metavar="PROGRAM")
    parser.add_argument(
        "--methods", nargs="+", default=["mpi"], metavar="NAME", help="of the peer; the fastest counts"
    )
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    heading("Work", "`exact`", "Against", "Its time", "`exact` is", "Largest difference")
    for name in options.cases:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            process.submit(CASES[name], options).result()


if __name__ == "__main__":
    main()
