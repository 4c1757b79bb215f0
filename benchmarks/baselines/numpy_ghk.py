"""Type 6 as one would write it without sdfast: GHK in numpy, under scipy's BFGS.

The simulator is vectorised over entities and draws, with common random numbers. BFGS takes its own
finite differences, and no Hessian is computed afterwards.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri


def log_likelihood(y, X, slopes, cuts, sigma, rho, uniforms):
    """`y` is entities × periods, and `uniforms` is periods × entities × draws."""
    periods = np.arange(y.shape[1])
    factor = np.linalg.cholesky(sigma**2 + rho ** abs(periods - periods[:, None]) / (1 - rho**2))
    edges, index = np.r_[-np.inf, cuts, np.inf], X @ slopes
    lower, upper = edges[y] - index, edges[y + 1] - index
    shocks, weight = np.empty_like(uniforms), np.ones(uniforms.shape[1:])
    for t in periods:
        mean = np.tensordot(factor[t, :t], shocks[:t], 1)
        low = ndtr((lower[:, t, None] - mean) / factor[t, t])
        mass = ndtr((upper[:, t, None] - mean) / factor[t, t]) - low
        weight *= mass
        shocks[t] = ndtri(np.clip(low + uniforms[t] * mass, 1e-16, 1 - 1e-16))
    return np.log(weight.mean(axis=1) + 1e-300).sum()


def fit(y, X, draws=500, seed=0):
    """The slopes, cut points, sigma and rho in one array, and the log-likelihood."""
    uniforms = np.random.default_rng(seed).random((y.shape[1], len(y), draws))
    k = X.shape[2]

    def unpack(theta):
        cuts = np.cumsum(np.r_[theta[k], np.exp(theta[k + 1 : -2])])
        return theta[:k], cuts, abs(theta[-2]), np.tanh(theta[-1])

    cuts = ndtri(np.cumsum(np.bincount(y.ravel()))[:-1] / y.size)
    start = np.r_[np.zeros(k), cuts[0], np.log(np.diff(cuts)), 0.5, 0.5]
    # By the row, as statsmodels does. On the sum, BFGS's tolerance would cost it many more steps.
    found = minimize(
        lambda theta: -log_likelihood(y, X, *unpack(theta), uniforms) / y.size, start, method="BFGS"
    )
    return np.hstack(unpack(found.x)), -found.fun * y.size
