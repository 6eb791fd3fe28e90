"""Bringing numbers, dates and durations of different types to one type without rounding."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]

INT64_MAX = 2**63 - 1
# Every integer up to this size is a float64.
EXACT_FLOAT = 2**53

_SECOND = 10**18
ATTOSECONDS = {
    "D": 86_400 * _SECOND,
    "h": 3_600 * _SECOND,
    "m": 60 * _SECOND,
    "s": _SECOND,
    "ms": 10**15,
    "us": 10**12,
    "ns": 10**9,
    "ps": 10**6,
    "fs": 10**3,
    "as": 1,
}


def tick(times: Values) -> int:
    """The unit of dates or durations, in attoseconds."""
    return ATTOSECONDS[np.datetime_data(times.dtype)[0]]


def magnitude(integers: Values) -> int:
    """The largest absolute value."""
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def in_one_type(arrays: Sequence[Values]) -> Sequence[Values]:
    """The same values in one dtype: one of NumPy's if it holds them all, else `rationals`."""
    if all(array.dtype == arrays[0].dtype for array in arrays):
        return arrays
    kinds = {array.dtype.kind for array in arrays}
    if "O" not in kinds:
        shared = _shared_unit(arrays) if kinds & {"M", "m"} else _shared_number(arrays)
        if shared is not None:
            return shared
    return [rationals(array) for array in arrays]


def rationals(array: Values) -> Values:
    """Python's integers and fractions, which are slow but never round. Time is in attoseconds."""
    if array.dtype.kind in "Mm":
        return np.asarray(array.view(np.int64).astype(object) * tick(array))
    if array.dtype.kind == "f":
        fractions = [Fraction(*value.as_integer_ratio()) for value in array.flat]
        return np.array(fractions, dtype=object).reshape(array.shape)
    return array.astype(object, copy=False)


def _shared_unit(arrays: Sequence[Values]) -> list[Values] | None:
    finest = min(arrays, key=tick)
    shared = []
    for array in arrays:
        ticks, factor = array.view(np.int64), tick(array) // tick(finest)
        if max(magnitude(ticks), 1) * factor > INT64_MAX:
            return None
        shared.append((ticks * factor).view(finest.dtype))
    return shared


def _shared_number(arrays: Sequence[Values]) -> list[Values] | None:
    integers = [array for array in arrays if array.dtype.kind != "f"]
    largest = max(map(magnitude, integers), default=0)
    dtype = np.result_type(*arrays)
    if len(integers) == len(arrays):
        if largest > INT64_MAX and any(array.min(initial=0) < 0 for array in arrays):
            return None
        dtype = np.dtype(np.int64 if largest <= INT64_MAX else np.uint64)
    elif largest > math.ldexp(1, np.finfo(dtype).nmant + 1):
        return None
    return [array.astype(dtype, copy=False) for array in arrays]
