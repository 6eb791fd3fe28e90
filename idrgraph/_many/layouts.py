"""How the user's rows fall into cells: along array axes, or by the groups of a table."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from idrgraph._order import Componentwise, Nominal, Ranking
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._table import Table, read_like, read_numbers, read_table
from idrgraph._table.frames import open_frame
from idrgraph._table.labels import listing, plain
from idrgraph._table.numbers import read_per_row
from idrgraph._table.reading import read_present


class Cases(NamedTuple):
    """The user's rows in a flat list. `table` has only those that are `present`."""

    table: Table
    present: Flags
    cell: Indices  # Of each row; -1 for a group that is not known.
    shape: tuple[int, ...]


class Grid:
    """Cells along the leading axes, then the rows, and then perhaps the columns."""

    keys = None

    def __init__(self, shape: tuple[int, ...], has_columns: bool) -> None:
        self.shape = shape
        self._has_columns = has_columns

    @classmethod
    def of(cls, X: Any, y: Any) -> tuple["Grid", Cases]:
        x_shape, y_shape = open_frame(X, "X").shape, open_frame(y, "y").shape
        if not y_shape or y_shape not in (x_shape, x_shape[:-1]):
            raise ValueError(
                f"X has shape {x_shape} and y has shape {y_shape}. Give y the shape (*cells, n), "
                "and X that shape or (*cells, n, d); or pass a table and by."
            )
        grid = cls(y_shape[:-1], len(x_shape) > len(y_shape))
        return grid, grid.read(X, "X", None)

    def read(self, X: Any, name: str, like: Table | None) -> Cases:
        array = X if np.ma.isMaskedArray(X) else np.asarray(X)
        shape = array.shape[: array.ndim - self._has_columns]
        if not shape or shape[:-1] != self.shape:
            wanted = ", ".join([*map(str, self.shape), "n", *["d"] * self._has_columns])
            raise ValueError(f"{name} has shape {array.shape}. Give it the shape ({wanted}).")
        flat = array.reshape(math.prod(shape), *array.shape[len(shape) :])
        cell = np.arange(math.prod(self.shape), dtype=np.int32).repeat(shape[-1])
        return Cases(*read_present(flat, name, like=like), cell, shape)

    def numbers(self, values: Any, name: str, shape: tuple[int, ...]) -> Floats:
        """A number for each row, NaN where it is missing. Weights may leave out the cell axes."""
        numbers = read_numbers(values, name, ndim=None, allow_missing=True)
        if numbers.shape not in (shape, shape[-1:] if name == "weights" else shape):
            raise ValueError(f"{name} has shape {numbers.shape}. Give it the shape {shape}.")
        return (
            numbers.ravel() if numbers.shape == shape else np.broadcast_to(numbers, shape).ravel()
        )

    def cell(self, key: Any) -> int:
        places = key if isinstance(key, tuple) else (key,)
        if len(places) != len(self.shape) or not all(
            isinstance(i, int | np.integer) for i in places
        ):
            raise IndexError(f"The cells have shape {self.shape}. Give an integer for each axis.")
        return int(np.arange(math.prod(self.shape)).reshape(self.shape)[places])

    def state(self) -> State:
        return {"keys": None, "shape": list(self.shape), "has_columns": self._has_columns}


class Groups:
    """A cell for each distinct row of the key columns."""

    def __init__(self, keys: Table) -> None:
        """`keys` are distinct, and in the order of their ranks."""
        self._ranking = Ranking(keys, Nominal())
        rows = map(keys.row, range(keys.n_rows))
        self.keys: list[Hashable] = [row if len(row) > 1 else row[0] for row in rows]
        self.shape = (keys.n_rows,)
        if (self._ranking.ranks[0] // 2 != np.arange(keys.n_rows)).any():
            raise ValueError("the keys of the groups are repeated or out of order")

    @classmethod
    def of(cls, X: Any, by: Any) -> tuple["Groups", Cases]:
        frame, names = open_frame(X, "X"), Componentwise(by).columns or ()
        if unknown := [name for name in names if name not in (frame.labels or ())]:
            raise ValueError(
                f"by names {listing(unknown)}, but X has no such column. Pass a table with named "
                "columns, and the names of those that tell the groups apart."
            )
        keys = read_table(X, only=names)
        _, first = np.unique(Ranking(keys, Nominal()).ranks[0], return_index=True)
        groups = cls(keys.take(first))
        return groups, groups.read(X, "X", None)

    def read(self, X: Any, name: str, like: Table | None) -> Cases:
        known = self._ranking.table
        ranks = self._ranking.rank(read_like(X, known, name))[0]
        cell = np.where(ranks % 2 == 1, ranks // 2, -1).astype(np.int32)
        return Cases(*read_present(X, name, like=like, without=known.labels), cell, cell.shape)

    def numbers(self, values: Any, name: str, shape: tuple[int, ...]) -> Floats:
        return read_per_row(values, name, shape[0], allow_missing=True)

    def cell(self, key: Any) -> int:
        if plain(key) not in self.keys:
            raise KeyError(f"There is no group {key!r}. The groups are {listing(self.keys)}.")
        return self.keys.index(plain(key))

    def state(self) -> State:
        return {"keys": self._ranking.table._state()}


def layout_from_state(state: State) -> Grid | Groups:
    fields = Fields(state, "layout")
    if fields.has("keys"):
        return Groups(Table._from_state(fields.state("keys")))
    shape = tuple(fields.items("shape"))
    fields.require(all(type(size) is int and size > 0 for size in shape), "its shape is invalid")
    return Grid(shape, fields.flag("has_columns"))
