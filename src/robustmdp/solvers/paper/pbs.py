"""Parametric bisection search (section 3.6.2).

PBS finds min over θ of max over actions. Expected payoffs are not convex in θ, so this can exceed
equation (7), and then no policy delivers it.
"""

import numpy as np

from robustmdp.ambiguity import ParametricSet
from robustmdp.ambiguity.confidence import WaldRegion, budget, estimates, wald_region
from robustmdp.checks import Flags, Floats
from robustmdp.models import MDP
from robustmdp.solvers.expectation import PayoffCurves
from robustmdp.solvers.paper.bisection import bisect, policy_from_costs
from robustmdp.solvers.paper.value_iteration import Play

SCAN_INTERVALS = 100  # ε̃ is the parameter's range over this (sections 4.2.2 and 4.3.2)
LEAST_SCAN_STEPS = 8  # on each side, so that a narrow confidence interval is still scanned
MOST_HALVINGS = 50


class ParametricBisection:
    """The PBS update."""

    def __init__(self, model: MDP, ambiguity: ParametricSet) -> None:
        self.model = model
        fit = ambiguity.fit
        limit = budget(fit, ambiguity.confidence, "s", model.actions)
        self.region = wald_region(fit, estimates(fit, model.states, model.actions), limit)
        self.scan = _scan_points(self.region)

    def __call__(self, values: Floats, accuracy: float) -> Floats:
        curves = PayoffCurves.of(self.model, self.region.family, values)
        self.projections = Projections(curves, self.region, self.scan, self.model.allowed)
        lowest = self.projections.lowest
        floor, ceiling = lowest[..., -1].min(axis=2).max(axis=1), lowest[..., 0].max(axis=(1, 2))
        self.accuracy = accuracy
        self.bracket = bisect(self.projections.affordable, floor, ceiling, accuracy)
        return self.bracket.middle

    def play(self) -> Play:
        policy = policy_from_costs(
            lambda level: self.projections.solve(level)[0], self.bracket, self.accuracy
        )
        worst = self.projections.solve(self.bracket.high)[1]
        probabilities = self.region.family.probabilities(worst, self.model.outcomes)
        return Play(policy, worst, self.model.transitions(probabilities))


class Projections:
    """Problem (11) for every state and action: the θ nearest the estimate with f(θ) ≤ β.

    Arrays have the axes (state, action, side), the sides being left and right of the estimate. The first
    root on a side lies between `near`, where f > β, and `far`, where f ≤ β.
    """

    def __init__(self, curves: PayoffCurves, region: WaldRegion, scan: Floats, allowed: Flags) -> None:
        self.curves, self.region = curves, region
        heights = curves.in_blocks(scan.reshape(*allowed.shape, -1)).reshape(scan.shape)
        heights[..., 1, 0] = heights[..., 0, 0]
        self.scan, heights = _deepen_dips(curves, scan, heights)
        self.lowest = np.minimum.accumulate(heights, axis=-1)
        self.lowest[~allowed] = -np.inf
        self.starts = np.arange(0, scan.size, scan.shape[-1]).reshape(scan.shape[:-1])
        # Roots move outwards as β falls, so the levels already tried confine those still to come.
        self.inner, self.outer = scan[..., 0], scan[..., -1]

    def affordable(self, level: Floats) -> Flags:
        """Steps 2(b) and 2(c) of PBS: refine the roots only until the sum of costs is decided."""
        near, far, found = self._scanned(level)
        near = np.where(self._distance(self.inner) > self._distance(near), self.inner, near)
        far = np.where(self._distance(self.outer) < self._distance(far), self.outer, far)
        for _ in range(MOST_HALVINGS):
            fits = self._costs(far, found).sum(axis=1) <= self.region.budget
            undecided = ~fits & (self._costs(near, found).sum(axis=1) <= self.region.budget)
            if not undecided.any():
                break
            near, far = self._halved(near, far, level)
        self.inner = np.where(fits[:, None, None] & found, near, self.inner)
        self.outer = np.where(~fits[:, None, None] & found, far, self.outer)
        return fits

    def solve(self, level: Floats) -> tuple[Floats, Floats]:
        """Each action's cost and its parameter (step 5), to full precision."""
        near, far, found = self._scanned(level)
        for _ in range(MOST_HALVINGS):
            near, far = self._halved(near, far, level)
        side = np.where(found, self._distance(far), np.inf).argmin(axis=2)
        return self._costs(far, found), np.take_along_axis(far, side[..., None], axis=2)[..., 0]

    def _scanned(self, level: Floats) -> tuple[Floats, Floats, Flags]:
        """Steps 2 and 3: the first scanned interval on each side that holds a root."""
        reached = self.lowest <= level[:, None, None, None]
        first = reached.argmax(axis=-1)
        near, far = (
            self.scan.take(self.starts + np.maximum(first - 1, 0)),
            self.scan.take(self.starts + first),
        )
        return near, far, reached[..., -1]

    def _halved(self, near: Floats, far: Floats, level: Floats) -> tuple[Floats, Floats]:
        """One bisection of step 4."""
        middle = (near + far) / 2
        reached = self.curves(middle) <= level[:, None, None]
        return np.where(reached, near, middle), np.where(reached, middle, far)

    def _distance(self, parameters: Floats) -> Floats:
        return np.abs(parameters - self.region.estimate[..., None])

    def _costs(self, roots: Floats, found: Flags) -> Floats:
        distance = np.where(found, self._distance(roots), np.inf)
        return self.region.weight * np.minimum(distance[..., 0], distance[..., 1]) ** 2


