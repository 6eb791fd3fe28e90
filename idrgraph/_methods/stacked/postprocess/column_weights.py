"""How much each column of the points counts, in every member."""

import numpy as np

from idrgraph._forecast.stacking import convex_weights, effective_rows
from idrgraph._methods.stacked.postprocess.gaps import column_offsets, filled
from idrgraph._methods.stacked.postprocess.lines import SLOPE_PRIOR, slopes_and_errors
from idrgraph._methods.stacked.postprocess.settings import Settings
from idrgraph._support.arrays import Floats, normalised_weights

_NEGLIGIBLE = 0.02  # Of an equal weight. Less is not worth its cost in every forecast.
# The pull toward equal weights is this times columns ** 2 / rows: firm for the many members of one
# ensemble, and slight for a few rival models.
_CAUTION = 0.25


def weigh_columns(points: Floats, y: Floats, weights: Floats | None) -> Floats:
    """The weights of the mean that is best once it has been put right by a straight line.

    So a column is judged by what it tells of y, and not by its bias or its amplitude. Each row's
    errors are scaled down by the root of their size, which makes the loss more like the absolute
    error than the squared one. Where a column was filled in, it has only borrowed the merit of
    the others, so its weight is cut in proportion.
    """
    found, rows = np.zeros(points.shape[1]), normalised_weights(weights, len(y))
    is_absent = np.isnan(points)
    is_seen = ~is_absent.all(axis=0)
    if is_seen.sum() == 1:
        return np.asarray(is_seen * 1.0)
    if is_absent.any():
        points = points[:, is_seen]
        offsets = column_offsets(points, rows, Settings().filling_rounds)
        points = filled(points, offsets, np.ones(len(offsets)))
    slopes, errors = slopes_and_errors(points, y[:, np.newaxis], rows, SLOPE_PRIOR)
    sizes = abs(errors).mean(axis=1)
    errors *= np.sqrt(rows / (sizes + ((rows * sizes).sum() or 1.0)))[:, np.newaxis]
    pull = _CAUTION * len(slopes) ** 2 / effective_rows(rows)
    best = convex_weights(np.einsum("ij,ik->jk", errors, errors), pull)
    best = best * slopes if (best * slopes).any() else best
    if is_absent.any():
        best = best * np.einsum("i,ij->j", rows, ~is_absent[:, is_seen])
    found[is_seen] = pruned(best)
    return found


def pruned(weights: Floats) -> Floats:
    weights = np.where(weights * len(weights) < _NEGLIGIBLE * weights.sum(), 0, weights)
    return np.asarray(weights / weights.sum())
