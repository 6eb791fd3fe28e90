"""NP: the kernel estimate of a conditional CDF, with adaptive nearest-neighbour bandwidths.

The estimate is a weighted mean, over the training rows, of a smoothed step at each outcome. A
row's Gaussian bandwidths are the distances to its k-th nearest neighbour in ``x`` and in ``y``.
Counts are smoothed with the Li-Racine kernel, proportional to ``decay ** |z - y|``.

The paper uses ``npcdistbw`` of R's ``np``, which searches for the bandwidths from four random
starts. This version tries every pair on a fixed grid, and takes the least leave-one-out CRPS,
approximated on 30 intervals. It normalises the Li-Racine kernel over the observed counts.
statsmodels' ``KDEMultivariateConditional`` has neither adaptive bandwidths nor cross-validation
of the CDF.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ...arrays import Array
from ..crps import step_crps
from .scenarios import Replicate

X_NEIGHBOUR_SHARES = np.geomspace(0.008, 0.25, 9)
Y_NEIGHBOUR_SHARES = np.geomspace(0.005, 0.32, 5)
DECAYS = (0.0, 0.05, 0.1, 0.2, 0.4)
VALIDATION_INTERVALS = 30
FORECAST_INTERVALS = 200
# Weights are cut off at exp(-50), long before float32 turns to slow subnormal numbers.
LEAST_EXPONENT = -50.0


def neighbour_distances(values: Array, share: float) -> Array:
    """Find each value's distance to its k-th nearest other, with k that share of all values."""
    k = max(2, round(share * len(values)))
    ordered = np.sort(values)
    # A value and its k nearest are a run of the sorted values: the run centred nearest to it.
    first, last = ordered[:-k], ordered[k:]
    after = np.searchsorted((first + last) / 2, values)
    runs = np.clip([after - 1, after], 0, len(first) - 1)
    return np.asarray(np.maximum(values - first[runs], last[runs] - values).min(axis=0))


def _weights(x_new: Array, x: Array, share: float) -> NDArray[np.float32]:
    """Weigh each row (columns) for each case (rows), in float32, which halves the time."""
    bandwidths = neighbour_distances(x, share).astype(np.float32)
    weights = np.subtract.outer(x_new.astype(np.float32), x.astype(np.float32))
    weights *= weights
    weights *= -0.5 / bandwidths**2
    np.exp(np.maximum(weights, LEAST_EXPONENT, out=weights), out=weights)
    weights /= bandwidths
    return weights


def _weighted_mean(weights: NDArray[np.float32], steps: Array) -> Array:
    # Rounding removes the far tails, for the same reason as LEAST_EXPONENT.
    totals = weights @ steps.round(7).astype(np.float32)
    return np.asarray(totals / weights.sum(axis=1, keepdims=True), dtype=float)


def _smoothed_steps(y: Array, discrete: bool, intervals: int) -> tuple[Array, list[Array]]:
    """Return a grid and, for each candidate bandwidth, every row's smoothed step on it."""
    if discrete:
        counts = np.unique(y)
        kernels = [decay ** np.abs(counts - y[:, None]) for decay in DECAYS]
        return counts, [k.cumsum(axis=1)[:, :-1] / k.sum(axis=1, keepdims=True) for k in kernels]
    # Squares put more of the grid at low outcomes, where the distributions are narrow.
    points = y.min() - 1 + (np.ptp(y) + 2) * np.linspace(0, 1, intervals + 1) ** 2
    offsets = (points[:-1] + points[1:]) / 2 - y[:, None]
    return points, [ndtr(offsets / neighbour_distances(y, s)[:, None]) for s in Y_NEIGHBOUR_SHARES]


def cross_validate(x: Array, y: Array, discrete: bool) -> tuple[float, int]:
    """Choose the share of neighbours in ``x``, and the position of the bandwidth in ``y``."""
    points, candidates = _smoothed_steps(y, discrete, VALIDATION_INTERVALS)
    steps = np.hstack(candidates)
    losses: dict[tuple[float, int], float] = {}
    for share in X_NEIGHBOUR_SHARES:
        weights = _weights(x, x, share)
        np.fill_diagonal(weights, 0)
        for position, cdf in enumerate(np.hsplit(_weighted_mean(weights, steps), len(candidates))):
            losses[share, position] = step_crps(points, cdf, y).mean()
    return min(losses, key=losses.__getitem__)


def score(replicate: Replicate) -> Array:
    x, y, discrete = replicate.x, replicate.y, replicate.scenario.discrete
    share, position = cross_validate(x, y, discrete)
    points, candidates = _smoothed_steps(y, discrete, FORECAST_INTERVALS)
    cdf = _weighted_mean(_weights(replicate.x_new, x, share), candidates[position])
    return step_crps(points, cdf, replicate.y_new)