def _scan_points(region: WaldRegion) -> Floats:
    """Steps of at most ε̃ from the estimate to each end of its interval: (states, actions, 2, steps + 1)."""
    largest = region.family.largest_parameter
    gap = np.where(np.isfinite(largest), largest, np.maximum(region.upper, 1e-300)) / SCAN_INTERVALS
    ends = np.stack([region.lower, region.upper], axis=-1)
    steps = np.ceil(np.abs(ends - region.estimate[..., None]) / gap[..., None]).max()
    points = np.linspace(region.estimate[..., None], ends, max(int(steps), LEAST_SCAN_STEPS) + 1, axis=-1)
    return np.ascontiguousarray(np.clip(points, 0, largest))


def _deepen_dips(curves: PayoffCurves, scan: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Move a scan point to the bottom of each valley, lest the scan step over a pair of close roots."""
    falls = heights[..., 1:] < heights[..., :-1] - 1e-13 * np.abs(heights[..., :-1])
    turns = falls[..., :-1] & ~falls[..., 1:]
    # A valley can also hide next to either end of a side, where only the slope at the end shows it.
    inward = scan[..., [0, -1]] + 1e-6 * (scan[..., [1, -2]] - scan[..., [0, -1]])
    just_inside = curves(inward.reshape(*scan.shape[:2], -1)).reshape(inward.shape)
    dips = just_inside < heights[..., [0, -1]] - 1e-13 * np.abs(just_inside)
    first, last = dips[..., 0] & ~falls[..., 0], dips[..., 1] & falls[..., -1]
    turns[..., 0] |= first
    turns[..., -1] |= last
    if not turns.any():
        return scan, heights
    state, action, side, before = np.nonzero(turns)
    start, end = scan[state, action, side, before], scan[state, action, side, before + 2]
    valleys, rows = curves[state, action], np.arange(state.size)
    for _ in range(8):
        trials = np.linspace(start, end, 17, axis=-1)
        depths = valleys(trials)
        best = depths.argmin(axis=-1)
        start, end = trials[rows, np.maximum(best - 1, 0)], trials[rows, np.minimum(best + 1, 16)]
    scan = scan.copy()
    scan[state, action, side, before + 1] = trials[rows, best]
    heights[state, action, side, before + 1] = depths[rows, best]
    return scan, heights
