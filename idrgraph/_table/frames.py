"""Columns from the tables and series of pandas, Polars and Arrow."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from idrgraph._table.arrays import (
    array_column,
    as_array,
    category_column,
    number_type,
    object_column,
    with_gaps,
)
from idrgraph._table.column import Column, Kind
from idrgraph._table.exact import Values
from idrgraph._table.labels import plain


def _is(data: object, module: str, *classes: str) -> bool:
    # A library that nobody has imported has made no data.
    library = sys.modules.get(module)
    return any(isinstance(data, getattr(library, name, ())) for name in classes)


def index_of(data: Any) -> Any:
    """The index of a pandas table or series; otherwise None."""
    return data.index if _is(data, "pandas", "DataFrame", "Series") else None


def check_index(expected: Any, source: str, index: Any, name: str) -> None:
    """Refuse two pandas indexes that differ, since rows are paired by position."""
    if expected is None or index is None:
        return
    # Unequal lengths are the caller's to report.
    if len(index) == len(expected) and not index.equals(expected):
        raise ValueError(
            f"The pandas indexes of {source} and {name} differ, so their rows may not match. Align "
            f"them with .loc or .reindex, or use .to_numpy() to pair the rows by position."
        )


def check_aligned(**arguments: object) -> None:
    """Refuse pandas objects whose indexes differ."""
    indexed = [(name, data) for name, data in arguments.items() if index_of(data) is not None]
    for name, data in indexed[1:]:
        check_index(index_of(indexed[0][1]), indexed[0][0], index_of(data), name)


class Frame:
    """A user's data before anything is copied. `labels` is None if its columns have no names."""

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

    def columns(self, positions: Sequence[int]) -> list[Column]:
        raise NotImplementedError


class ArrayFrame(Frame):
    def __init__(self, array: Values, name: str) -> None:
        super().__init__(name, array.shape, None)
        self.array = array

    def columns(self, positions: Sequence[int]) -> list[Column]:
        matrix = self.array.reshape(self.shape[0] if self.shape else 1, self.n_columns)
        return [array_column(matrix[:, j], self.where(j)) for j in positions]


class SeriesFrame(Frame):
    """Columns that are each a series, an array or a list."""

    def __init__(
        self, series: Sequence[Any], name: str, shape: Sequence[int], labels: Sequence[Any] | None
    ) -> None:
        super().__init__(name, shape, labels)
        self._series = series

    def columns(self, positions: Sequence[int]) -> list[Column]:
        return [_series_column(self._series[j], self.where(j)) for j in positions]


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
            _pandas_column(series, self.where(j))
            for j, (_, series) in zip(positions, frame.items(), strict=True)
        ]


