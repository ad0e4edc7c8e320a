"""One function for each divergence d: the q that minimises ξ · q·z + d(q, p).

`z` holds the payoffs less the lowest that nature can reach, so its minimum is 0. Each function returns the
mean q·z, the cost d(q, p), and the rate −d(mean)/dξ. If `share` is
positive, it also adds share · q to `out`.
"""

import math
from typing import Any, NamedTuple

from robustmdp.checks import Floats
from robustmdp.compiler import inline_kernel, kernel, vector_kernel

KINDS = {"chi2": 0, "kl": 1, "burg": 2}

Tilt = tuple[float, float, float]


class Line(NamedTuple):
    """q/p under χ², where it is positive: `height` at z = centre + shift, falling by `slope`."""

    height: float
    slope: float
    centre: float
    shift: float


@kernel
def tilt(kind: int, p: Floats, z: Floats, summary: Any, xi: float, share: float, out: Floats) -> Tilt:
    """`summary` has the mean, the variance and the largest (`spread`) of z under p."""
    if kind == 0:
        if _is_interior(summary, xi):
            return _interior_chi2(p, z, summary, xi, share, out)
        return _chi2(p, z, xi, share, out)
    if kind == 1:
        return _kl(p, z, xi, share, out)
    return _burg(p, z, xi, share, out)


@kernel
def closed_form_multiplier(kind: int, summary: Any, goal: float) -> float:
    """The ξ whose tilt has the mean `goal`, where the cost is quadratic in the mean; infinite elsewhere."""
    xi = 2 * (summary.mean - goal) / summary.variance
    return xi if kind == 0 and _is_interior(summary, xi) else math.inf


@kernel
def _is_interior(summary: Any, xi: float) -> bool:
    return xi * (summary.spread - summary.mean) < 2


@kernel
def _interior_chi2(p: Floats, z: Floats, summary: Any, xi: float, share: float, out: Floats) -> Tilt:
    """q = p · (1 − ξ(z − mean)/2). While that is positive, the result needs no pass over the outcomes."""
    mean, variance = summary.mean, summary.variance
    if share > 0:
        _add_chi2(p, z, Line(1.0, xi / 2, mean, 0.0), 1e300, share, out)
    return mean - xi * variance / 2, xi * (xi * variance) / 4, variance / 2


@kernel
def _chi2(p: Floats, z: Floats, xi: float, share: float, out: Floats) -> Tilt:
    """q = p · max(1/kept − ξ(z − mean)/2, 0). Outcomes are dropped from the top until the rest are positive.

    The last pass is centred on the mean of the one before, which keeps a tiny variance accurate.
    """
    cutoff, centre, before = 1e300, 0.0, (-1.0, -1.0)
    while True:
        kept, dropped, first, second = _moments_below(p, z, cutoff, centre)
        shift = first / kept
        if (kept, dropped) == before:
            break
        before, centre = (kept, dropped), centre + shift
        cutoff = min(cutoff, (max(centre, 0.0) + 2 / (xi * kept)) * (1 + 1e-15))
    spread = max(second - shift * first, 0.0)
    if share > 0:
        _add_chi2(p, z, Line(1 / kept, xi / 2, centre, shift), cutoff, share, out)
    return centre + shift - xi * spread / 2, dropped / kept + xi * (xi * spread) / 4, spread / 2


@kernel
def _add_chi2(p: Floats, z: Floats, line: Line, cutoff: float, share: float, out: Floats) -> None:
    """A steep line magnifies the rounding error of its centre, so its own total is what scales it to 1."""
    share /= _line_total(p, z, line, cutoff)
    for x in range(p.size):
        out[x] += share * _on_line(p[x], z[x], line, cutoff)


@vector_kernel
def _line_total(p: Floats, z: Floats, line: Line, cutoff: float) -> float:
    total = 0.0
    for x in range(p.size):
        total += _on_line(p[x], z[x], line, cutoff)
    return total


@inline_kernel
def _on_line(p: float, z: float, line: Line, cutoff: float) -> float:
    weight = line.height - line.slope * ((z - line.centre) - line.shift)
    return p * weight if (weight > 0) & (z <= cutoff) else 0.0


@vector_kernel
def _moments_below(p: Floats, z: Floats, cutoff: float, centre: float) -> tuple[float, float, float, float]:
    kept = dropped = first = second = 0.0
    for x in range(p.size):
        mass, offset = p[x], z[x] - centre
        inside = mass if z[x] <= cutoff else 0.0
        dropped += 0.0 if z[x] <= cutoff else mass
        kept += inside
        first += inside * offset
        second += inside * offset * offset
    return kept, dropped, first, second


@kernel
def _kl(p: Floats, z: Floats, xi: float, share: float, out: Floats) -> Tilt:
    """q ∝ p · exp(−ξz)."""
    total = lost = first = second = 0.0
    for x in range(p.size):
        if p[x] > 0:
            exponent = xi * z[x]
            factor = math.exp(-exponent)
            lost += p[x] * (1 - factor if exponent > 0.05 else -math.expm1(-exponent))
            weight = p[x] * factor
            total += weight
            first += weight * z[x]
            second += weight * z[x] * z[x]
    if share > 0:
        for x in range(p.size):
            out[x] += share * (p[x] * math.exp(-xi * z[x]) / total)
    mean = first / total
    log_total = math.log1p(-lost) if lost < 0.5 else math.log(total)
    return mean, max(-xi * mean - log_total, 0.0), max(second / total - mean * mean, 0.0)


@kernel
def _burg(p: Floats, z: Floats, xi: float, share: float, out: Floats) -> Tilt:
    """q = p/(ν + ξz), with ν ≥ 0 making the sum 1. What is missing at ν = 0 goes to the lowest payoff."""
    nu = max(1 - xi * _moments_below(p, z, 1e300, 0.0)[2], 1e-30)  # Jensen: no larger than the root
    total, mean, flat, linear, square = _burg_sums(p, z, xi, nu)
    missing = max(1 - total, 0.0) if nu == 1e-30 else 0.0
    for _ in range(200):
        step = total * (total - 1) / flat  # Newton on 1/total, which is concave
        if step <= 1e-16 * nu:
            break
        nu += step
        total, mean, flat, linear, square = _burg_sums(p, z, xi, nu)
    cost = missing
    for x in range(p.size):
        if p[x] > 0:
            ratio = nu + xi * z[x]
            cost += p[x] * (math.log(ratio) + (1 - ratio) / ratio)
            if share > 0:
                out[x] += share * p[x] / ratio
    if share > 0:
        out[_lowest(z)] += share * missing
    return mean, max(cost, 0.0), square if missing > 0 else max(square - linear * linear / flat, 0.0)


@vector_kernel
def _burg_sums(p: Floats, z: Floats, xi: float, nu: float) -> tuple[float, float, float, float, float]:
    total = mean = flat = linear = square = 0.0
    for x in range(p.size):
        inverse = 1 / (nu + xi * z[x])
        q = p[x] * inverse
        total += q
        mean += q * z[x]
        flat += q * inverse
        linear += q * inverse * z[x]
        square += q * inverse * z[x] * z[x]
    return total, mean, flat, linear, square


@kernel
def _lowest(z: Floats) -> int:
    for x in range(z.size):
        if z[x] == 0:
            return x
    return 0
