"""The few operations on a user's own pandas, Polars or Arrow table."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.libraries import is_a, table_library
from idrgraph._input.table import Table
from idrgraph._support.extras import needs_extra


def copied(native: Any) -> Any:
    if table_library(native) == "pandas":
        return native.copy()
    # Polars and Arrow may share the memory of a NumPy array, which taking rows leaves behind.
    return rows_of(native, np.arange(len(native)))


def rows_of(native: Any, rows: Any) -> Any:
    if table_library(native) == "polars":
        return native[rows]
    return native.take(rows) if table_library(native) == "pandas" else _takeable(native).take(rows)


def columns_of(native: Any, positions: Sequence[int]) -> Any:
    if table_library(native) == "pandas":
        return native.take(list(positions), axis=1)
    return (
        native[:, list(positions)]
        if table_library(native) == "polars"
        else native.select(list(positions))
    )


def is_numeric(native: Any) -> bool:
    """Whether a Polars or Arrow table holds only booleans and the number types of C."""
    import narwhals as nw

    table = _takeable(native) if table_library(native) == "pyarrow" else native
    return all(
        dtype in (nw.Boolean, nw.Float32, nw.Float64)
        or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
        for dtype in nw.from_native(table, eager_only=True).schema.values()
    )


def conformed(X: Any, positions: Sequence[int], table: Table, training: Any) -> Any:
    """The columns of X at `positions`, which `table` holds too, with the training categories."""
    new = columns_of(X, positions)
    if table_library(X) == "pandas":
        import pandas as pd

        for j, dtype in enumerate(training.dtypes):
            if isinstance(dtype, pd.CategoricalDtype) or new.dtypes.iloc[j] != dtype:
                new.isetitem(j, _pandas_like(table.columns[j], dtype).array)
        return new
    # Arrow's types leave out the categories, whose codes a regressor may use.
    has_codes = table_library(X) == "pyarrow" and any(c.is_coded for c in table.columns)
    return new if new.schema == training.schema and not has_codes else rebuilt(table, training)


def rebuilt(table: Table, training: Any) -> Any:
    """`table` in the library of `training`, and in its types wherever they hold the values."""
    if table_library(training) == "pandas":
        import pandas as pd

        series = map(_pandas_like, table.columns, training.dtypes)
        return pd.concat(series, axis=1).set_axis(training.columns, axis=1)
    if table_library(training) == "polars":
        import polars as pl

        return pl.DataFrame(list(map(_polars_like, table.columns, training.get_columns())))
    import pyarrow as pa

    arrays = list(map(_arrow_like, table.columns, training.schema.types))
    return pa.table(arrays, names=training.schema.names)


def plain_frame(table: Table) -> Any:
    """A DataFrame of NumPy's types, with all labels as categories."""
    with needs_extra("pandas"):
        import pandas as pd

    return pd.DataFrame(dict(zip(table.labels, map(_plain, table.columns), strict=True)))


def _plain(column: Column) -> Any:
    import pandas as pd

    if not column.is_coded:
        return cells_of(column)
    ordered = column.kind is Kind.ORDERED
    return pd.Categorical.from_codes(column.values, list(column.categories), ordered)


def cells_of(column: Column) -> Any:
    if not column.is_coded:
        return column.values if column.gaps is None else column.floats()
    labels = [*column.categories, None]
    return [labels[code] for code in column.values.tolist()]


def _pandas_like(column: Column, dtype: Any) -> Any:
    import pandas as pd

    series = pd.Series(_plain(column))
    if isinstance(dtype, pd.CategoricalDtype):
        if len(column.categories) != len(dtype.categories):
            return series
        return pd.Series(pd.Categorical.from_codes(column.values, dtype=dtype))
    if isinstance(dtype, pd.PeriodDtype):
        return series.dt.to_period(dtype.freq)
    if column.kind is Kind.INSTANT:
        series = series.dt.tz_localize("UTC")
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        cast = series.astype(dtype)
        if column.is_coded or (
            (cast == series)[series.notna()].all() and cast.count() == series.count()
        ):
            return cast
    return series


def _polars_like(column: Column, known: Any) -> Any:
    import polars as pl

    series = pl.Series(known.name, _in_common_unit(cells_of(column)), nan_to_null=True)
    if column.kind is Kind.INSTANT:
        series = series.dt.replace_time_zone("UTC")
    with suppress(pl.exceptions.PolarsError):
        cast = series.cast(known.dtype)
        if column.is_coded or cast.cast(series.dtype).equals(series):
            return cast
    return series


def _arrow_like(column: Column, known: Any) -> Any:
    import pyarrow as pa

    if pa.types.is_dictionary(known):
        codes = pa.array(column.values, mask=column.missing())
        return pa.DictionaryArray.from_arrays(codes, list(column.categories), ordered=known.ordered)
    array = pa.array(_in_common_unit(cells_of(column)), from_pandas=True)
    with suppress(pa.ArrowException):
        return array.cast(known)
    return array


def _in_common_unit(cells: Any) -> Any:
    """Polars and Arrow take only some of NumPy's units of time."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "Mm":
        is_coarse = np.datetime_data(cells.dtype)[0] in ("D", "h", "m", "s")
        return cells.astype(f"{cells.dtype.kind}8[ms]") if is_coarse else cells
    return cells


def _takeable(native: Any) -> Any:
    """An Arrow table without string views, whose rows Arrow cannot take."""
    import pyarrow as pa

    table = pa.table(native) if is_a(native, "pyarrow", "RecordBatch") else native
    fields = [
        f.with_type(pa.large_string()) if f.type == pa.string_view() else f for f in table.schema
    ]
    return table.cast(pa.schema(fields))
