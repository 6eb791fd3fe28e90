"""How much each column of the points counts, in every member."""

import numpy as np

from idrgraph._forecast.stacking import convex_weights, effective_rows
from idrgraph._support.arrays import Floats

_SLOPE_PRIOR = 0.3  # The standard deviation of a slope around one, before any row is seen.
_NEGLIGIBLE = 0.02  # Of an equal weight. Less is not worth its cost in every forecast.
# The pull toward equal weights is this times columns ** 2 / rows: firm for the many members of one
# ensemble, and slight for a few rival models.
_CAUTION = 0.25


def weigh_columns(points: Floats, y: Floats, weights: Floats, presence: Floats) -> Floats:
    """The weights of the mean that is best once it has been put right by a straight line.

    So a column is judged by what it tells of y, and not by its bias or its amplitude. Each row's
    errors are scaled down by the root of their size, which makes the loss more like the absolute
    error than the squared one. Where a column was filled in, it has only borrowed the merit of
    the others, so its weight is cut to its `presence`.
    """
    found, is_seen = np.zeros(len(presence)), presence > 0
    if is_seen.sum() == 1:
        return np.asarray(is_seen * 1.0)
    slopes, errors = slopes_and_errors(points[:, is_seen], y[:, np.newaxis], weights)
    sizes = abs(errors).mean(axis=1)
    errors *= np.sqrt(weights / (sizes + ((weights * sizes).sum() or 1.0)))[:, np.newaxis]
    pull = _CAUTION * len(slopes) ** 2 / effective_rows(weights)
    best = convex_weights(np.einsum("ij,ik->jk", errors, errors), pull)
    best = best * slopes if (best * slopes).any() else best
    found[is_seen] = pruned(best * presence[is_seen])
    return found


def pruned(weights: Floats) -> Floats:
    weights = np.where(weights * len(weights) < _NEGLIGIBLE * weights.sum(), 0, weights)
    return np.asarray(weights / weights.sum())


def slopes_and_errors(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Least squares of y on each column of x, drawn toward a slope of one. None is negative.

    `y` has one column, or as many as x, and the weights of the rows sum to one. The errors are in
    a unit of their own.
    """
    x, y = x - np.einsum("i,ij->j", weights, x), y - np.einsum("i,ij->j", weights, y)
    unit = max(abs(x).max(), abs(y).max()) or 1.0
    x, y = x / unit, y / unit
    xx, xy, yy = (np.einsum("i,ij->j", weights, product) for product in (x * x, x * y, y * y))
    unexplained = np.maximum(yy - xy**2 / np.where(xx > 0, xx, 1), 0)
    pull = unexplained / (_SLOPE_PRIOR**2 * effective_rows(weights))
    slopes = np.divide(np.maximum(xy + pull, 0), xx + pull, out=np.ones(len(xx)), where=xx > 0)
    return slopes, y - slopes * x
