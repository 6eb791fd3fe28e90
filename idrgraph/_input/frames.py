"""The shape and the columns of anything that holds data."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from idrgraph._input.arrays import array_column, number_type
from idrgraph._input.axes import Labels, axes_of, labels_of
from idrgraph._input.column import Column, Kind
from idrgraph._input.containers import as_array
from idrgraph._input.exact import Values
from idrgraph._input.labels import plain
from idrgraph._input.libraries import is_a, is_dask, is_series
from idrgraph._input.pairing import aligned, together
from idrgraph._input.series import series_column
from idrgraph._input.units import units_of


class Frame:
    """A user's data before anything is copied. `labels` is None if its columns have no names.

    `hints` are labels that pair columns if the other side has them too, but are not names: the
    coordinate of a DataArray, or the index of rows that are given as Series.
    """

    hints: Labels | None = None
    units: str | None = None
    precision = 64  # For a frame that stands in for the user's container.

    def __init__(self, name: str, shape: Sequence[int], labels: Sequence[Any] | None) -> None:
        self.name = name
        self.shape = tuple(shape)
        self.labels = None if labels is None else tuple(map(plain, labels))

    @property
    def n_columns(self) -> int:
        return self.shape[1] if len(self.shape) > 1 else 1

    def label(self, position: int) -> Hashable:
        return position if self.labels is None else self.labels[position]

    def where(self, position: int) -> str:
        if self.labels is None and len(self.shape) < 2:
            return self.name
        return f"Column {self.label(position)!r} of {self.name}"

    def place(self, row: int) -> str:
        return f"row {row}"

    def columns(self, positions: Sequence[int]) -> list[Column]:
        raise NotImplementedError


class ArrayFrame(Frame):
    def __init__(self, array: Values, name: str) -> None:
        super().__init__(name, array.shape, None)
        self.array = array

    def columns(self, positions: Sequence[int]) -> list[Column]:
        if self.array.ndim == 1 and len(positions) == 1:
            found = [array_column(self.array, self.name)]
        else:
            matrix = self.array.reshape(self.shape[0] if self.shape else 1, self.n_columns)
            found = [array_column(matrix[:, j], self.where(j)) for j in positions]
        return found if self.units is None else [own._replace(units=self.units) for own in found]

    def reshaped(self, shape: Sequence[int]) -> "ArrayFrame":
        frame = ArrayFrame(self.array.reshape(shape), self.name)
        frame.units = self.units
        return frame


class SeriesFrame(Frame):
    """Columns that are each a series, an array, a list or a frame of one column."""

    def __init__(
        self, series: Sequence[Any], name: str, shape: Sequence[int], labels: Sequence[Any] | None
    ) -> None:
        super().__init__(name, shape, labels)
        self._series = series

    def columns(self, positions: Sequence[int]) -> list[Column]:
        return [self._column(self._series[j], self.where(j)) for j in positions]

    @staticmethod
    def _column(series: Any, where: str) -> Column:
        return series.columns([0])[0] if isinstance(series, Frame) else series_column(series, where)


class PandasFrame(Frame):
    def __init__(self, frame: Any, name: str) -> None:
        super().__init__(name, frame.shape, frame.columns.tolist())
        self._frame = frame

    def columns(self, positions: Sequence[int]) -> list[Column]:
        frame = self._frame
        if list(positions) != list(range(self.n_columns)):
            frame = frame.take(positions, axis=1)
        dtype, *others = set(frame.dtypes.tolist()) or {None}
        if not others and isinstance(dtype, np.dtype) and dtype.kind in "biuf":
            # Making a Series costs more than copying a few thousand numbers.
            block = frame.to_numpy().T.astype(number_type(dtype), order="C")
            return [Column(Kind.NUMBER, values) for values in block]
        return [
            series_column(series, self.where(j))
            for j, (_, series) in zip(positions, frame.items(), strict=True)
        ]


def open_frame(data: Any, name: str) -> Frame:
    """Find the shape and the column names of anything that holds data."""
    if type(data) is np.ndarray and not data.dtype.names:
        return ArrayFrame(data, name)
    if isinstance(data, Frame):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = {field: data[field] for field in data.dtype.names}
    if isinstance(data, np.ndarray | float | int):
        return ArrayFrame(as_array(data, name), name)
    if isinstance(data, list | tuple):
        return _array_frame(data, name)
    if is_dask(data):
        return open_frame(data.compute(), name)
    if isinstance(data, Mapping):
        return _mapping_frame(data, name)
    if is_a(data, "pandas", "DataFrame"):
        return PandasFrame(data, name)
    if is_a(data, "polars", "DataFrame"):
        return SeriesFrame(data.get_columns(), name, data.shape, data.columns)
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return SeriesFrame(data.columns, name, (data.num_rows, data.num_columns), data.schema.names)
    if is_a(data, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a lazy table. Pass {name}.collect().")
    if is_series(data):
        label = getattr(data, "name", None)
        unnamed = label is None or (isinstance(label, str) and not label)
        return SeriesFrame([data], name, (len(data),), None if unnamed else [label])
    return _array_frame(data, name)


def read_array(data: Any, name: str) -> Values:
    """An array of any shape, which may be masked and may be the user's own."""
    return _array_frame(data, name).array


def _array_frame(data: Any, name: str) -> ArrayFrame:
    axes = axes_of(data)
    if axes and isinstance(data, list | tuple):
        data = aligned(data, name, axes, f"{name}[0]")
    frame = ArrayFrame(as_array(data, name), name)
    frame.hints = axes[1] if len(axes) == 2 else None
    frame.units = units_of(data)
    return frame


def point_frame(point: Any, name: str, *, by_name: bool) -> Frame:
    """One row, given as a mapping, a pandas Series, a sequence, a scalar or a table."""
    if by_name and is_a(point, "pandas", "Series"):
        return SeriesFrame([[cell] for cell in point], name, (1, len(point)), point.index.tolist())
    if isinstance(point, Mapping):
        cells = [[cell] for cell in point.values()]
        return SeriesFrame(cells, name, (1, len(cells)), list(point))
    frame = open_frame(point, name)
    if len(frame.shape) != 1:
        return frame
    array = frame.array if isinstance(frame, ArrayFrame) else as_array(list(point), name)
    row = ArrayFrame(array[np.newaxis], name)
    row.hints, row.units = labels_of(point), frame.units
    return row


def _mapping_frame(data: Mapping[Any, Any], name: str) -> Frame:
    named = {f"{name}[{label!r}]": item for label, item in data.items()}
    series = list(map(_as_series, together(named, strict=True), named))
    shapes = {own.shape if isinstance(own, Frame | np.ndarray) else (len(own),) for own in series}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError(f"{name} must map each name to a column, all of one length.")
    return SeriesFrame(series, name, (shapes.pop()[0] if series else 0, len(series)), list(data))


def _as_series(item: Any, name: str) -> Any:
    if is_series(item) or isinstance(item, list | Frame):
        return item
    return as_array(item, name) if units_of(item) is None else _array_frame(item, name)
