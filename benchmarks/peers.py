"""`exact` against other solvers on dense random MDPs, with one thread on each side.

    python benchmarks/peers.py [--peer PROGRAM]

QuantEcon solves the nominal MDP, which is not robust. It takes expected rewards, so it is timed both with
those given, and from the same two arrays as `exact`. PROGRAM is any robust solver, called as

    PROGRAM FILE STATES ACTIONS DISCOUNT RADIUS DIVERGENCE TOLERANCE

FILE holds the transitions and then the rewards, each (states, actions, states), as row-major float64. The
program prints the seconds that solving took, and then the values.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from harness import dense, duration, heading, median_seconds, np, ratio, row, solved
from quantecon.markov import DiscreteDP

import robustmdp as rm

RADIUS, TOLERANCE = 0.5, 1e-6
CASES = [
    ("chi2", 15, 15, 0.5),
    ("chi2", 100, 10, 0.5),
    ("chi2", 100, 100, 0.5),
    ("chi2", 100, 10, 0.9),
    ("kl", 100, 10, 0.5),
    ("l1", 100, 10, 0.5),
]


def run_peer(program, transitions, reward, discount, divergence):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mdp")
        np.stack([transitions, reward]).tofile(path)
        arguments = [program, path, *reward.shape[:2], discount, RADIUS, divergence, TOLERANCE]
        seconds, *values = map(float, subprocess.check_output([str(part) for part in arguments]).split())
    return seconds, np.array(values)


def compare(program, divergence, states, actions, discount):
    transitions, reward = dense(states, actions)
    solution, ours = solved(rm.MDP(reward, discount), rm.DivergenceSet(transitions, RADIUS, divergence))

    def nominal():
        return DiscreteDP(np.einsum("sax,sax->sa", transitions, reward), transitions, discount)

    cells = [duration(ours)]
    for call in (partial(nominal().solve, "policy_iteration"), lambda: nominal().solve("policy_iteration")):
        cells.append(ratio(ours / median_seconds(call)))
    if program:
        theirs, values = run_peer(program, transitions, reward, discount, divergence)
        cells += [duration(theirs), ratio(theirs / ours), f"{np.abs(values - solution.values).max():.0e}"]
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peer", metavar="PROGRAM")
    program = parser.parse_args().peer
    columns = ["Peer", "Peer / `exact`", "Largest difference"] if program else []
    plain = ("`exact` / QuantEcon", "The same, from the same arrays")
    heading("Divergence", "S, A, γ", "`exact`", *plain, *columns)
    for divergence, *sizes in CASES:
        row(divergence, ", ".join(map(str, sizes)), *compare(program, divergence, *sizes))


if __name__ == "__main__":
    main()
