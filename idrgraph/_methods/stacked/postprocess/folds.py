"""Folds that are stretches of time, since neighbours in time have similar errors."""

import numpy as np

from idrgraph._support.arrays import Flags, Floats, Indices, Offsets

SHORT = 200  # On fewer rows a fit is one of many in a backtest, and is kept quick.
_FOLDS_IF_SHORT, _FOLDS = 3, 5
# With fewer years, one stretch could hold most of a season's rows. Each fold then gets several
# stretches, of about a tenth of a year.
_YEARS_FOR_WHOLE_STRETCHES, _STRETCHES_PER_YEAR = 2, 10


def fold_of_rows(moments: Offsets, is_used: Flags, years: float) -> Indices:
    """`moments` number the rows' times in order. `years` is their span, or 0 if there is no season.

    The folds are numbered from 0, and each has rows that are used: as many as the times allow.
    There is only one fold if only one row is used.
    """
    distinct, counts = np.unique(moments[is_used], return_counts=True)
    rows = int(counts.sum())
    if len(distinct) == 1 < rows:  # There is no other time to learn from.
        return fold_of_rows(np.arange(len(moments)), is_used, 0)
    folds = stretches = _FOLDS_IF_SHORT if rows < SHORT else _FOLDS
    if 0 < years < _YEARS_FOR_WHOLE_STRETCHES:
        stretches *= round(years * _STRETCHES_PER_YEAR / folds)
    stretch = (2 * counts.cumsum() - counts) * stretches // (2 * rows)
    fold_of_time = np.append(0, np.diff(stretch) > 0).cumsum() % folds
    return np.asarray(fold_of_time.take(distinct.searchsorted(moments), mode="clip"), np.int32)


def turns_within(station: Indices) -> Offsets:
    """How many earlier rows each row's station has: the time, where the table has none."""
    order = station.argsort(kind="stable")
    turns = np.empty(len(station), dtype=np.int64)
    turns[order] = np.arange(len(station)) - station[order].searchsorted(station[order])
    return turns


def span_in_years(days: Floats, days_in_year: float) -> float:
    """From the first time to one step after the last, so that 12 months are a year."""
    distinct = np.unique(days)
    step = float(np.median(np.diff(distinct))) if len(distinct) > 1 else 0.0
    return float((distinct[-1] - distinct[0] + step) / days_in_year)
