"""Slow, independent answers: scipy.stats for distributions, enumeration and general solvers for the rest."""

import itertools

import clarabel
import numpy as np
from scipy import optimize, sparse, stats
from scipy.special import rel_entr

import robustmdp as rm

DEMANDS = np.arange(400)


def pmf(family, theta):
    """Probabilities of DEMANDS, along a new last axis."""
    theta = np.asarray(theta, dtype=float)
    if isinstance(family, rm.NegativeBinomial):
        if family.dispersion is not None:
            theta = np.stack([theta, np.full_like(theta, family.dispersion)], axis=-1)
        mean, shape = theta[..., :1], 1 / np.maximum(theta[..., 1:], 1e-9)
        general = stats.nbinom.pmf(DEMANDS, shape, shape / (shape + mean))
        return np.where(theta[..., 1:] > 1e-9, general, stats.poisson.pmf(DEMANDS, mean))
    if isinstance(family, rm.Binomial):
        return stats.binom.pmf(DEMANDS, family.trials, theta[..., None])
    return stats.poisson.pmf(DEMANDS, theta[..., None])


def payoffs(model, values):
    """r + γv for every one of DEMANDS."""
    listed = np.minimum(DEMANDS, model.outcomes - 1)
    payoff = model.reward + model.discount * np.asarray(values)[model.next_state]
    return payoff[..., listed] + model.tail_slope[..., None] * (DEMANDS - listed)


def game_value(columns):
    """max over policies of min over the rows of `columns`, shape (points, actions)."""
    points, actions = columns.shape
    found = optimize.linprog(
        np.append(np.zeros(actions), -1),
        A_ub=np.column_stack([-columns, np.ones(points)]),
        b_ub=np.zeros(points),
        A_eq=[np.append(np.ones(actions), 0)],
        b_eq=[1],
        bounds=[(0, None)] * actions + [(None, None)],
    )
    return -found.fun


def cost(fit, estimate, theta, region="wald"):
    """The Wald statistic or twice the log-likelihood ratio."""
    if dispersion := getattr(fit.family, "dispersion", 0):
        if region == "wald":
            return fit.sample_size * (theta - estimate) ** 2 / (estimate + dispersion * estimate**2)
        total, size = round(fit.sample_size * estimate), fit.sample_size / dispersion
        best, other = (stats.nbinom.logpmf(total, size, 1 / (1 + dispersion * m)) for m in (estimate, theta))
        return 2 * (best - other)
    binomial = isinstance(fit.family, rm.Binomial)
    draws = fit.sample_size * (fit.family.trials if binomial else 1)
    if region == "wald":
        return draws * (theta - estimate) ** 2 / (estimate * (1 - estimate) if binomial else estimate)
    total = round(draws * estimate)
    if binomial:
        return 2 * (stats.binom.logpmf(total, draws, estimate) - stats.binom.logpmf(total, draws, theta))
    return 2 * (stats.poisson.logpmf(total, draws * estimate) - stats.poisson.logpmf(total, draws * theta))


def grid_points(fit, state, points, confidence=0.95):
    """Section 4.2.1, word for word: all M^A combinations, filtered, and the estimate."""
    estimate = fit.estimate[state]
    budget = stats.chi2.ppf(confidence, estimate.size)
    reach = np.sqrt(budget / cost(fit, estimate, estimate + 1))
    top = 1 if isinstance(fit.family, rm.Binomial) else np.inf
    levels = np.linspace(np.maximum(estimate - reach, 0), np.minimum(estimate + reach, top), points).T
    grid = np.array(list(itertools.product(*levels)))
    grid = grid[cost(fit, estimate, grid).sum(axis=1) <= budget * (1 + 1e-9)]
    return grid if np.isclose(grid, estimate).all(axis=1).any() else np.vstack([grid, estimate])


def divergence(kind, q, p):
    """d(q, p) along the last axis."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chi2 = np.where(q == p, 0, (q - p) ** 2 / p)
    terms = {"chi2": chi2, "kl": rel_entr(q, p), "burg": rel_entr(p, q), "l1": np.abs(q - p)}
    return terms[kind].sum(axis=-1)


def divergence_update(kind, nominal, payoff, radius, on_support=False):
    """min over the set of the best action's payoff, by Clarabel's cones; for l1 that is a linear program.

    The variables are q, a bound e on each term of the divergence, and the level.
    """
    actions, outcomes = nominal.shape
    size = nominal.size
    unit, p = np.eye(2 * size + 1), nominal.ravel()
    q, e, level, nothing = unit[:size], unit[size:-1], unit[-1], np.zeros(2 * size + 1)
    closed = (p == 0) & (on_support or kind in ("chi2", "kl"))
    # Each row is (coefficients, constant) of an expression that must lie in its cone.
    zero = [(q[a * outcomes : (a + 1) * outcomes].sum(axis=0), -1) for a in range(actions)]
    zero += [(q[i], 0) for i in np.flatnonzero(closed)]
    positive = [(level - payoff[a] @ q[a * outcomes : (a + 1) * outcomes], 0) for a in range(actions)]
    positive += [(-e.sum(axis=0), radius)] + [(q[i], 0) for i in range(size)]
    curved, cones = [], []
    for i in range(size):
        if kind == "l1":
            positive += [(e[i] - q[i], p[i]), (e[i] + q[i], -p[i])]
        elif p[i] == 0:
            positive += [(e[i], 0)]
        elif kind == "chi2":
            curved += [(e[i], p[i]), (e[i], -p[i]), (2 * q[i], -2 * p[i])]
            cones.append(clarabel.SecondOrderConeT(3))
        else:
            pair = [(q[i], 0), (nothing, p[i])]
            curved += [(-e[i], 0), *(pair if kind == "kl" else pair[::-1])]
            cones.append(clarabel.ExponentialConeT())
    rows, constants = zip(*zero, *positive, *curved, strict=True)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((level.size, level.size)),
        level,
        sparse.csc_matrix(-np.array(rows)),
        np.array(constants, dtype=float),
        [clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(positive)), *cones],
        settings,
    ).solve()
    assert "Solved" in str(found.status)
    return found.obj_val


def interval_update(low, high, payoff):
    """The least expectation of `payoff` between the bounds, as a linear program."""
    bounds = list(zip(low, high, strict=True))
    return optimize.linprog(payoff, A_eq=[np.ones(len(payoff))], b_eq=[1], bounds=bounds).fun
