"""Rows whose error is out of all proportion, such as an outcome of -999 that marks a gap."""

import numpy as np

from idrgraph._support.arrays import Flags, Floats

# A stray's error is over so many times the whole range of the other outcomes and forecasts. Real
# extremes stay well inside: in the rain, prices and admissions that were tried, none is left out.
_RANGES = 5
# That range leaves out this fraction of the distinct values at each end, and at least one.
_TRIMMED = 0.01
_MOST_STRAYS = 0.02  # More than this fraction of the rows, and than one, are no accident.
_FEWEST_ROWS = 10


def find_strays(points: Floats, y: Floats) -> Flags:
    """Every row must have a point."""
    none = np.zeros(len(y), dtype=np.bool_)
    if len(y) < _FEWEST_ROWS:
        return none
    is_present = ~np.isnan(points)
    mean = (np.where(is_present, points, 0) / is_present.sum(axis=1, keepdims=True)).sum(axis=1)
    width, errors = max(_inner_range(y), _inner_range(mean)), y - mean
    found = abs(errors - np.sort(errors)[len(y) // 2]) > _RANGES * width
    return found if width and found.sum() <= max(1, _MOST_STRAYS * len(y)) else none


def _inner_range(values: Floats) -> float:
    distinct = np.unique(values)
    trimmed = max(1, int(_TRIMMED * len(distinct)))
    return float(distinct[-1 - trimmed] - distinct[trimmed]) if len(distinct) > 2 else 0.0
