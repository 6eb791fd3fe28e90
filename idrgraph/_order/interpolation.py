"""Where a value lies between two others."""

from typing import Any

import numpy as np

from idrgraph._input.exact import Values, in_one_type
from idrgraph._support.arrays import Floats


def fractions_between(values: Values, starts: Values, ends: Values) -> Floats:
    """(values - starts) / (ends - starts) within [0, 1], and 0 where the two ends are equal."""
    values, starts, ends = in_one_type([values, starts, ends])
    values = np.clip(values, np.minimum(starts, ends), np.maximum(starts, ends))
    with np.errstate(over="ignore", under="ignore"):
        part, whole = _distance(values, starts), _distance(ends, starts)
        if whole.dtype.kind == "f" and (huge := np.isinf(whole)).any():
            # Halving would round subnormal numbers, so it is kept to the spans that need it.
            part[huge] = _distance(values[huge] / 2, starts[huge] / 2)
            whole[huge] = _distance(ends[huge] / 2, starts[huge] / 2)
        whole[whole == 0] = 1
        return np.asarray(part / whole, dtype=np.float64)


def _distance(a: Values, b: Values) -> Any:
    if a.dtype.kind in "fO":
        return abs(a - b)
    # The distance of two 64-bit integers always fits an unsigned one.
    return np.maximum(a, b).view(np.uint64) - np.minimum(a, b).view(np.uint64)
