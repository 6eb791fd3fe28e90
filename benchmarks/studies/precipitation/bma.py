"""BMA: a mixture with a component for each of HRES, CTR and the mean of the perturbed members.

In a component, the logit of a dry day is linear in the forecast's cube root and in whether it is
zero. The cube root of a positive amount is gamma, with a mean linear in the forecast's cube root
and a variance linear in the forecast. Logits and means are fitted first, for each component. The
weights and the shared variance then maximise the likelihood, here by L-BFGS-B in place of EM.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, expit, gammainc, gammaln, log_expit, softmax

from ...arrays import Array
from ...rain import Days

# A slight ridge keeps the logit finite where a forecast of zero was always right.
_RIDGE = 1e-3
_LEAST_MEAN = 1e-3


class Parameters(NamedTuple):
    logits: Array  # Components x 3
    means: Array  # Components x 2
    weights: Array
    variance: Array


def components(parameters: Parameters, days: Days) -> tuple[Array, Array, Array]:
    """The probability of a dry day, and the gamma's shape and scale; days x components."""
    x, design = days.three, _design(days)
    mean = np.maximum((design[..., :2] * parameters.means).sum(axis=2), _LEAST_MEAN)
    variance = parameters.variance[0] + parameters.variance[1] * x
    return expit((design * parameters.logits).sum(axis=2)), mean**2 / variance, variance / mean


def fit(days: Days, start: Parameters | None = None) -> Parameters:
    design, wet = _design(days), days.y > 0
    root = np.cbrt(np.where(wet, days.y, 1))[:, None]
    logits = np.array([_logistic(design[:, k], ~wet) for k in range(3)])
    means = np.array([np.linalg.lstsq(design[wet, k, :2], root[wet, 0])[0] for k in range(3)])
    x = days.three

    def loss(free: Array) -> tuple[float, Array]:
        weights = softmax(free[:3])
        dry, shape, scale = components(Parameters(logits, means, weights, free[3:]), days)
        log_ratio = np.log(root / scale)
        density = np.exp(shape * log_ratio - root / scale - gammaln(shape)) / root
        terms = weights * np.where(wet[:, None], (1 - dry) * density, dry) + 1e-300
        shares = terms / terms.sum(axis=1, keepdims=True)
        by_variance = (root / scale - shape * (log_ratio - digamma(shape) + 1)) / (shape * scale**2)
        pull = shares * by_variance * wet[:, None]
        gradient = [*(shares - weights).sum(axis=0), pull.sum(), (pull * x).sum()]
        return -np.log(terms.sum(axis=1)).mean(), -np.array(gradient) / len(days)

    # The weights start afresh, since one that has reached zero could never leave it.
    first = np.append(np.zeros(3), [0.1, 0.01] if start is None else start.variance)
    bounds = [(None, None)] * 3 + [(1e-4, None), (0, None)]
    free = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10).x
    return Parameters(logits, means, softmax(free[:3]), free[3:])


def cdf(parameters: Parameters, days: Days, z: Array) -> Array:
    dry, shape, scale = (part[:, None, :] for part in components(parameters, days))
    return (dry + (1 - dry) * gammainc(shape, np.cbrt(z)[:, None] / scale)) @ parameters.weights


def _design(days: Days) -> Array:
    x = days.three
    return np.stack([np.ones_like(x), np.cbrt(x), x == 0], axis=2)


def _logistic(design: Array, events: Array) -> Array:
    def loss(coefficients: Array) -> tuple[float, Array]:
        logits = design @ coefficients
        value = (
            _RIDGE * coefficients @ coefficients / 2 - log_expit((2 * events - 1) * logits).sum()
        )
        return value, (expit(logits) - events) @ design + _RIDGE * coefficients

    return minimize(loss, np.zeros(3), jac=True, method="L-BFGS-B").x
