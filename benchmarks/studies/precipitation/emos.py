"""EMOS: a generalised extreme value distribution, censored at zero, fitted by minimum CRPS.

Its location is linear in HRES, CTR, the mean of the perturbed members and the share of members
that are zero. Its scale is linear in the members' Gini mean difference, and its shape is constant.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import gamma, gammainc

from ...arrays import Array
from ...rain import Days

START = np.array([0, 0.2, 0.2, 0.4, -0.5, 0.3, 0.5, 0.2])
# The shape is kept positive, so that one formula serves, and below 1, so that the mean exists.
BOUNDS = [(None, None)] * 5 + [(1e-3, None), (0, None), (1e-3, 0.95)]
_STEP = 1e-6


def designs(days: Days) -> tuple[Array, Array]:
    """The predictors of the location and of the scale."""
    k, ones = days.members.shape[1], np.ones(len(days))
    gini = np.sort(days.members, axis=1) @ (2 * np.arange(k) - k + 1) * 2 / (k * (k - 1))
    dry = (days.members == 0).mean(axis=1)
    return np.column_stack([ones, days.three, dry]), np.column_stack([ones, gini])


def _minus_log_cdf(z: Array | float, location: Array, scale: Array, shape: float) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        return np.maximum(1 + shape * (z - location) / scale, 0) ** (-1 / shape)


def censored_crps(y: Array, location: Array, scale: Array, shape: float) -> Array:
    at_y, at_zero = (_minus_log_cdf(z, location, scale, shape) for z in (y, 0.0))
    p, dry = np.exp(-at_y), np.exp(-at_zero)
    lower = gamma(1 - shape) * gammainc(1 - shape, [at_y, 2 * at_zero])
    tails = 2 * (p + lower[0]) - 1 - dry**2 - 2**shape * lower[1]
    return (location - y) * (1 - 2 * p) + location * dry**2 + scale / shape * tails


def fit(days: Days, start: Array | None = None) -> Array:
    for_location, for_scale = designs(days)

    def loss(parameters: Array) -> tuple[float, Array]:
        point = [for_location @ parameters[:5], for_scale @ parameters[5:7], parameters[7]]
        scores = censored_crps(days.y, *point)
        slopes = [
            (censored_crps(days.y, *point[:k], point[k] + _STEP, *point[k + 1 :]) - scores) / _STEP
            for k in range(3)
        ]
        gradient = np.hstack([slopes[0] @ for_location, slopes[1] @ for_scale, slopes[2].sum()])
        return scores.mean(), gradient / len(days)

    start = START if start is None else start
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=BOUNDS, tol=1e-8).x


def cdf(parameters: Array, days: Days, z: Array) -> Array:
    for_location, for_scale = designs(days)
    location, scale = for_location @ parameters[:5], for_scale @ parameters[5:7]
    return np.exp(-_minus_log_cdf(z, location[:, None], scale[:, None], parameters[7]))
