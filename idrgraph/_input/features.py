"""Features for a regressor: any columns, with missing values, in the form that the user gave."""

import datetime as dt
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from idrgraph._input.arrays import decoded
from idrgraph._input.column import Column, Kind
from idrgraph._input.frames import open_frame
from idrgraph._input.libraries import is_a, is_dask, is_table
from idrgraph._input.reading import find_columns, read_like
from idrgraph._input.series import is_plain_number
from idrgraph._input.table import Table
from idrgraph._input.zones import as_tzinfo
from idrgraph._saving import PickleOnly

# The user's own table; a float64 matrix; a DataFrame with all labels as pandas categories.
View = Literal["given", "numbers", "frame"]
VIEWS: tuple[View, ...] = ("given", "numbers", "frame")


class Features:
    """A checked `table`, and beside it a copy of the user's own, if that was a library's."""

    def __init__(self, table: Table, native: Any = None) -> None:
        self.table = table
        self._native = native

    @classmethod
    def of(cls, table: Table, X: Any) -> "Features":
        """For a table that was read from `X`, or from some of its columns."""
        X = X.compute() if is_dask(X) else X
        return cls(table, _rows(_columns(X, table), np.arange(len(X))) if is_table(X) else None)

    def __len__(self) -> int:
        return self.table.n_rows

    def take(self, rows: Any) -> "Features":
        """The rows given by positions, a mask or a slice."""
        rows = np.arange(len(self))[rows]
        native = None if self._native is None else _rows(self._native, rows)
        return Features(self.table.take(rows), native)

    def like(self, X: Any, name: str = "X", *, allow_missing: bool = True) -> "Features":
        """New rows from any container, with the columns, codes and container of these."""
        table = read_like(X, self.table, name, allow_missing=allow_missing)
        if not (table.holds_numbers and self.table.holds_numbers):
            table = _with_numerals_read(table, self.table)
            for j, known in enumerate(self.table.columns):
                table.check_like(j, known)
        if self._native is None:
            return Features(table)
        own = _columns(X, self.table) if isinstance(X, type(self._native)) else None
        conformed = _as_pandas if is_a(self._native, "pandas", "DataFrame") else _as_other
        return Features(table, conformed(table, own, self._native))

    def views(self, *, numeric_only: bool = False) -> list[View]:
        """The forms in which a regressor may take these, the most faithful first.

        With `numeric_only`, it is not offered a Polars or Arrow table that has other columns.
        """
        if is_a(self._native, "pandas", "DataFrame"):
            return ["given", "frame"]
        views: list[View] = [] if self._native is None else ["given"]
        if views and numeric_only:
            is_numeric = all(map(is_plain_number, _wrapped(self._native).schema.values()))
            views = views if is_numeric else []
        if any(column.kind is Kind.LABEL for column in self.table.columns):
            return [*views, "frame"]
        return [*views, "numbers", "frame"] if self.table.named else [*views, "numbers"]

    def view(self, view: View) -> Any:
        """A copy that a regressor may change."""
        if view == "given":
            return _rows(self._native, np.arange(len(self)))
        if view == "numbers":
            return self.table.numbers()
        import pandas as pd

        columns = map(_plain_series, self.table.columns)
        return pd.DataFrame(dict(zip(self.table.labels, columns, strict=True)))

    def as_given(self, is_flat: bool) -> Any:
        """For a function that reads its own input: the user's kind of table, or the plainest."""
        if self._native is not None:
            return self.view("given")
        columns = self.table.columns
        if any(column.kind is Kind.ORDERED for column in columns):
            return self.view("frame")
        cells = [_zoned_cells(own) if own.kind is Kind.INSTANT else _cells(own) for own in columns]
        if self.table.named:
            return dict(zip(self.table.labels, cells, strict=True))
        if self.table.holds_numbers:
            return cells[0].copy() if is_flat else np.stack(cells, axis=1)
        return cells[0] if is_flat else [list(row) for row in zip(*cells, strict=True)]

    def native_state(self, reason: str) -> PickleOnly | None:
        """The user's own table, which only pickle can keep."""
        return None if self._native is None else PickleOnly(self._native, reason)


def _wrapped(native: Any) -> Any:
    import narwhals as nw

    if is_a(native, "pyarrow", "Table", "RecordBatch"):
        import pyarrow as pa

        # Arrow cannot take the rows of string views.
        views = {pa.string_view(): pa.large_string()}
        fields = [own.with_type(views.get(own.type, own.type)) for own in native.schema]
        native = pa.table(native).cast(pa.schema(fields))
    return nw.from_native(native, eager_only=True)


def _rows(native: Any, rows: Any) -> Any:
    """A copy, which shares no memory with the user's arrays."""
    return native.take(rows) if hasattr(native, "iloc") else _wrapped(native)[rows].to_native()


