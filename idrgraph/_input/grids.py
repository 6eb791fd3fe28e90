"""Arrays with a series of rows for each cell of a grid, flattened to plain rows."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from idrgraph._input.arrays import with_gaps
from idrgraph._input.axes import Axes, Labels, axes_of, labels_from_state, labels_state
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import in_one_type
from idrgraph._input.frames import ArrayFrame, Frame, open_frame, read_array
from idrgraph._input.libraries import is_a
from idrgraph._input.pairing import aligned
from idrgraph._input.precision import precision_of
from idrgraph._saving import Fields, State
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
        X = _with_columns_last(X, axes_of(y))
        first = next(iter(X.values()), None) if isinstance(X, Mapping) else X
        own, x_shape = list(axes_of(first)), open_frame(first, "X").shape
        y = aligned(y, "y", own[: len(shape)], "X", strict=True)
        shape, axes = open_frame(y, "y").shape, list(axes_of(y))
        if not shape or shape not in (x_shape, x_shape[:-1]):
            raise ValueError(
                f"X has shape {x_shape} and y has shape {shape}. Give y the shape (*cells, n), "
                "and X that shape or (*cells, n, d); or pass a table and by."
            )
        axes = own if any(own) else axes + [None] * (len(x_shape) - len(shape)) * bool(axes)
        grid = cls(shape[:-1], len(x_shape) > len(shape))
        if weights is not None:
            is_shared = len(open_frame(weights, "weights").shape) == 1
            wanted = axes[len(shape) - 1 if is_shared else 0 : len(shape)]
            weights = read_array(aligned(weights, "weights", wanted, "y"), "weights")
            if weights.shape == shape[-1:]:
                weights = np.tile(weights, (*grid.shape, 1))
            weights = grid._flat(weights, "weights", shape)
        grid._axes = [_kept(axis, i == len(grid.shape)) for i, axis in enumerate(axes)]
        return grid, grid.covariates(X, "X")[0], grid._flat(y, "y", shape), weights

    def covariates(self, X: Any, name: str) -> tuple[Any, tuple[int, ...] | None]:
        """As flat rows, and their shape. With no cell axes they stay as they are, and have none."""
        if not self.shape:
            return X, None
        if is_a(X, "xarray", "Dataset") or isinstance(X, Mapping):
            rows, flat, shapes = None, {}, []
            for label, item in X.items():
                item = aligned(item, f"{name}[{label!r}]", self._like(rows), "the training data")
                rows = rows or [*axes_of(item), None][len(self.shape) if axes_of(item) else 0]
                shapes.append(self._shape_of(item, name, False))
                flat[label] = self._flat(item, f"{name}[{label!r}]", shapes[0])
            return flat, shapes[0] if shapes else None
        X = aligned(X, name, self._axes, "the training data")
        shape = self._shape_of(X, name, self._has_columns)
        if not self._has_columns:
            return self._flat(X, name, shape), shape
        array = read_array(X, name)
        return array.reshape(math.prod(shape), array.shape[-1]), shape

    def beside(self, values: Any, name: str, X: Any, shape: tuple[int, ...]) -> Any:
        """A value for each of the rows that `covariates` found in X, as flat rows."""
        first = next(iter(X.values())) if isinstance(X, Mapping) else X
        first = aligned(first, "X", self._axes, "the training data")
        own = axes_of(first)[: len(shape)] or self._like(None)
        return self._flat(aligned(values, name, own, "X", strict=True), name, shape)

    def cell(self, key: Any) -> int:
        places = key if isinstance(key, tuple) else (key,)
        if len(places) != len(self.shape) or not all(
            isinstance(i, int | np.integer) for i in places
        ):
            raise IndexError(f"The cells have shape {self.shape}. Give an integer for each axis.")
        return int(np.arange(math.prod(self.shape)).reshape(self.shape)[places])

    def state(self) -> State:
        sizes = [
            None if axis is None or axis.index is None else len(axis.index) for axis in self._axes
        ]
        axes = [[labels_state(axis), size] for axis, size in zip(self._axes, sizes, strict=True)]
        return {"shape": list(self.shape), "has_columns": self._has_columns, "axes": axes}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "layout")
        shape, has_columns = tuple(fields.items("shape")), fields.flag("has_columns")
        fields.require(all(type(n) is int and n > 0 for n in shape), "its shape is invalid")
        saved = fields.items("axes") if "axes" in state else []  # Format 1 has none.
        fields.require(len(saved) in (0, len(shape) + 1 + has_columns), "an axis is missing")
        most = max((*shape, limits.max_columns))
        fields.require(all(0 <= (size or 0) <= most for _, size in saved), "an axis is too long")
        return cls(shape, has_columns, [labels_from_state(axis, size or 0) for axis, size in saved])

    def _like(self, rows: Labels | None) -> Axes:
        cells = len(self.shape)
        return [*self._axes[:cells], rows or self._axes[cells]] if self._axes else ()

    def _shape_of(self, X: Any, name: str, has_columns: bool) -> tuple[int, ...]:
        whole = open_frame(X, name).shape
        shape = whole[: len(whole) - has_columns]
        if not shape or shape[:-1] != self.shape:
            wanted = ", ".join([*map(str, self.shape), "n", *["d"] * has_columns])
            raise ValueError(f"{name} has shape {whole}. Give it the shape ({wanted}).")
        return shape

    def _flat(self, data: Any, name: str, shape: tuple[int, ...]) -> Any:
        frame = open_frame(data, name)
        if frame.shape != shape:
            raise ValueError(f"{name} has shape {frame.shape}. Give it the shape {shape}.")
        return frame.array.reshape(-1) if isinstance(frame, ArrayFrame) else _Stacked(frame, data)


class _Stacked(Frame):
    """The cells of a table, row after row, as one column that keeps their kind."""

    def __init__(self, frame: Frame, data: Any) -> None:
        super().__init__(frame.name, [math.prod(frame.shape)], None)
        self._frame = frame
        self.dtype = np.dtype(f"float{precision_of(data)}")

    def columns(self, positions: Any) -> list[Column]:
        frame = self._frame
        parts = frame.columns(range(frame.n_columns))
        whole = next((part for part in parts if not part.missing().all()), parts[0])
        for j, part in enumerate(parts):
            is_like = part.kind is whole.kind and part.categories == whole.categories
            if not (is_like or part.kind is whole.kind is Kind.LABEL or part.missing().all()):
                raise TypeError(
                    f"{frame.where(j)} holds other {part.kind.value} than the columns beside it. "
                    "They are the rows of one covariate, so give them all one type."
                )
            if whole.is_coded:
                parts[j] = whole = part.recoded(whole)
        present = np.stack([~part.missing() for part in parts], axis=1)
        kept = [
            (j, part.values[present[:, j]]) for j, part in enumerate(parts) if present[:, j].any()
        ]
        typed = in_one_type([values for _, values in kept] or [whole.values])
        values = np.zeros(present.shape, dtype=typed[0].dtype)
        for (j, _), own in zip(kept, typed, strict=False):
            values[present[:, j], j] = own
        return [with_gaps(Column(whole.kind, values[present], whole.categories), present.ravel())]


def _with_columns_last(X: Any, outcome_axes: Axes) -> Any:
    if is_a(X, "xarray", "Dataset"):
        X = dict(X.items())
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
