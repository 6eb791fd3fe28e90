"""Ramps, whose sums with non-negative coefficients are the non-decreasing broken lines."""

import numpy as np

from idrgraph._support.arrays import Floats


def knots_of(values: Floats, pieces: int) -> Floats:
    """Every distinct value if they are few; else quantiles, a little closer in the two tails."""
    ascending = np.sort(values)
    distinct = ascending[np.append(True, ascending[1:] > ascending[:-1])]
    if len(distinct) <= pieces + 1:
        return np.asarray(distinct)
    even = np.linspace(0, 1, pieces + 1)
    levels = (even + (1 - np.cos(np.pi * even)) / 2) / 2
    return np.unique(ascending[np.round(levels * (len(values) - 1)).astype(np.intp)])


def ramps(values: Floats, knots: Floats) -> Floats:
    """Pieces x rows. Each ramp rises from 0 at one knot to 1 at the next."""
    starts, ends = knots[:-1, np.newaxis], knots[1:, np.newaxis]
    return np.asarray((np.minimum(np.maximum(values, starts), ends) - starts) / (ends - starts))
