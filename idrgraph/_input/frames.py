"""The shape and the columns of anything that holds data."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from idrgraph._input.arrays import array_column, object_column, with_gaps
from idrgraph._input.axes import Labels, axes_of, labels_of
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import EXACT_FLOAT, Values, in_one_type
from idrgraph._input.labels import counted, plain
from idrgraph._input.libraries import is_a, is_dask, is_series, is_table
from idrgraph._input.netcdf import true_values
from idrgraph._input.pairing import aligned, together
from idrgraph._input.series import series_column
from idrgraph._input.units import units_of
from idrgraph._support.arrays import Flags, all_finite

_NESTS = {list, tuple}
_FEW_ROWS = 10_000  # Making a pandas Series costs about as much as copying so many numbers.


@dataclass
class Frame:
    """A user's data before anything is copied.

    Attributes
    ----------
    labels
        The names of the columns, if they have any.
    read
        Copies the column at a position. None if the data is an `array`, which may be masked.
    hints
        Labels that pair columns if the other side has them too, but are not names: the coordinate
        of a DataArray, or the index of rows that are given as Series.
    precision
        For a frame that stands in for the user's container.
    """

    name: str
    shape: tuple[int, ...]
    labels: tuple[Hashable, ...] | None
    read: Callable[[int], Column] | None
    array: Values | None = None
    hints: Labels | None = None
    units: str | None = None
    precision: int = 64

    @classmethod
    def of_array(cls, array: Values, name: str, **details: Any) -> "Frame":
        return cls(name, array.shape, None, None, array, **details)

    @property
    def n_columns(self) -> int:
        return self.shape[1] if len(self.shape) > 1 else 1

    def where(self, position: int) -> str:
        if self.labels is None and len(self.shape) < 2:
            return self.name
        return f"Column {self.labels[position] if self.labels else position!r} of {self.name}"

    def columns(self, positions: Sequence[int]) -> list[Column]:
        if self.read is not None:
            return list(map(self.read, positions))
        assert self.array is not None
        matrix = self.array.reshape(self.shape[0] if self.shape else 1, self.n_columns)
        found = [array_column(matrix[:, j], self.where(j)) for j in positions]
        return found if self.units is None else [own._replace(units=self.units) for own in found]

    def checked(self, positions: Sequence[int], allow_missing: bool) -> list[Column]:
        columns = self.columns(positions)
        for position, column in zip(positions, columns, strict=True):
            self.check(column, position, allow_missing)
        return columns

    def check(self, column: Column, position: int, allow_missing: bool) -> None:
        """Refuse infinite values, and perhaps missing ones."""
        if column.is_coded or column.gaps is not None or not all_finite(column.values):
            if not allow_missing:
                self.refuse(column.missing(), "missing", position)
            self.refuse(np.isinf(column.values), "infinite", position)

    def refuse(self, flags: Flags, fault: str, position: int = 0) -> None:
        """Raise if any value is flagged: of all the data, or of the column at a position."""
        if not flags.any():
            return
        if flags.ndim == 0:
            raise ValueError(f"{self.name} is {fault}. Give a finite number.")
        if flags.ndim == 2:
            flags = flags[:, position := int(flags.any(axis=0).argmax())]
        first, column = f"index {tuple(np.argwhere(flags)[0].tolist())}", ""
        if flags.ndim == 1:
            first = f"row {flags.argmax()}"
            label = self.labels[position] if self.labels else position
            column = f" in column {label!r}" if self.labels or len(self.shape) > 1 else ""
        raise ValueError(
            f"{self.name} has {counted(int(flags.sum()), fault + ' value')}{column} (first at "
            f"{first}). Drop or fill them first."
        )

    def flat(self) -> "Frame":
        """All the values, row after row, as one column that keeps their kind."""
        if self.array is not None:
            return Frame.of_array(self.array.reshape(-1), self.name, units=self.units)
        return Frame(self.name, (math.prod(self.shape),), None, lambda _: _stacked(self))


def open_frame(data: Any, name: str) -> Frame:
    """Find the shape and the column names of anything that holds data."""
    if type(data) is np.ndarray and not data.dtype.names:
        return Frame(name, data.shape, None, None, data)
    if isinstance(data, Frame):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = {field: data[field] for field in data.dtype.names}
    if is_dask(data):
        return open_frame(data.compute(), name)
    if isinstance(data, Mapping):
        return _mapping_frame(data, name)
    if is_table(data):
        return _table_frame(data, name)
    if is_a(data, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a lazy table. Pass {name}.collect().")
    if is_a(data, "xarray", "DataArray") and not isinstance(data.dtype, np.dtype):
        return Frame(name, data.shape, None, lambda _: series_column(data.data, name))
    if is_series(data):
        label = getattr(data, "name", None)
        labels = None if label is None or (type(label) is str and not label) else (plain(label),)
        frame = Frame(name, (len(data),), labels, lambda _: series_column(data, frame.where(0)))
        return frame
    hints = axes[1] if len(axes := axes_of(data)) == 2 else None
    return Frame.of_array(read_array(data, name), name, hints=hints, units=units_of(data))


def read_array(data: Any, name: str) -> Values:
    """An array of any shape, which may be masked and may be the user's own."""
    if (axes := axes_of(data)) and isinstance(data, list | tuple):
        data = aligned(data, name, axes, f"{name}[0]")
    return _as_array(data, name)


