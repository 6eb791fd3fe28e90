"""Arrays with a series of rows for each cell of a grid, flattened to plain rows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input.axes import Axes, Labels, axes_of, labels_from_state, labels_state
from idrgraph._input.frames import Frame, open_frame, read_array
from idrgraph._input.libraries import is_a
from idrgraph._input.pairing import aligned, cell_places, transposed
from idrgraph._input.precision import precision_of
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Indices
from idrgraph._support.limits import limits


class Grid:
    """Cells along the leading axes, then the rows, and then perhaps the columns.

    `axes` has the labels of each cell axis, those of the rows, of which only the dimension's name
    is kept, and those of the columns.
    """

    def __init__(self, shape: tuple[int, ...], has_columns: bool, axes: Axes = ()) -> None:
        self.shape = shape
        self._has_columns = has_columns
        self._axes = axes

    @classmethod
    def of(cls, X: Any, y: Any, weights: Any) -> tuple[Self, Any, Any, Any]:
        """The grid, and the three arguments as flat rows, for `read_training`."""
        shape = open_frame(y, "y").shape
        if len(shape) == 1:
            return cls((), False), X, y, weights
        X = _each(X, "X", lambda item, _: _with_columns_last(item, axes_of(y)))
        own, x_shape = axes_of(_first(X)), open_frame(_first(X), "X").shape
        y = aligned(y, "y", own[: len(shape)], "X", strict=True)
        shape = open_frame(y, "y").shape
        if not shape or shape not in (x_shape, x_shape[:-1]):
            raise ValueError(
                f"X has shape {x_shape} and y has shape {shape}. Give y the shape (*cells, n), "
                "and X that shape or (*cells, n, d); or pass a table and by."
            )
        axes = _completed(own, axes_of(y), len(x_shape))
        grid = cls(shape[:-1], len(x_shape) > len(shape))
        if weights is not None:
            is_shared = len(open_frame(weights, "weights").shape) == 1
            if is_shared:
                weights = aligned(weights, "weights", axes[len(shape) - 1 : len(shape)], "y")
                weights = read_array(weights, "weights")
            if is_shared and weights.shape == shape[-1:]:
                weights = np.tile(weights, (*grid.shape, 1))
            weights = _flat(weights, "weights", shape, axes, "y")
        grid._axes = [_kept(axis, i == len(grid.shape)) for i, axis in enumerate(axes)]
        return grid, grid._covariates(X, shape, axes), _flat(y, "y", shape, axes, "X"), weights

    def read(self, X: Any) -> "GridRows":
        """New rows, for all cells or some. The cells stay in the order in which X has them."""
        first, n_axes = transposed(_first(X), self._axes), len(self.shape)
        own = axes_of(first)
        axes = _completed(own[: n_axes + 1], (), n_axes + 1) or [None] * (n_axes + 1)
        numbers = np.arange(math.prod(self.shape), dtype=np.int32).reshape(self.shape)
        for i, known in enumerate(self._axes[: n_axes + 1]):
            places = cell_places(axes[i], "X", known, "the training data")
            if places is not None:
                numbers, known = numbers.take(places, i), known and known[places]
            axis = axes[i]
            axes[i] = known if axis is None else axis.completed(known)
        has_columns = self._has_columns and not isinstance(X, Mapping)
        whole = open_frame(first, "X").shape
        shape = whole[: len(whole) - has_columns]
        if not shape or shape[:-1] != numbers.shape:
            wanted = ", ".join([*map(str, self.shape), "n", *["d"] * has_columns])
            raise ValueError(f"X has shape {whole}. Give it the shape ({wanted}).")
        rows = self._covariates(X, shape, [*axes, *self._axes[n_axes + 1 :]])
        return GridRows(rows, numbers.ravel().repeat(shape[-1]), shape, axes)

    def _covariates(self, X: Any, shape: tuple[int, ...], axes: Axes) -> Any:
        if isinstance(X, Mapping) or not self._has_columns:
            return _each(X, "X", lambda item, name: _flat(item, name, shape, axes, "X"))
        frame = open_frame(aligned(X, "X", axes, "the training data"), "X")
        assert frame.array is not None, "only arrays have three axes"
        rows = frame.array.reshape(math.prod(shape), frame.shape[-1])
        return Frame.of_array(rows, "X", units=frame.units)

    def cell(self, key: Any) -> int:
        places = key if isinstance(key, tuple) else (key,)
        if len(places) != len(self.shape) or not all(
            isinstance(i, int | np.integer) for i in places
        ):
            raise IndexError(f"The cells have shape {self.shape}. Give an integer for each axis.")
        return int(np.arange(math.prod(self.shape)).reshape(self.shape)[places])

    def state(self) -> State:
        axes = [
            [labels_state(axis, is_needed=i < len(self.shape)), axis and axis.size]
            for i, axis in enumerate(self._axes)
        ]
        return {"shape": list(self.shape), "has_columns": self._has_columns, "axes": axes}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "layout")
        shape, has_columns = tuple(fields.items("shape")), fields.flag("has_columns")
        fields.require(all(type(n) is int and n > 0 for n in shape), "its shape is invalid")
        saved = fields.items("axes")
        fields.require(len(saved) in (0, len(shape) + 1 + has_columns), "an axis is missing")
        most = max((*shape, limits.max_columns))
        fields.require(all(0 <= (size or 0) <= most for _, size in saved), "an axis is too long")
        return cls(shape, has_columns, [labels_from_state(axis, size or 0) for axis, size in saved])


class GridRows(NamedTuple):
    """New rows in a flat list, and how the user had them laid out."""

    covariates: Any
    cell: Indices
    shape: tuple[int, ...]
    axes: Axes

    def beside(self, values: Any, name: str) -> Frame:
        """Another argument with a value for each of them."""
        values = aligned(values, name, self.axes, "X", strict=True)
        return _flat(values, name, self.shape, self.axes, "X")


def _flat(data: Any, name: str, shape: tuple[int, ...], axes: Axes, source: str) -> Frame:
    """An array or table of the given shape, arranged like `axes`, as one column."""
    frame = open_frame(aligned(data, name, axes[: len(shape)], source), name)
    if frame.shape != shape:
        raise ValueError(f"{name} has shape {frame.shape}. Give it the shape {shape}.")
    return replace(frame.flat(), precision=precision_of(data))


def _first(X: Any) -> Any:
    return next(iter(X.values()), None) if isinstance(X, Mapping) else X


def _each(X: Any, name: str, change: Callable[[Any, str], Any]) -> Any:
    """Change the covariates, or each of them if they have names."""
    if not isinstance(X, Mapping):
        return change(X, name)
    return {label: change(item, f"{name}[{label!r}]") for label, item in X.items()}


def _completed(own: Axes, other: Axes, count: int) -> list[Labels | None]:
    """So many axes, with the labels that either has; or none, if neither has any."""
    if not own and not other:
        return []
    pairs = zip_longest(own, other, range(count))
    return [b if a is None else a.completed(b) for a, b, _ in pairs]


def _with_columns_last(X: Any, outcome_axes: Axes) -> Any:
    dims = [axis.dim for axis in outcome_axes if axis is not None and axis.dim is not None]
    if not is_a(X, "xarray", "DataArray") or not dims or not set(dims) <= set(X.dims):
        return X
    X = X.transpose(*(dim for dim in X.dims if dim in dims), ...)
    if X.dims[len(dims) - 1] != dims[-1]:
        raise ValueError(
            f"The rows of X lie along {X.dims[len(dims) - 1]!r}, and those of y along "
            f"{dims[-1]!r}. Transpose both, so that the dimension to fit along comes last."
        )
    return X


def _kept(axis: Labels | None, is_rows: bool) -> Labels | None:
    return axis and (Labels(None, axis.dim) if is_rows else axis.lenient())