def open_frame(data: Any, name: str) -> Frame:
    """Find the shape and the column names of anything that holds data."""
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = {field: data[field] for field in data.dtype.names}
    if isinstance(data, np.ndarray | list | tuple | float | int):
        return ArrayFrame(as_array(data, name), name)
    if isinstance(data, Mapping):
        return _mapping_frame(data, name)
    if _is(data, "pandas", "DataFrame"):
        return PandasFrame(data, name)
    if _is(data, "polars", "DataFrame"):
        return SeriesFrame(data.get_columns(), name, data.shape, data.columns)
    if _is(data, "pyarrow", "Table", "RecordBatch"):
        return SeriesFrame(data.columns, name, (data.num_rows, data.num_columns), data.schema.names)
    if _is(data, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a lazy table. Pass {name}.collect().")
    if _is_series(data):
        label = getattr(data, "name", None)
        unnamed = label is None or (isinstance(label, str) and not label)
        return SeriesFrame([data], name, (len(data),), None if unnamed else [label])
    return ArrayFrame(as_array(data, name), name)


def point_frame(point: Any, name: str, *, by_name: bool) -> Frame:
    """One row, given as a mapping, a pandas Series, a sequence, a scalar or a table."""
    if by_name and _is(point, "pandas", "Series"):
        return SeriesFrame([[cell] for cell in point], name, (1, len(point)), point.index.tolist())
    if isinstance(point, Mapping):
        cells = [[cell] for cell in point.values()]
        return SeriesFrame(cells, name, (1, len(cells)), list(point))
    frame = open_frame(point, name)
    if len(frame.shape) != 1:
        return frame
    array = frame.array if isinstance(frame, ArrayFrame) else as_array(list(point), name)
    return ArrayFrame(array[np.newaxis], name)


def _mapping_frame(data: Mapping[Any, Any], name: str) -> Frame:
    series = [item if _is_series(item) or isinstance(item, list) else as_array(item, name)
              for item in data.values()]  # fmt: skip
    shapes = {item.shape if isinstance(item, np.ndarray) else (len(item),) for item in series}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError(f"{name} must map each name to a column, all of one length.")
    check_aligned(**{f"{name}[{label!r}]": item for label, item in data.items()})
    return SeriesFrame(series, name, (len(series[0]) if series else 0, len(series)), list(data))


def _is_series(data: object) -> bool:
    return (
        _is(data, "pandas", "Series", "Index")
        or _is(data, "pandas.api.extensions", "ExtensionArray")
        or _is(data, "polars", "Series")
        or _is(data, "pyarrow", "Array", "ChunkedArray")
    )


def _series_column(series: Any, where: str) -> Column:
    if isinstance(series, np.ndarray):
        return array_column(series, where)
    if isinstance(series, list):
        return object_column(series, where)
    if _is(series, "pyarrow", "Array", "ChunkedArray"):
        return _arrow_column(series, where)
    if _is(series, "polars", "Series"):
        return _narwhals_column(series, where)
    return _pandas_column(series, where)


def _pandas_column(series: Any, where: str) -> Column:
    import pandas as pd

    dtype, array = series.dtype, getattr(series, "array", series)
    if isinstance(dtype, np.dtype):
        return array_column(series.to_numpy(), where)
    if isinstance(dtype, pd.CategoricalDtype):
        kind = Kind.ORDERED if dtype.ordered else Kind.LABEL
        return category_column(kind, array.codes, dtype.categories.tolist())
    if isinstance(dtype, pd.ArrowDtype):
        return _arrow_column(array.__arrow_array__(), where)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return array_column(array.tz_convert(None).to_numpy(), where)._replace(kind=Kind.INSTANT)
    if isinstance(dtype, pd.PeriodDtype):
        return array_column(array.to_timestamp().to_numpy(), where)
    if isinstance(dtype, pd.StringDtype):
        codes, categories = array.factorize()
        return category_column(Kind.LABEL, codes, categories.tolist())
    # Nullable integers stay exact only while no missing value is among them.
    present = ~np.asarray(array.isna())
    values = array[present].to_numpy(dtype=getattr(dtype, "numpy_dtype", None))
    return with_gaps(array_column(values, where), present)


def _arrow_column(array: Any, where: str) -> Column:
    import pyarrow as pa

    chunks = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    if not pa.types.is_dictionary(chunks.type):
        return _narwhals_column(chunks, where)
    # narwhals takes the order and the categories from the first chunk alone.
    whole = chunks.unify_dictionaries().combine_chunks()
    codes = whole.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    kind = Kind.ORDERED if chunks.type.ordered else Kind.LABEL
    return category_column(kind, codes, whole.dictionary.to_pylist())


def _narwhals_column(native: Any, where: str) -> Column:
    import narwhals as nw

    series = nw.from_native(native, series_only=True)
    if series.null_count():
        kept = series.drop_nulls().to_native()
        return with_gaps(_narwhals_column(kept, where), ~series.is_null().to_numpy())
    dtype = series.dtype
    if isinstance(dtype, nw.Enum):
        order = Column(Kind.ORDERED, np.empty(0, np.int32), tuple(dtype.categories))
        return object_column(series.to_list(), where).recoded(order)
    if isinstance(dtype, nw.Datetime) and dtype.time_zone is not None:
        utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return array_column(utc.to_numpy(), where)._replace(kind=Kind.INSTANT)
    is_number = dtype.is_float() or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
    if is_number or dtype in (nw.Boolean, nw.Date, nw.Datetime, nw.Duration):
        return array_column(series.to_numpy(), where)
    return object_column(series.to_list(), where)
