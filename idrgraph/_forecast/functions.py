"""A user's function of the outcome, checked wherever it is used."""

from collections.abc import Callable
from typing import Any

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.maps import Relabelled
from idrgraph._forecast.sources import Stored
from idrgraph._forecast.steps import Block, Source, Steps
from idrgraph._input import read_numbers
from idrgraph._saving import State
from idrgraph._support.arrays import Floats, Indices, Offsets, pieces

Function = Callable[[Floats], Any]

# A function may dip by this fraction of its value, and by a few roundings of its argument.
_DIP_OF_VALUE, _DIP_OF_ARGUMENT = 2.0**-46, 2.0**-50
_CASES_AT_A_TIME, _CASES_TO_SIZE = 1024, 64


class _NotMonotone(ValueError):
    """The function fails at some atoms, which not every case need have."""


class Transformed(Source):
    """Calls the function when it is asked. So that must be pure, or the source be used at once."""

    def __init__(self, inner: Batches, function: Function, name: str) -> None:
        self._inner = inner
        self._function = function
        self._name = name

    def __len__(self) -> int:
        return len(self._inner)

    def block(self, cases: Indices) -> Block:
        block = self._inner.block(cases)

        def steps(part: slice) -> Steps:
            start, points, cdf = block.steps(part)
            return Steps(start, images_of(self._function, self._name, points, start), cdf)

        return Block(block.sizes, steps)

    def recipe(self, cases: Indices) -> State | None:
        if not _is_pure(self._function):
            return None
        return {"kind": "transformed", "inner": self._inner.take(cases), "function": self._function}


def fixed_transform(inner: Batches, function: Function, name: str) -> Source:
    """Like `transformed`, but a function that may depend on anything else is never called later."""
    source = transformed(inner, function, name)
    if not isinstance(source, Transformed) or _is_pure(function):
        return source
    sizes = inner.block(slice(None, None, 1 + len(inner) // _CASES_TO_SIZE)).sizes
    inner.check_size(int(sizes.mean()) if len(sizes) else 0, f"The atoms that {name} moves")
    steps, faults = inner.steps(), dict[int, str]()
    start, points, _ = steps
    waiting = [(part.start, part.stop) for part in pieces(len(inner), _CASES_AT_A_TIME)]
    while waiting:  # Halving finds the cases at fault.
        first, last = waiting.pop()
        own = points[start[first] : start[last]]
        try:
            own[:] = images_of(function, name, own, start[first : last + 1] - start[first])
        except _NotMonotone as error:
            if last - first == 1:
                faults[first] = str(error)
            else:
                waiting += [(first, (first + last) // 2), ((first + last) // 2, last)]
    return Stored(steps, faults=faults)


def transformed(inner: Batches, function: Function, name: str) -> Source:
    if not callable(function):
        raise TypeError(f"{name} must be a function of an array, such as numpy.exp.")
    if (support := inner.source.support()) is not None:
        try:
            whole = np.array([0, len(support)], dtype=np.int64)
            return Relabelled(inner, support, images_of(function, name, support, whole))
        except ValueError:
            pass  # The fault may lie at outcomes that none of these cases has.
    return Transformed(inner, function, name)


def images_of(
    function: Function, name: str, points: Floats, start: Offsets | None = None
) -> Floats:
    """function(points). Within each list of increasing points, dips from rounding are levelled."""
    with np.errstate(all="ignore"):
        result = function(points.copy())
    what = f"The result of {name}"
    images = read_numbers(result, what, ndim=None, allow_missing=True, allow_infinite=True)
    if images.size != points.size:
        raise ValueError(
            f"{what} has shape {images.shape} for {points.size:,} values. It must map each value "
            "of an array to one number."
        )
    images = images.reshape(points.shape)
    if (absent := np.isnan(images)).any():
        raise _NotMonotone(
            f"{what} is missing at {points[absent][0]:g}. Clip the forecast to where it is defined."
        )
    if start is None or not ((images[1:] < images[:-1]) & (points[1:] > points[:-1])).any():
        return images
    levelled = images.copy()
    kernels.running_maximum(start, levelled)
    dips = np.flatnonzero(levelled > images)
    allowed = _DIP_OF_VALUE * abs(images[dips]) + _DIP_OF_ARGUMENT * abs(points[dips])
    if (is_deep := ~(levelled[dips] - images[dips] <= allowed) | np.isinf(allowed)).any():
        raise _NotMonotone(
            f"{name} decreases at {points[dips[is_deep][0]]:g}. Pass a function that never does."
        )
    return levelled


def _is_pure(function: Function) -> bool:
    """NumPy's and SciPy's compiled functions have no state. One from frompyfunc may have."""
    return isinstance(function, np.ufunc) and "d->d" in function.types
