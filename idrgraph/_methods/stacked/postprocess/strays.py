"""Outcomes that are no measurements, such as -999 for a gap. Real extremes are kept."""

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import Sample, plain_mean
from idrgraph._support.arrays import Flags, Floats, rows_by_group

# Errors are measured in the range of a station's outcomes and forecasts. Beyond the first distance
# a number of nines is a stray. Beyond the second any value is, unless another is about as far out.
_FAR, _ABSURD, _ABOUT = 5, 50, 3
_NINES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999)
# That range leaves out this fraction of the distinct values at each end, and at least one.
_TRIMMED = 0.01
_FEWEST_ROWS = 10  # A station with fewer has the range of all stations.


def find_strays(sample: Sample) -> Flags:
    y, mean, station = sample.y, plain_mean(sample.cases.points), sample.cases.station
    found = _strays(y, mean)
    for rows in () if station is None else rows_by_group(station).values():
        if len(rows) >= _FEWEST_ROWS:
            found[rows] = _strays(y[rows], mean[rows])
    return found


def plausible_range(values: Floats) -> tuple[float, float]:
    """The range beyond which a predictor's value is more likely a code than a measurement."""
    low, high = _inner_range(values)
    if low == high:
        return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return low - _FAR * (high - low), high + _FAR * (high - low)


def _strays(y: Floats, mean: Floats) -> Flags:
    width = max(high - low for low, high in map(_inner_range, (y, mean)))
    errors = y - mean - np.sort(y - mean)[len(y) // 2]
    is_far: Flags = (abs(errors) > _FAR * width) & (width > 0) & (len(y) >= _FEWEST_ROWS)
    if not is_far.any():
        return is_far
    values, first, places = np.unique(y[is_far], return_index=True, return_inverse=True)
    sizes = errors[is_far][first]
    ends = np.sort([sizes / _ABOUT, sizes * _ABOUT], axis=0)
    is_lone = np.diff(np.sort(sizes).searchsorted(ends), axis=0)[0] == 1
    is_code = np.isin(abs(values).round(2), _NINES) & (is_lone | (np.bincount(places) > 1))
    is_far[is_far.nonzero()] = (is_code | (is_lone & (abs(sizes) > _ABSURD * width)))[places]
    return is_far


def _inner_range(values: Floats) -> tuple[float, float]:
    distinct = np.unique(values)
    if len(distinct) <= 2:
        return 0.0, 0.0
    trimmed = max(1, int(_TRIMMED * len(distinct)))
    return float(distinct[trimmed]), float(distinct[-1 - trimmed])
