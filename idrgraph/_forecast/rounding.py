"""The one rule for probabilities that rounding has moved.

A fit is exact, but weights, mixtures and interpolation round, and so does a level such as 1 - 0.7.
Two probabilities count as equal if they differ by at most `slack`. A quantile's level is moved by
that much, once, to a *bar*; every route then compares its CDF with the bar exactly.
"""

from functools import lru_cache
from typing import Literal

import numpy as np

from idrgraph._support.arrays import Floats, distinct_and_places

QuantileSide = Literal["lower", "upper"]

# 128 roundings of a number near 1, yet far below the gaps between the probabilities of a fit.
TOLERANCE = 2.0**-46
# Near 0 and 1 the slack shrinks to this fraction of the tail, so that far tails keep their meaning.
_FRACTION_OF_TAIL = 2.0**-20
_LEAST_POSITIVE = 5e-324


def slack(probabilities: Floats) -> Floats:
    """How far from each probability another may be and still count as equal. 0 at 0 and at 1."""
    tail = np.minimum(probabilities, 1 - probabilities)
    with np.errstate(under="ignore"):
        return np.minimum(tail * _FRACTION_OF_TAIL, TOLERANCE)


def merged(probabilities: Floats) -> Floats:
    """With those that count as equal made so: each becomes the greatest of its run."""
    distinct, places = distinct_and_places(probabilities)
    ends_run = np.append(np.diff(distinct) > slack(distinct[:-1]), True)
    return np.asarray(distinct[ends_run][(ends_run.cumsum() - ends_run)[places]])


def bars_of(levels: Floats, side: QuantileSide = "lower") -> Floats:
    """The bars, in (0, 1], such that a quantile is the least atom with a CDF at or above its bar.

    A lower quantile is where the CDF reaches the level, and an upper one where it exceeds it. On
    either side, level 0 gives the lowest atom and level 1 the highest.
    """
    return np.array(_bar(float(levels), side)) if levels.ndim == 0 else _bars(levels, side)


@lru_cache(maxsize=64)
def _bar(level: float, side: QuantileSide) -> float:
    return float(_bars(np.array(level), side))


def _bars(levels: Floats, side: QuantileSide) -> Floats:
    if side == "lower":
        return np.maximum(levels - slack(levels), _LEAST_POSITIVE)
    with np.errstate(under="ignore"):
        return np.nextafter(levels + slack(levels), 1.0)
