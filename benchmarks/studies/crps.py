"""The CRPS of the forecasts that do not come from idrgraph. Each gives a value per case."""

import numpy as np

from ..arrays import Array


def ensemble_crps(members: Array, y: Array) -> Array:
    """Score equally weighted ``members`` of shape ``(n, k)``, given in any order."""
    k = members.shape[1]
    errors = np.sort(members, axis=1) - y[:, None]
    levels = (np.arange(k) + 0.5) / k
    return np.asarray(2 * np.mean(((errors > 0) - levels) * errors, axis=1))


def step_crps(points: Array, cdf: Array, y: Array) -> Array:
    """Score step functions that equal ``cdf[:, j]`` from ``points[j]`` to ``points[j + 1]``.

    ``cdf`` has shape ``(n, len(points) - 1)``. The functions are 0 before the first point and 1
    from the last.
    """
    widths = np.diff(points)
    width_above_y = np.clip(points[1:] - y[:, None], 0, widths)
    inside = cdf**2 @ widths + np.sum((1 - 2 * cdf) * width_above_y, axis=1)
    return np.asarray(inside + np.abs(y - np.clip(y, points[0], points[-1])))


def gamma_crps(shape: Array, scale: Array, y: Array) -> Array:
    """Score gamma distributions, in closed form."""
    from scipy import special  # The peer's Python uses this module, and has only NumPy.

    z = np.maximum(y, 0) / scale
    error = y * (2 * special.gammainc(shape, z) - 1)
    error -= shape * scale * (2 * special.gammainc(shape + 1, z) - 1)
    return np.asarray(error - scale / special.beta(0.5, shape))


def poisson_crps(rate: Array, y: Array) -> Array:
    """Score Poisson distributions at counts ``y``, in closed form."""
    from scipy import special

    mass = np.exp(special.xlogy(y, rate) - rate - special.gammaln(y + 1))
    error = (y - rate) * (2 * special.pdtr(y, rate) - 1) + 2 * rate * mass
    return np.asarray(error - rate * (special.i0e(2 * rate) + special.i1e(2 * rate)))