def point_frame(point: Any, name: str, *, by_name: bool) -> Frame:
    """One row, given as a mapping, a record, a pandas Series, a sequence, a scalar or a table."""
    if isinstance(point, np.void):
        return open_frame(np.array([point]), name)
    if by_name and hasattr(type(point), "_asdict"):
        point = point._asdict()
    if isinstance(point, Mapping) or (by_name and is_a(point, "pandas", "Series")):
        labels, cells = zip(*point.items(), strict=True) if len(point) else ((), ())

        def read(j: int) -> Column:
            cell, where = cells[j], f"{name}[{labels[j]!r}]"
            if getattr(cell, "shape", None) == () and not isinstance(cell, np.generic):
                return open_frame(cell, where).columns([0])[0]
            return object_column([cell], where)

        return Frame(name, (1, len(cells)), tuple(map(plain, labels)), read)
    frame = open_frame(point, name)
    if len(frame.shape) != 1:
        return frame
    array = _as_array(list(point), name) if frame.array is None else frame.array
    return Frame.of_array(array[np.newaxis], name, hints=labels_of(point), units=frame.units)


def _table_frame(table: Any, name: str) -> Frame:
    def read(j: int) -> Column:
        return series_column(series(j), frame.where(j))

    is_arrow, is_pandas = hasattr(type(table), "column_names"), hasattr(type(table), "iloc")
    labels = table.column_names if is_arrow else list(table.columns)
    frame = Frame(name, tuple(table.shape), tuple(map(plain, labels)), read)
    if not is_pandas:
        series = table.column if is_arrow else table.to_series
    elif len(table) <= _FEW_ROWS and set(table.dtypes.tolist()) == {np.dtype(np.float64)}:
        frame.read, frame.array = None, table.to_numpy()
    else:
        series = [own for _, own in table.items()].__getitem__
    return frame


def _mapping_frame(data: Mapping[Any, Any], name: str) -> Frame:
    named = {f"{name}[{label!r}]": item for label, item in data.items()}
    parts = list(map(_part, together(named, strict=True), named))
    shapes = {part.shape for part in parts} or {(0,)}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError(f"{name} must map each name to a column, all of one length.")
    shape = (*shapes.pop(), len(parts))
    return Frame(name, shape, tuple(map(plain, data)), lambda j: parts[j].columns([0])[0])


def _part(item: Any, name: str) -> Frame:
    if isinstance(item, list):  # Its items are cells, even if they are tuples.
        return Frame(name, (len(item),), None, lambda _: object_column(item, name))
    return open_frame(item, name)


def _stacked(frame: Frame) -> Column:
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
    present = np.stack([~part.missing() for part in parts])
    kept = [part.values[own] for part, own in zip(parts, present, strict=True) if own.any()]
    values = np.concatenate(in_one_type(kept or [whole.values[:0]]))
    by_column = with_gaps(Column(whole.kind, values, whole.categories), present.ravel())
    return by_column.take(np.arange(present.size).reshape(present.shape).T.ravel())


def _as_array(data: Any, name: str) -> Values:
    if isinstance(data, np.ndarray | float | int):
        return data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    if isinstance(data, list | tuple):
        return _from_list(data, name)
    if hasattr(type(data), "toarray"):
        raise TypeError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    if data is None or isinstance(data, Set | Mapping | Iterator):
        raise TypeError(f"{name} must be an array, a list or a table, not {type(data).__name__}.")
    values = true_values(data, name)
    array: Values = np.asanyarray(values.compute() if is_dask(values) else values)
    return array  # Dask's own conversion would drop a mask.


def _from_list(items: Sequence[Any], name: str) -> Values:
    types = set(map(type, items))
    if _may_hide_mask(items, types):
        if any(getattr(getattr(item, "dtype", None), "ordered", False) for item in items):
            raise TypeError(f"{name} is a list of ordered categories. Put them in a DataFrame.")
        parts = [_as_array(item, name) if _is_array(item) else item for item in items]
        forms = {(p.shape, p.dtype) if isinstance(p, np.ndarray) else None for p in parts}
        if len(forms) == 1 and None not in forms:
            return np.ma.stack(parts) if any(map(np.ma.is_masked, parts)) else np.array(parts)
        items = [_listed(part) for part in parts]
    try:
        array = np.array(items, dtype=object if types == {str} else None)
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of different lengths. Give every row the same number of values."
        ) from error
    # NumPy turns numbers among text into text, and rounds large integers among floats.
    may_round = array.dtype == np.float64 and types != {float}
    if array.dtype.kind in "USMm" or (may_round and (abs(array) >= EXACT_FLOAT).any()):
        return np.array([_listed(item) for item in items], dtype=object)
    return array


def _may_hide_mask(items: Sequence[Any], types: set[type]) -> bool:
    """Whether nested lists hold, at any depth, an array that is not a plain one."""
    arrays = {kind for kind in types if hasattr(kind, "__array__")} - {np.ndarray}
    if not all(issubclass(kind, np.generic) for kind in arrays):
        return True
    inner = list(chain(*(item for item in items if type(item) in _NESTS))) if types & _NESTS else []
    return bool(inner) and _may_hide_mask(inner, set(map(type, inner)))


def _is_array(item: Any) -> bool:
    return type(item) in _NESTS or (hasattr(item, "__array__") and not isinstance(item, np.generic))


def _listed(item: Any) -> Any:
    """An array as nested lists, with None where it is masked."""
    if not isinstance(item, np.ndarray):
        return item
    if item.dtype.kind not in "Mm":
        return item.tolist()
    # tolist would turn nanoseconds into integers.
    if item.ndim == 0:
        return None if np.ma.is_masked(item) else item[()]
    return [_listed(part) for part in item]
