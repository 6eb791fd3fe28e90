"""An order applied to a table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idrgraph._core.order import Hierarchy
from idrgraph._input import Table
from idrgraph._order.base import Embedding, Factor, Order, product_of
from idrgraph._order.derived import labels_of
from idrgraph._order.ends import Ends
from idrgraph._order.factors import Componentwise, Free, Nominal
from idrgraph._order.from_graph import FromGraph
from idrgraph._order.interpolation import fractions_between
from idrgraph._order.learned import Learned, spelled_out
from idrgraph._support.arrays import Flags, Floats, Indices, frozen


class RankedFactor(NamedTuple):
    """A factor with its columns found. Under Componentwise, each column has one row of ranks."""

    order: Factor
    columns: tuple[int, ...]  # Positions in the table
    rows: range  # Of Ranking.ranks

    @property
    def is_reversed(self) -> bool:
        return self.order._is_reversed


class GraphRow(NamedTuple):
    """A row of ranks in which a rank is below another only if a path leads there."""

    row: int
    hierarchy: Hierarchy
    is_reversed: bool


class Ranking:
    """Training rows as integer ranks. The order is the product of one on each derived column.

    The ranks depend on nothing but the table and the order: saved models rely on that.

    Attributes
    ----------
    ranks
        Derived columns x rows, each in [0, top].
    graphs
        The derived columns that a graph orders. The others compare as numbers.
    factors
        The order's factors, then a Componentwise of the columns that none of them names.
    line
        The position of the only covariate, if it holds numbers or time, so that forecasts
        interpolate. Otherwise None.
    is_falling
        On a line, whether the order is the reverse of that of the values.
    """

    def __init__(self, table: Table, order: Order) -> None:
        self.table = table
        self.order, self._takes_gaps = order, order._takes_gaps
        self._embeddings: list[Embedding] = []
        self.top = 0
        self.factors: tuple[RankedFactor, ...] = ()
        self.graphs: tuple[GraphRow, ...] = ()
        ranks: list[Indices] = []
        for factor, positions in _resolve(order, table):
            if self._takes_gaps:
                factor._refuse_gaps(table)
            embedding, first = factor._embed(table, positions), len(ranks)
            ranks += embedding.take_ranks()
            self._embeddings.append(embedding)
            self.top = max(self.top, embedding.top)
            self.factors += (RankedFactor(factor, positions, range(first, len(ranks))),)
            if isinstance(factor, FromGraph):
                self.graphs += (GraphRow(first, factor._graph.hierarchy, factor._is_reversed),)
        joined = self._joined(ranks, table.n_rows)
        self._ends = self._find_ends(joined)
        self.ranks: Indices = frozen(self._gathered(joined))
        self.line, self.is_falling = self._find_line()

    def rank(self, new: Table) -> Indices:
        """The ranks of rows from `read_like`.

        They compare with training rows exactly as the order says. With each other they need not:
        two values in the same gap between training values share a rank.
        """
        return self._gathered(self._ungathered(new))

    def is_at_end(self, new: Table) -> bool:
        """Whether some row belongs to the least or the greatest node of a learned order."""
        return self._ends is not None and bool(self._ends.side(self._ungathered(new)).any())

    def at_most(self, row: int, lower: Indices, upper: Indices) -> Flags:
        """Whether ranks are at or below others in one derived column. One side may be single."""
        found = lower <= upper
        for graph in self.graphs:
            if graph.row == row:
                low, high = (ranks[found] for ranks in np.broadcast_arrays(lower, upper))
                if graph.is_reversed:
                    low, high = self.top - high, self.top - low
                found[found] = graph.hierarchy.reaches(low, high)
        return found

    def below(self, lower: Indices, upper: Indices) -> Flags:
        """Whether points, as derived columns x points, are at or below others in every column."""
        found: Flags = np.asarray((lower <= upper).all(axis=0))
        for row, _, _ in self.graphs:
            found &= self.at_most(row, lower[row], upper[row])
        return found

    def along_line(self, table: Table) -> Floats | None:
        """The covariate of a line, negated if that falls; None unless it is in float64."""
        if self.line is None or (values := table.columns[self.line].values).dtype != np.float64:
            return None
        return -values if self.is_falling else values

    def fractions(self, new: Table, below_rows: NDArray[Any], above_rows: NDArray[Any]) -> Floats:
        """On a line, how far each new row is from its training row below (0) to that above (1)."""
        assert self.line is not None
        known = self.table.columns[self.line].values
        return fractions_between(
            new.columns[self.line].values, known[below_rows], known[above_rows]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Ranking, (self.table, self.order)

    def _find_ends(self, ranks: Indices) -> Ends | None:
        kinds = [(own.order, own.rows) for own in self.factors]
        if not any(isinstance(order, Learned) for order, _ in kinds) or self.table.n_rows < 2:
            return None
        ordered = [
            j for order, rows in kinds if not isinstance(order, Nominal | FromGraph) for j in rows
        ]
        grouping = [rows[0] for order, rows in kinds if isinstance(order, Nominal)]
        return Ends(ranks, ordered, grouping) if len(ordered) > 1 else None

    def _ungathered(self, new: Table) -> Indices:
        for factor in self.factors if self._takes_gaps else ():
            factor.order._refuse_gaps(new)
        ranks = [row for embedding in self._embeddings for row in embedding.rank(new)]
        return self._joined(ranks, new.n_rows)

    def _gathered(self, ranks: Indices) -> Indices:
        if self._ends is not None:
            self._ends.gather(ranks, self.top)
        return ranks

    def _find_line(self) -> tuple[int | None, bool]:
        line = None
        for factor, columns, rows in self.factors:
            for position in columns if rows else ():
                line = line or (position, factor._is_reversed)
                if line != (position, factor._is_reversed) or not factor._is_numeric:
                    return None, False
        return (None, False) if line is None or self.table.columns[line[0]].is_coded else line

    def _joined(self, columns: list[Indices], n_rows: int) -> Indices:
        ranks = np.array(columns or np.zeros((1, n_rows)), dtype=np.int32)
        for factor in self.factors:
            if factor.order._is_reversed:
                rows = ranks[factor.rows.start : factor.rows.stop]
                np.subtract(self.top, rows, out=rows)
        return ranks


def restricted(order: Order, table: Table, positions: Sequence[int]) -> Order:
    """The order for table.select(positions): each factor on those of its columns that are left."""
    label_at = dict(zip(positions, table.select(positions).labels, strict=True))

    def left(factors: Sequence[Factor]) -> Iterator[Factor]:
        for factor in factors:
            if isinstance(factor, Learned):
                if not factor._is_pending:
                    raise ValueError(
                        "order has been learned for all its columns together, and cannot be used "
                        "on some of them. Pass a new Learned(), which each fit learns for itself."
                    )
                if own := list(left(factor._own_factors())):
                    own += [Free()._on(())] * factor._has_free
                    yield Learned(product_of(own), strength=factor.strength)
            elif labels := tuple(label_at[j] for j in factor._positions(table) if j in label_at):
                yield factor._on(labels)

    return product_of(list(left(_completed(order, table))))


def _completed(order: Order, table: Table) -> list[Factor]:
    """The factors, then a Componentwise of the columns that none of them names."""
    if order._is_pending:
        return spelled_out(order._factors, table)
    factors = list(order._factors)
    if factors[0].columns is None:
        return factors
    named = {position for factor in factors for position in factor._positions(table)}
    if rest := tuple(label for j, label in enumerate(table.labels) if j not in named):
        factors.append(Componentwise()._on(rest))
    return factors


def _resolve(order: Order, table: Table) -> list[tuple[Factor, tuple[int, ...]]]:
    """A `Learned` that is still to be learned, or has strength 0, is the order inside it."""
    factors = list[Factor]()
    for factor in _completed(order, table):
        if not isinstance(factor, Learned) or not (factor._is_pending or not factor.strength):
            factors.append(factor)
        elif not factor._has_free:  # Else the order inside cannot rank the rows by itself.
            factors += factor._own_factors()
        elif factor._is_pending:
            labels = labels_of(factor._own_factors())
            factors += [factor._on(labels)] if labels else []
        else:
            factors.append(factor)
    return [(factor, factor._positions(table)) for factor in factors]
