"""The record that an order keeps of the rows from which it was learned or selected."""

import zlib
from collections.abc import Hashable, Iterable
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idrgraph._input import Column, Table
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Floats

How = Literal["learned", "selected"]
Hashes = NDArray[np.uint64]


class Seen(NamedTuple):
    """Some rows, at twelve bytes each. With none, they were left out of a saved file."""

    how: str
    columns: tuple[Hashable, ...]
    covariates: Hashes
    outcomes: NDArray[np.float32]

    @classmethod
    def of(cls, table: Table, outcomes: Floats, how: str) -> Self:
        covariates = row_hashes(map(cells, table.columns), np.zeros(table.n_rows, dtype=np.uint64))
        return cls(how, table.labels, covariates, single(outcomes))

    def state(self) -> State:
        own = {"columns": list(map(label_state, self.columns))}
        return self._asdict() | own | {"covariates": self.covariates.view(np.int64)}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "record of rows")
        covariates = fields.array("covariates", np.int64).view(np.uint64)
        return cls(
            fields.text("how", ("learned", "selected")),
            tuple(map(label_from_state, fields.items("columns"))),
            covariates,
            fields.array("outcomes", np.float32, covariates.shape, finite=False),
        )


def without_rows(order: State) -> State:
    """The state of an order, with its records emptied. Every guarantee then refuses the order."""

    def emptied(factor: State) -> State:
        seen = [
            own | {name: own[name][:0] for name in ("covariates", "outcomes")}
            for own in factor["seen"]
        ]
        inner = {"order": without_rows(factor["order"])} if factor.get("order") else {}
        return factor | {"seen": seen} | inner

    return order | {"factors": list(map(emptied, order["factors"]))}


def single(values: Floats) -> NDArray[np.float32]:
    """In single precision, so that a value is known again after a cast or a text file."""
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(np.float32) + np.float32(0)  # Adding 0 turns -0 into 0.


def cells(column: Column) -> NDArray[np.uint32]:
    """A number for each value, which depends on nothing else in the column."""
    if not column.is_coded:
        return single(column.floats()).view(np.uint32)
    texts = (str(label).encode(errors="replace") for label in column.categories)
    return np.array([*map(zlib.crc32, texts), 0], dtype=np.uint32)[column.values]


def row_hashes(columns: Iterable[NDArray[np.uint32]], start: Hashes) -> Hashes:
    """Mix some columns into a hash of each row. Saved records rely on these very numbers."""
    mixed = start.copy()
    for column in columns:
        # An odd factor modulo 2**64 moves low bits up, and the shift moves them down.
        mixed ^= column
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed
