"""The groups that some key columns put rows into."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from idrgraph._input import Table, read_point
from idrgraph._input.labels import listing
from idrgraph._order import Nominal, Ranking
from idrgraph._support.arrays import Indices


class Groups:
    """A group for each distinct row of the key columns, numbered in the order of their ranks."""

    def __init__(self, table: Table) -> None:
        """`table` has each key once, in that order."""
        self.table = table
        self._ranking = Ranking(table, Nominal())
        rows = map(table.row, range(table.n_rows))
        self.keys: list[Hashable] = [row if len(row) > 1 else row[0] for row in rows]
        self.shape = (table.n_rows,)
        if (self._ranking.ranks[0] // 2 != np.arange(table.n_rows)).any():
            raise ValueError("the keys of the groups are repeated or out of order")

    @classmethod
    def of(cls, keys: Table) -> Self:
        keys = keys.take(keys.complete())
        if not keys.n_rows:
            raise ValueError("by is missing in every row, so there is no group. Fill it.")
        return cls(keys.take(np.unique(Ranking(keys, Nominal()).ranks[0], return_index=True)[1]))

    def numbers(self, keys: Table) -> Indices:
        """The group of each row from `read_like`; -1 for a key that is missing or not known."""
        present, numbers = keys.complete(), np.full(keys.n_rows, -1, dtype=np.int32)
        ranks = self._ranking.rank(keys.take(present))[0]
        numbers[present] = np.where(ranks % 2 == 1, ranks // 2, -1)
        return numbers

    def cell(self, key: Any) -> int:
        """A key is read as its column was, so it may come from any library."""
        try:
            parts = key if self.table.n_columns > 1 else [key]
            point = dict(zip(self.table.labels, parts, strict=True))
            number = int(self.numbers(read_point(point, self.table))[0])
        except (TypeError, ValueError):
            number = -1
        if number < 0:
            raise KeyError(f"There is no group {key!r}. The groups are {listing(self.keys)}.")
        return number