def _columns(native: Any, training: Table) -> Any:
    at = list(find_columns(open_frame(native, "X"), training))
    return (
        native.take(at, axis=1) if hasattr(native, "iloc") else _wrapped(native)[:, at].to_native()
    )


def _as_pandas(table: Table, own: Any, training: Any) -> Any:
    """In the types of `training` wherever they hold the values. `own` is the user's, if any."""
    import pandas as pd

    if own is None:
        series = map(_series_like, table.columns, training.dtypes)
        return pd.concat(series, axis=1).set_axis(training.columns, axis=1)
    for j, (given, dtype) in enumerate(zip(own.dtypes, training.dtypes, strict=True)):
        if isinstance(dtype, pd.CategoricalDtype) or given != dtype:
            own.isetitem(j, _series_like(table.columns[j], dtype).array)
    return own


def _series_like(column: Column, dtype: Any) -> Any:
    import pandas as pd

    series = _plain_series(column)
    if isinstance(dtype, pd.CategoricalDtype):
        is_known = len(column.categories) == len(dtype.categories)
        return (
            pd.Series(pd.Categorical.from_codes(column.values, dtype=dtype)) if is_known else series
        )
    if isinstance(dtype, pd.PeriodDtype):
        return series.dt.to_period(dtype.freq)
    series = series.dt.tz_localize("UTC") if column.kind is Kind.INSTANT else series
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        cast = series.astype(dtype)
        if column.is_coded or cast.astype(series.dtype).equals(series):
            return cast
    return series


def _as_other(table: Table, own: Any, training: Any) -> Any:
    """The same for Polars and Arrow. Arrow's types leave out the categories, and so their codes."""
    import narwhals as nw

    is_arrow, known = not is_a(training, "polars", "DataFrame"), _wrapped(training)
    has_codes = is_arrow and any(column.is_coded for column in table.columns)
    if own is not None and own.schema == training.schema and not has_codes:
        return own
    columns = {}
    for column, (name, dtype) in zip(table.columns, known.schema.items(), strict=True):
        cells = _cells(column)
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "Mm":  # Neither counts in days.
            cells = cells.astype(np.promote_types(cells.dtype, f"{cells.dtype.kind}8[ms]"))
        series = nw.new_series(name, cells, backend=known.implementation)
        series = series.fill_nan(None) if series.dtype.is_float() else series
        series = series.dt.replace_time_zone("UTC") if column.kind is Kind.INSTANT else series
        if is_arrow and dtype == nw.Categorical:
            import pyarrow as pa

            codes, ordered = (
                pa.array(column.values, mask=column.missing()),
                column.kind is Kind.ORDERED,
            )
            array = pa.DictionaryArray.from_arrays(codes, list(column.categories), ordered=ordered)
            series = nw.from_native(pa.chunked_array([array]), series_only=True)
        else:
            with suppress(Exception):  # Each library has its own errors for a cast that fails.
                cast = series.cast(dtype)
                is_kept = column.is_coded or (cast.cast(series.dtype) == series).drop_nulls().all()
                series = cast if is_kept else series
        columns[name] = series
    return nw.from_dict(columns).to_native()


def _plain_series(column: Column) -> Any:
    """Of one of NumPy's types, or with labels as categories."""
    import pandas as pd

    if not column.is_coded:
        return pd.Series(_cells(column), copy=True)
    ordered = column.kind is Kind.ORDERED
    return pd.Series(pd.Categorical.from_codes(column.values, list(column.categories), ordered))


def _cells(column: Column) -> Any:
    if not column.is_coded:
        return column.values if column.gaps is None else column.floats()
    return list(map([*column.categories, None].__getitem__, column.values.tolist()))


def _zoned_cells(column: Column) -> list[Any]:
    """NumPy's dates have no zone, so dates that have one become Python's."""
    zones = [as_tzinfo(column.zone)] * len(column.values)
    if column.utc_offsets is not None:
        zones = [dt.timezone(dt.timedelta(seconds=s)) for s in column.utc_offsets.tolist()]
    pairs = zip(column.values.astype("M8[us]").tolist(), zones, strict=True)
    return [utc and utc.replace(tzinfo=dt.UTC).astimezone(zone) for utc, zone in pairs]


def _with_numerals_read(new: Table, training: Table) -> Table:
    """Text such as "1.5" as numbers, in the columns that held numbers in training."""
    columns = [
        decoded(own, new.where(j), numerals=True) if known.kind is Kind.NUMBER else own
        for j, (own, known) in enumerate(zip(new.columns, training.columns, strict=True))
    ]
    return Table(columns, new.labels if new.named else None, new.name, new.hints)
