"""Names for the array types that pass between the stages."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from idrgraph._core import arrays as native

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Make an array that the package owns read-only, and return a view that must stay so."""
    array.setflags(write=False)
    return array.view()


# How native code is told that there are no weights, or no fractions to interpolate by.
NO_FLOATS: Floats = frozen(np.empty(0))


def starts_of(sizes: NDArray[Any]) -> Offsets:
    """Where lists of these sizes begin when they are stored end to end, and where the last ends."""
    start = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


def distinct_and_places(values: NDArray[_Scalar]) -> tuple[NDArray[_Scalar], Indices]:
    """Like numpy.unique with its inverse, in less time and memory."""
    if values.dtype == np.float64 and native.all_finite(values):  # type: ignore[arg-type]
        return native.distinct_and_places(values)  # type: ignore[arg-type, return-value]
    order = values.argsort()
    ascending = values[order]
    is_first = np.ones(len(values), dtype=np.bool_)
    is_first[1:] = ascending[1:] != ascending[:-1]
    places = np.empty(len(values), dtype=np.int32)
    places[order] = is_first.cumsum(dtype=np.int32) - 1
    return ascending[is_first], places


def all_finite(values: NDArray[Any]) -> bool:
    return (
        native.all_finite(values) if values.dtype == np.float64 else bool(np.isfinite(values).all())
    )


def crossed(first: Indices | Offsets, second: Indices | Offsets) -> Indices:
    """Each row's group when two groupings are crossed. Those that occur are numbered from 0."""
    return distinct_and_places(first.astype(np.int64) << 32 | second)[1]


def rows_by_group(keys: NDArray[Any]) -> dict[int, Indices]:
    """Each integer that occurs, in increasing order, and the increasing positions that hold it."""
    order = keys.argsort(kind="stable").astype(np.int32)
    ascending = keys[order]
    cuts = [0, *(np.flatnonzero(ascending[1:] != ascending[:-1]) + 1).tolist(), len(keys)]
    return {int(ascending[a]): order[a:b] for a, b in pairwise(cuts) if a < b}


def normalised_weights(weights: Floats | None, rows: int) -> Floats:
    """Row weights that sum to one. They are scaled first, so that their sum cannot overflow."""
    scaled = np.ones(rows) if weights is None else weights / weights.max()
    return np.asarray(scaled / scaled.sum())


def mid_ranks(values: NDArray[Any]) -> Floats:
    """Ranks in which equal values share their mean."""
    _, places = distinct_and_places(values)
    counts = np.bincount(places)
    return np.asarray((counts.cumsum() - counts / 2)[places], dtype=np.float64)


def pieces(count: int, most: int) -> Iterator[slice]:
    """Cut range(count) evenly into few slices, each of at most `most` items, or else of one."""
    number = -(-count // max(most, 1))
    return (slice(count * k // number, count * (k + 1) // number) for k in range(number))
