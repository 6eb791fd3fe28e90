"""Columns from the series of pandas, and, through narwhals, of Polars and Arrow."""

from itertools import chain
from typing import Any

import numpy as np

from idrgraph._input.arrays import array_column, category_column, object_column, with_gaps
from idrgraph._input.column import Column, Kind
from idrgraph._input.labels import numbered
from idrgraph._input.libraries import is_a
from idrgraph._input.zones import zone_name

_FEW_ROWS = 2000  # Python numbers so many labels sooner than a library plans its query.


def series_column(series: Any, where: str) -> Column:
    if is_a(series, "pyarrow", "Array", "ChunkedArray"):
        return _arrow_column(series, where)
    if is_a(series, "polars", "Series"):
        return _narwhals_column(series, where)
    return _pandas_column(series, where)


def _pandas_column(series: Any, where: str) -> Column:
    """narwhals knows neither periods nor the categories of a pandas index."""
    import pandas as pd

    dtype, array = series.dtype, getattr(series, "array", series)
    if isinstance(dtype, pd.CategoricalDtype):
        kind = Kind.ORDERED if dtype.ordered else Kind.LABEL
        return category_column(kind, array.codes, dtype.categories.tolist())._replace(declared=True)
    if isinstance(dtype, pd.ArrowDtype):
        return _arrow_column(array.__arrow_array__(), where)
    if dtype.kind == "O" and pd.api.types.infer_dtype(series, skipna=True) == "string":
        codes, categories = array.factorize()
        return category_column(Kind.LABEL, codes, categories.tolist())
    if isinstance(dtype, np.dtype):
        return array_column(series.to_numpy(), where)
    if isinstance(dtype, pd.DatetimeTZDtype) and (zone := zone_name(dtype.tz)):
        utc = array_column(array.tz_convert(None).to_numpy(), where)
        return utc._replace(kind=Kind.INSTANT, zone=zone)
    if isinstance(dtype, pd.PeriodDtype):
        return array_column(array.to_timestamp().to_numpy(), where)
    # Nullable integers stay exact only while no missing value is among them.
    present = ~np.asarray(array.isna())
    values = array[present].to_numpy(dtype=getattr(dtype, "numpy_dtype", None))
    return with_gaps(array_column(values, where), present)


def _arrow_column(array: Any, where: str) -> Column:
    import pyarrow as pa

    chunks = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    kind = chunks.type
    if pa.types.is_primitive(kind) or kind in (pa.string(), pa.large_string()):
        return _narwhals_column(chunks, where)
    if not pa.types.is_dictionary(kind):  # Arrow lacks kernels for views and other rare layouts.
        return object_column(chunks.to_pylist(), where)
    # Each chunk has its own categories, and Arrow would unify them in order of appearance.
    lists = [chunk.dictionary.to_pylist() for chunk in chunks.chunks]
    code_of = numbered(max(lists, key=len, default=[]) if kind.ordered else chain(*lists))
    codes = [np.empty(0, np.int32)]
    for chunk, labels in zip(chunks.chunks, lists, strict=True):
        own = [code_of.get(label, -1) for label in labels]
        if kind.ordered and (-1 in own or own != sorted(own)):
            raise ValueError(
                f"{where} has chunks whose ordered categories do not fix one order. Give every "
                "chunk the same dictionary."
            )
        codes.append(np.array([*own, -1])[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    kind = Kind.ORDERED if kind.ordered else Kind.LABEL
    return category_column(kind, np.concatenate(codes), list(code_of))._replace(declared=True)


def _narwhals_column(native: Any, where: str) -> Column:
    import narwhals as nw

    series = nw.from_native(native, series_only=True)
    dtype = series.dtype
    if series.null_count() and not dtype.is_float():
        kept = series.drop_nulls().to_native()
        return with_gaps(_narwhals_column(kept, where), ~series.is_null().to_numpy())
    if isinstance(dtype, nw.Datetime) and dtype.time_zone is not None:
        utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return array_column(utc.to_numpy(), where)._replace(kind=Kind.INSTANT, zone=dtype.time_zone)
    if is_plain_number(dtype) or dtype.is_float() or dtype in (nw.Date, nw.Datetime, nw.Duration):
        return array_column(series.to_numpy(), where)
    if dtype in (nw.String, nw.Categorical, nw.Enum) and len(series) > _FEW_ROWS:
        labels = series.unique(maintain_order=True).to_list()
        codes = series.replace_strict(labels, list(range(len(labels))), return_dtype=nw.Int32)
        column = category_column(Kind.LABEL, codes.to_numpy(), labels)
    else:
        column = object_column(series.to_list(), where)
    if isinstance(dtype, nw.Enum):
        return column.recoded(Column(Kind.ORDERED, np.empty(0, np.int32), tuple(dtype.categories)))
    return column._replace(declared=dtype == nw.Categorical)


def is_plain_number(dtype: Any) -> bool:
    """Whether a type of narwhals is boolean, or one of the number types of C."""
    import narwhals as nw

    is_integer = dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)
    return is_integer or dtype in (nw.Boolean, nw.Float32, nw.Float64)
