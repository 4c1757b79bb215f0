"""Slow, plain versions of the likelihood, which share no code with the package."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp, ndtr, ndtri

from sdfast.probit import PanelOrderedProbit, simulate_ratings

EFFECTS = ("none", "common", "none", "group", "none", "common", "group")
AR1 = ("none", "none", "common", "none", "group", "common", "group")
TYPES = dict(enumerate(zip(EFFECTS, AR1, strict=True), 1))
VALUES = {"x1": 0.5, "x2": -0.3, "cut1": -0.5, "cut2": 1.2, "cut3": 2.0, "sigma": 0.9, "rho": 0.7}
VALUES |= {"sigma[g1]": 0.5, "sigma[g2]": 1.4, "rho[g1]": 0.85, "rho[g2]": -0.5}


def panel(entities=30, periods=8, *, keep=1.0, seed=0, sigma=(0.9, 0.9), rho=0.6, **options):
    """A simulated panel of two groups. With `keep` below 1 it is shuffled and has gaps."""
    data = simulate_ratings(entities, periods, sigma=sigma, rho=rho, seed=seed, **options)
    return data if keep == 1 else data.sample(frac=keep, random_state=seed)


def model(data, number, **options):
    effects, ar1 = TYPES[number]
    X = data.filter(regex="^x")
    return PanelOrderedProbit(
        data["rating"], X, effects=effects, ar1=ar1, groups=data["group"], **options
    )


def values_for(built):
    return pd.Series({name: VALUES[name] for name in built.param_names})


def rectangles(data, params):
    """Each entity's lower ends, upper ends and covariance matrix."""
    edges = np.r_[-np.inf, params.filter(like="cut"), np.inf]
    slopes = params.filter(regex="^x")
    for _, rows in data.sort_index().groupby(level=0):
        group = rows["group"].iloc[0]
        sigma, rho = (params.get(f"{s}[{group}]", params.get(s, 0.0)) for s in ("sigma", "rho"))
        times = rows.index.get_level_values(1).to_numpy()
        index, y = rows[slopes.index].to_numpy() @ slopes.to_numpy(), rows["rating"].to_numpy()
        covariance = sigma**2 + rho ** abs(times - times[:, None]) / (1 - rho**2)
        yield edges[y] - index, edges[y + 1] - index, covariance


def by_scipy(data, params):
    total = 0.0
    for lower, upper, covariance in rectangles(data, params):
        law = stats.multivariate_normal(cov=covariance, seed=0)
        law.abseps = law.releps = 2e-6
        total += np.log(law.cdf(upper, lower_limit=lower))
    return total


def by_ghk(data, params, draws, seed=0):
    """The textbook simulator on the Cholesky factor: a log-likelihood and its standard error."""
    rng, total, variance = np.random.default_rng(seed), 0.0, 0.0
    for lower, upper, covariance in rectangles(data, params):
        factor = np.linalg.cholesky(covariance)
        shocks, weights = np.zeros((len(lower), draws)), np.ones(draws)
        for t, row in enumerate(factor):
            low, high = (ndtr((end[t] - row @ shocks) / row[t]) for end in (lower, upper))
            weights *= high - low
            shocks[t] = ndtri(low + rng.random(draws) * (high - low))
        total += np.log(weights.mean())
        variance += weights.var() / weights.mean() ** 2 / draws
    return total, np.sqrt(variance)


def by_brute_force(lower, upper, sigma, rho, nodes=120, effects=201, reach=8):
    """One entity without gaps, on wide fixed grids and wholly in logarithms."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    standard = np.linspace(-reach, reach, effects) if sigma else np.zeros(1)
    alpha = sigma * standard[:, None, None]
    logs, before, carry, scale = np.zeros((len(alpha), 1)), np.zeros(1), 0, (1 - rho**2) ** -0.5
    for low, high in zip(lower, upper, strict=True):
        low = low if np.isfinite(low) else min(high - 3, -reach)
        high = high if np.isfinite(high) else max(low + 3, reach)
        errors = low + (high - low) * (points + 1) / 2
        shock = (errors[:, None] - alpha - carry * (before - alpha)) / scale
        logs = logsumexp(logs[:, None, :] - shock**2 / 2, axis=2)
        logs += np.log(weights * (high - low) / 2 / scale / np.sqrt(2 * np.pi))
        before, carry, scale = errors, rho, 1
    prior = -(standard**2) / 2
    return logsumexp(logs + prior[:, None]) - logsumexp(prior)


def differences(function, params, step=1e-4):
    """Central differences, with a last axis for the parameters."""
    shifts = step * np.eye(len(params))
    rises = [np.asarray(function(params + shift) - function(params - shift)) for shift in shifts]
    return np.stack(rises, axis=-1) / (2 * step)
