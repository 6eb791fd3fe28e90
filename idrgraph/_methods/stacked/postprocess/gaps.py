"""Filling in the columns that a row lacks, from those that it has.

A point is taken to be its row's level plus its column's offset. Without the offsets, the mean of a
row would jump whenever a column with a bias of its own went missing.
"""

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import weighted_sum
from idrgraph._support.arrays import Floats


def column_offsets(points: Floats, row_weights: Floats, rounds: int) -> Floats:
    """Levels and offsets are estimated in turn. A column that is never present has offset zero."""
    is_present = ~np.isnan(points)
    weights = is_present * row_weights[:, np.newaxis]
    totals, offsets = weights.sum(axis=0), np.zeros(points.shape[1])
    weights /= np.where(totals > 0, totals, 1)
    for _ in range(rounds):
        levels = _levels(points - offsets, np.ones(len(offsets)))
        offsets = (np.where(is_present, points - levels[:, np.newaxis], 0) * weights).sum(axis=0)
    return offsets


def filled(points: Floats, offsets: Floats, column_weights: Floats) -> Floats:
    """Every row must have at least one point."""
    levels = _levels(points - offsets, column_weights)
    return np.where(np.isnan(points), levels[:, np.newaxis] + offsets, points)


def _levels(points: Floats, column_weights: Floats) -> Floats:
    """Columns of weight zero count only in a row that has no others."""
    is_present = ~np.isnan(points)
    weights = is_present * column_weights
    weights = np.where(weights.any(axis=1, keepdims=True), weights, is_present)
    totals = weighted_sum(weights, np.ones(1))
    return weighted_sum(np.where(is_present, points, 0), weights) / totals
