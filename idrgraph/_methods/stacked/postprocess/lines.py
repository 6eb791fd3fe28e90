"""The slope of a straight line from a point forecast to the outcome."""

import numpy as np

from idrgraph._forecast.stacking import effective_rows
from idrgraph._support.arrays import Floats

SLOPE_PRIOR = 0.3  # The standard deviation of a slope around one, before any row is seen.


def slopes_and_errors(x: Floats, y: Floats, weights: Floats, prior: float) -> tuple[Floats, Floats]:
    """Least squares of y on each column of x, drawn toward a slope of one. None is negative.

    `y` has one column, or as many as x, and the weights of the rows sum to one. The errors are in
    a unit of their own. Saved models call this again, so its results must not change.
    """
    x, y = x - np.einsum("i,ij->j", weights, x), y - np.einsum("i,ij->j", weights, y)
    unit = max(abs(x).max(), abs(y).max()) or 1.0
    x, y = x / unit, y / unit
    xx, xy, yy = (np.einsum("i,ij->j", weights, product) for product in (x * x, x * y, y * y))
    unexplained = np.maximum(yy - xy**2 / np.where(xx > 0, xx, 1), 0)
    pull = unexplained / (prior**2 * effective_rows(weights))
    slopes = np.divide(np.maximum(xy + pull, 0), xx + pull, out=np.ones(len(xx)), where=xx > 0)
    return slopes, y - slopes * x
