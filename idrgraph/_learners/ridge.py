"""The default index: a linear fit to the ranks of the outcomes, shrunk adaptively.

A first ridge regression rates the columns. A second one penalises each column by a power of its
rating: power 0 suits many weak columns, and a high power a few strong ones. The power is chosen by
cross-validation, and each penalty by generalised cross-validation.
"""

from typing import NamedTuple

import numpy as np

from idrgraph._support.arrays import Floats, Indices, mid_ranks, normalised_weights
from idrgraph._support.blas import one_blas_thread
from idrgraph._support.folds import Bundles, dealt_folds

_POWERS = (0, 1, 2, 4)
_FOLDS = 4
_PENALTIES = np.geomspace(1e-8, 1e3, 45)  # Relative to the largest eigenvalue.


class LinearIndex(NamedTuple):
    """The index is the sum of slope * (x - centre) / scale."""

    centres: Floats
    scales: Floats
    slopes: Floats

    @classmethod
    @one_blas_thread()
    def fit(cls, X: Floats, y: Floats, weights: Floats | None) -> "LinearIndex":
        fractions = normalised_weights(weights, len(y))
        centres = (fractions @ X).clip(X.min(axis=0), X.max(axis=0))
        # In two steps, so that no square overflows.
        reach = abs(X / 2 - centres / 2).max(axis=0)
        reach[reach == 0] = 1
        deviations = 2 * np.sqrt(fractions @ ((X / 2 - centres / 2) / reach) ** 2)
        scales = np.where(deviations > 0, reach * deviations, 1)
        roots, ranks = np.sqrt(fractions), mid_ranks(y) / len(y)
        design = _standardised(X, centres, scales) * roots[:, np.newaxis]
        target = (ranks - fractions @ ranks) * roots
        bundles = Bundles.of(X.T, y, weights)
        folds = dealt_folds(bundles.of_row if bundles else np.arange(len(y)), _FOLDS)
        power = _best_power(design, target, folds)
        return cls(centres, scales, _adaptive_ridges(design, target)[power])

    def predict(self, X: Floats) -> Floats:
        # Not a matrix product, whose last bits depend on the BLAS and on the other rows.
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(
                (_standardised(X, self.centres, self.scales) * self.slopes).sum(axis=1)
            )


def _standardised(X: Floats, centres: Floats, scales: Floats) -> Floats:
    return (X / 2 - centres / 2) / scales * 2


def _best_power(design: Floats, target: Floats, folds: Indices) -> int:
    if len(target) < 2 * _FOLDS or not folds.any():
        return 0
    errors = np.zeros(len(_POWERS))
    for fold in range(_FOLDS):
        held = folds == fold
        slopes = _adaptive_ridges(design[~held], target[~held])
        errors += ((slopes @ design[held].T - target[held]) ** 2).sum(axis=1)
    return int(errors.argmin())


def _adaptive_ridges(design: Floats, target: Floats) -> Floats:
    """The slopes for each power."""
    first = _ridge(design, target)
    ratings = abs(first) / (abs(first).max() or 1)
    rest = (ratings**power * _ridge(design * ratings**power, target) for power in _POWERS[1:])
    return np.array([first, *rest])


def _ridge(design: Floats, target: Floats) -> Floats:
    n, d = design.shape
    values, vectors = np.linalg.eigh(design.T @ design if d <= n else design @ design.T)
    if values[-1] <= 0:
        return np.zeros(d)
    if d > n:
        vectors = design.T @ vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1]))
    loads = (target @ design) @ vectors
    inverses = 1 / (values + values[-1] * _PENALTIES[:, np.newaxis])
    errors = np.maximum(target @ target - (inverses * (2 - values * inverses)) @ loads**2, 0)
    freedom = n - 1 - inverses @ values
    # A fit that all but interpolates leaves nothing to judge it by.
    scores = np.where(freedom > n / 10, errors / np.maximum(freedom, 1) ** 2, np.inf)
    best = scores.argmin() if np.isfinite(scores).any() else -1
    return np.asarray(vectors @ (inverses[best] * loads))
