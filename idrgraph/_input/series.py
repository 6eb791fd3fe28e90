"""Columns from the series of pandas, Polars and Arrow."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import Any

import numpy as np

from idrgraph._input.arrays import array_column, category_column, object_column, with_gaps
from idrgraph._input.column import Column, Kind
from idrgraph._input.labels import numbered
from idrgraph._input.libraries import is_a
from idrgraph._input.zones import zone_name


def series_column(series: Any, where: str) -> Column:
    if isinstance(series, np.ndarray):
        return array_column(series, where)
    if isinstance(series, list):
        return object_column(series, where)
    if is_a(series, "pyarrow", "Array", "ChunkedArray"):
        return _arrow_column(series, where)
    if is_a(series, "polars", "Series"):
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
        if (zone := zone_name(dtype.tz)) is None:
            return object_column(array.tolist(), where)
        utc = array_column(array.tz_convert(None).to_numpy(), where)
        return utc._replace(kind=Kind.INSTANT, zone=zone)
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
    if pa.types.is_dictionary(chunks.type):
        return _dictionary_column(chunks, where)
    kind = chunks.type
    if pa.types.is_primitive(kind) or pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return _narwhals_column(chunks, where)
    # Arrow's own functions lack kernels for views, run ends and other rarer layouts.
    return object_column(chunks.to_pylist(), where)


def _dictionary_column(chunks: Any, where: str) -> Column:
    """Each chunk has its own categories, and Arrow would unify them in order of appearance."""
    kind = Kind.ORDERED if chunks.type.ordered else Kind.LABEL
    parts = [
        category_column(
            kind, chunk.indices.cast("int64").fill_null(-1).to_numpy(), chunk.dictionary.to_pylist()
        )
        for chunk in chunks.chunks
    ]
    lists = list(dict.fromkeys(part.categories for part in parts))
    categories = _one_order(lists, where) if kind is Kind.ORDERED else numbered(chain(*lists))
    whole = Column(kind, np.empty(0, np.int32), tuple(categories))
    codes = [whole.values, *(part.recoded(whole).values for part in parts)]
    return whole._replace(values=np.concatenate(codes), zone=parts[0].zone if parts else None)


def _one_order(lists: Sequence[Sequence[Hashable]], where: str) -> list[Hashable]:
    """The only order of all categories that agrees with each list."""
    sorter = TopologicalSorter[Hashable]({label: () for label in chain(*lists)})
    for lower, higher in chain(*map(pairwise, lists)):
        sorter.add(higher, lower)
    order: list[Hashable] = []
    with suppress(CycleError):
        sorter.prepare()
        while len(ready := sorter.get_ready()) == 1:
            order += ready
            sorter.done(*ready)
        if not ready:
            return order
    raise ValueError(
        f"{where} has chunks whose ordered categories do not fix one order. Give every chunk the "
        "same dictionary."
    )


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
        return array_column(utc.to_numpy(), where)._replace(kind=Kind.INSTANT, zone=dtype.time_zone)
    is_number = dtype.is_float() or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
    if is_number or dtype in (nw.Boolean, nw.Date, nw.Datetime, nw.Duration):
        return array_column(series.to_numpy(), where)
    return object_column(series.to_list(), where)
