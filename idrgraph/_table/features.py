"""Features for a regressor: any columns, with missing values, in the form that the user gave."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from idrgraph._saving import PickleOnly
from idrgraph._support.arrays import Floats
from idrgraph._table import natives
from idrgraph._table.column import Column, Kind
from idrgraph._table.frames import open_frame
from idrgraph._table.libraries import is_dask, table_library
from idrgraph._table.reading import find_columns, read_like
from idrgraph._table.table import Table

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
        """For a table that was read from `X`."""
        X = X.compute() if is_dask(X) else X
        return cls(table, natives.copied(X) if table_library(X) else None)

    def __len__(self) -> int:
        return self.table.n_rows

    def take(self, rows: Any) -> "Features":
        """The rows given by positions, a mask or a slice."""
        rows = np.arange(len(self))[rows]
        native = None if self._native is None else natives.rows_of(self._native, rows)
        return Features(self.table.take(rows), native)

    def like(self, X: Any, name: str = "X", *, allow_missing: bool = True) -> "Features":
        """New rows from any container, with the columns, codes and container of these."""
        table = read_like(X, self.table, name, allow_missing=allow_missing)
        for j, known in enumerate(self.table.columns):
            table.check_like(j, known)
        if self._native is None:
            return Features(table)
        if table_library(X) != table_library(self._native):
            return Features(table, natives.rebuilt(table, self._native))
        positions = find_columns(open_frame(X, name), self.table)
        return Features(table, natives.conformed(X, positions, table, self._native))

    def with_column(self, name: str, values: Floats) -> "Features":
        """With one more column at the end, under a name that is lengthened until it is new."""
        while name in self.table.labels:
            name += "_"
        label: Hashable = name
        # scikit-learn refuses names of mixed types.
        if all(type(each) is int for each in self.table.labels):
            label = max(self.table.labels) + 1  # type: ignore[type-var, operator]
        columns = [*self.table.columns, Column(Kind.NUMBER, values.copy())]
        table = Table(columns, [*self.table.labels, label] if self.table.named else None)
        native = None if self._native is None else natives.extended(self._native, label, values)
        return Features(table, native)

    def codes(self, training: "Features") -> Floats:
        """Rows x columns for trees: categories as codes, and NaN if missing or new to training."""
        matrix = np.empty((len(self), self.table.n_columns))
        for j, known in enumerate(training.table.columns):
            matrix[:, j] = self.table.columns[j].floats()
            if known.is_coded:
                matrix[matrix[:, j] >= len(known.categories), j] = np.nan
        return matrix

    def views(self) -> list[View]:
        """The forms in which a regressor may take these, the most faithful first."""
        if table_library(self._native) == "pandas":
            return ["given", "frame"]
        views: list[View] = [] if self._native is None else ["given"]
        if any(column.kind is Kind.LABEL for column in self.table.columns):
            return [*views, "frame"]
        return [*views, "numbers", "frame"] if self.table.named else [*views, "numbers"]

    def view(self, view: View) -> Any:
        """A copy that a regressor may change."""
        if view == "given":
            return natives.copied(self._native)
        return self.table.numbers() if view == "numbers" else natives.plain_frame(self.table)

    def schema(self) -> Table:
        """What `like` and `codes` need of training rows, for a model that keeps none of them."""
        return self.table.take(slice(0))

    def native_state(self, reason: str) -> PickleOnly | None:
        """The user's own table, which only pickle can keep."""
        return None if self._native is None else PickleOnly(self._native, reason)
