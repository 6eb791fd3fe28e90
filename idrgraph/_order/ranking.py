"""An order applied to a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._order.base import Factor, Order, Product
from idrgraph._order.factors import Componentwise
from idrgraph._order.shares import shares_between
from idrgraph._support.arrays import Floats, Indices, frozen
from idrgraph._table import Table


@dataclass(frozen=True)
class RankedFactor:
    """A factor with its columns found. Under Componentwise, each column has one row of ranks."""

    order: Factor
    columns: tuple[int, ...]  # Positions in the table
    rows: range  # Of Ranking.ranks

    @property
    def is_reversed(self) -> bool:
        return self.order._is_reversed


class Ranking:
    """Training rows as integer ranks, on which the order is componentwise.

    The ranks depend on nothing but the table and the order: saved models rely on that.

    Attributes
    ----------
    ranks
        Derived columns x rows, each in [0, top].
    factors
        The order's factors, then a Componentwise of the columns that none of them names.
    line
        The position of the only covariate, if it holds numbers or time, so that forecasts
        interpolate. Otherwise None.
    """

    def __init__(self, table: Table, order: Order) -> None:
        self.table = table
        self.order = order
        self._embeddings = []
        factors: list[RankedFactor] = []
        ranks: list[Sequence[Indices]] = []
        for factor, positions in _resolve(order, table):
            self._embeddings.append(factor._embed(table, positions))
            ranks.append(self._embeddings[-1].take_ranks())
            first = factors[-1].rows.stop if factors else 0
            factors.append(RankedFactor(factor, positions, range(first, first + len(ranks[-1]))))
        self.factors: tuple[RankedFactor, ...] = tuple(factors)
        self.top: int = max(embedding.top for embedding in self._embeddings)
        self.ranks: Indices = frozen(self._joined(ranks, table.n_rows))
        active = [factor for factor in factors if factor.rows]
        used = [j for factor in active for j in factor.columns]
        is_line = (
            len(set(used)) == 1
            and not table.columns[used[0]].is_coded
            and all(factor.order._is_numeric for factor in active)
            and len({factor.is_reversed for factor in active}) == 1
        )
        self.line: int | None = used[0] if is_line else None

    def rank(self, new: Table) -> Indices:
        """The ranks of rows from `read_like`.

        They compare with training rows exactly as the order says. With each other they need not:
        two values in the same gap between training values share a rank.
        """
        return self._joined([embedding.rank(new) for embedding in self._embeddings], new.n_rows)

    def shares(self, new: Table, below_rows: NDArray[Any], above_rows: NDArray[Any]) -> Floats:
        """On a line, how far each new row is from its training row below (0) to that above (1)."""
        assert self.line is not None
        known = self.table.columns[self.line].values
        return shares_between(new.columns[self.line].values, known[below_rows], known[above_rows])

    def __reduce__(self) -> tuple[Any, ...]:
        return Ranking, (self.table, self.order)

    def _joined(self, parts: Sequence[Sequence[Indices]], n_rows: int) -> Indices:
        columns = [row for part in parts for row in part] or [np.zeros(n_rows, dtype=np.int32)]
        ranks = np.array(columns, dtype=np.int32)
        for factor in self.factors:
            if factor.is_reversed:
                rows = ranks[factor.rows.start : factor.rows.stop]
                np.subtract(self.top, rows, out=rows)
        return ranks


def read_order(order: Order | None) -> Order:
    if order is None:
        return Componentwise()
    if not isinstance(order, Order):
        raise TypeError(
            f"order must be an order such as Componentwise() or Stochastic(), not {order!r}."
        )
    return order


def restricted(order: Order, table: Table, positions: Sequence[int]) -> Order:
    """The order for table.select(positions): each factor on those of its columns that are left."""
    label_at = dict(zip(positions, table.select(positions).labels, strict=True))
    factors = [
        factor._on(labels)
        for factor, own in _resolve(order, table)
        if (labels := tuple(label_at[j] for j in own if j in label_at))
    ]
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def _resolve(order: Order, table: Table) -> list[tuple[Factor, tuple[int, ...]]]:
    resolved = [(factor, factor._positions(table)) for factor in order._factors]
    named = {position for _, positions in resolved for position in positions}
    if rest := tuple(j for j in range(table.n_columns) if j not in named):
        resolved.append((Componentwise([table.labels[j] for j in rest]), rest))
    return resolved
