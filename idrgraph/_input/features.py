"""Features for a regressor: any columns, with missing values, in the form that the user gave."""

import datetime as dt
from typing import Any, Literal

import numpy as np

from idrgraph._input import user_frames
from idrgraph._input.column import Column, Kind
from idrgraph._input.frames import open_frame
from idrgraph._input.libraries import is_dask, table_library
from idrgraph._input.reading import find_columns, read_like
from idrgraph._input.table import Table
from idrgraph._input.text import decoded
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
        if not table_library(X):
            return cls(table)
        return cls(
            table,
            user_frames.copied(user_frames.columns_of(X, find_columns(open_frame(X, "X"), table))),
        )

    def __len__(self) -> int:
        return self.table.n_rows

    def take(self, rows: Any) -> "Features":
        """The rows given by positions, a mask or a slice."""
        rows = np.arange(len(self))[rows]
        native = None if self._native is None else user_frames.rows_of(self._native, rows)
        return Features(self.table.take(rows), native)

    def like(self, X: Any, name: str = "X", *, allow_missing: bool = True) -> "Features":
        """New rows from any container, with the columns, codes and container of these."""
        table = read_like(X, self.table, name, allow_missing=allow_missing)
        table = _with_numerals_read(table, self.table)
        for j, known in enumerate(self.table.columns):
            table.check_like(j, known)
        if self._native is None:
            return Features(table)
        if table_library(X) != table_library(self._native):
            return Features(table, user_frames.rebuilt(table, self._native))
        positions = find_columns(open_frame(X, name), self.table)
        return Features(table, user_frames.conformed(X, positions, table, self._native))

    def views(self, *, numeric_only: bool = False) -> list[View]:
        """The forms in which a regressor may take these, the most faithful first.

        With `numeric_only`, it is not offered a Polars or Arrow table that has other columns.
        """
        if table_library(self._native) == "pandas":
            return ["given", "frame"]
        is_offered = self._native is not None and (
            not numeric_only or user_frames.is_numeric(self._native)
        )
        views: list[View] = ["given"] if is_offered else []
        if any(column.kind is Kind.LABEL for column in self.table.columns):
            return [*views, "frame"]
        return [*views, "numbers", "frame"] if self.table.named else [*views, "numbers"]

    def view(self, view: View) -> Any:
        """A copy that a regressor may change."""
        if view == "given":
            return user_frames.copied(self._native)
        return self.table.numbers() if view == "numbers" else user_frames.plain_frame(self.table)

    def as_given(self, is_flat: bool) -> Any:
        """For a function that reads its own input: the user's kind of table, or the plainest."""
        if self._native is not None:
            return self.view("given")
        columns = self.table.columns
        if any(column.kind is Kind.ORDERED for column in columns):
            return self.view("frame")
        cells = [_own_cells(column) for column in columns]
        if self.table.named:
            return dict(zip(self.table.labels, cells, strict=True))
        if all(column.kind is Kind.NUMBER for column in columns):
            return cells[0].copy() if is_flat else np.stack(cells, axis=1)
        return cells[0] if is_flat else [list(row) for row in zip(*cells, strict=True)]

    def native_state(self, reason: str) -> PickleOnly | None:
        """The user's own table, which only pickle can keep."""
        return None if self._native is None else PickleOnly(self._native, reason)


def _own_cells(column: Column) -> Any:
    """NumPy's dates have no zone, so dates that have one become Python's."""
    if column.kind is not Kind.INSTANT:
        return user_frames.cells_of(column)
    zones = [as_tzinfo(column.zone)] * len(column.values)
    if column.utc_offsets is not None:
        zones = [dt.timezone(dt.timedelta(seconds=s)) for s in column.utc_offsets.tolist()]
    pairs = zip(column.values.astype("M8[us]").tolist(), zones, strict=True)
    return [utc and utc.replace(tzinfo=dt.UTC).astimezone(zone) for utc, zone in pairs]


def _with_numerals_read(new: Table, training: Table) -> Table:
    """Text such as "1.5" as numbers, in the columns that held numbers in training."""
    columns = list(new.columns)
    for j, known in enumerate(training.columns):
        if columns[j].is_coded and known.kind is Kind.NUMBER:
            values = decoded(columns[j], new.where(j), numerals=True)
            columns[j] = values if values.kind is Kind.NUMBER else columns[j]
    return Table(columns, new.labels if new.named else None, new.name, new.hints)
