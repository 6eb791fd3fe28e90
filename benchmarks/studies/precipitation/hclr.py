"""HCLR: the square root of the rain is logistic, censored at zero. Fitted by maximum likelihood.

The location is linear in the roots of HRES and CTR and the mean root of the perturbed members. The
scale is linear in the standard deviation of those roots.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from ...arrays import Array
from ...rain import Days

START = np.array([0, 0.3, 0.3, 0.3, 0.3, 0.3])
BOUNDS = [(None, None)] * 4 + [(1e-3, None), (0, None)]


def designs(days: Days) -> tuple[Array, Array]:
    """The predictors of the location and of the scale."""
    roots, ones = Days(np.sqrt(days.members), days.y), np.ones(len(days))
    spread = roots.members[:, 2:].std(axis=1, ddof=1)
    return np.column_stack([ones, roots.three]), np.column_stack([ones, spread])


def fit(days: Days, start: Array | None = None) -> Array:
    for_location, for_scale = designs(days)
    root, wet = np.sqrt(days.y), days.y > 0

    def loss(parameters: Array) -> tuple[float, Array]:
        scale = for_scale @ parameters[4:]
        u = (root - for_location @ parameters[:4]) / scale
        likelihood = log_expit(u) + wet * (log_expit(-u) - np.log(scale))
        slope = expit(-u) - wet * expit(u)
        gradient = np.hstack(
            [(slope / scale) @ for_location, ((slope * u + wet) / scale) @ for_scale]
        )
        return -likelihood.mean(), gradient / len(days)

    start = START if start is None else start
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=BOUNDS, tol=1e-10).x


def cdf(parameters: Array, days: Days, z: Array) -> Array:
    for_location, for_scale = designs(days)
    location, scale = for_location @ parameters[:4], for_scale @ parameters[4:]
    return expit((np.sqrt(z) - location[:, None]) / scale[:, None])
