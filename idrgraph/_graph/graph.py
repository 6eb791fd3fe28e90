"""The public face of the order graph."""

from typing import Any

from idrgraph._core import order as native
from idrgraph._graph.nodes import Nodes
from idrgraph._order import Order, Ranking
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.jobs import worker_count
from idrgraph._table import Table, read_table


class OrderGraph:
    """The Hasse diagram of the training rows under an order."""

    __slots__ = ("_nodes",)

    def __init__(
        self,
        ranking: Ranking,
        weights: Floats | None = None,
        *,
        outcomes: Floats | None = None,
        kept: Flags | None = None,
        threads: int = 1,
    ) -> None:
        self._nodes = Nodes(ranking, weights, outcomes, kept, threads)

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._poset.size

    @property
    def n_edges(self) -> int:
        """The number of cover edges."""
        return self.n_nodes - 1 if self._poset.is_chain else self._dag.edges

    @property
    def edges(self) -> Indices:
        """The cover edges, shape (n_edges, 2): lower node first, in increasing order."""
        return self._nodes.edges

    @property
    def node_of_row(self) -> Indices:
        """The node of each training row, shape (n_rows,); -1 for a row of weight zero."""
        return self._nodes.node_of_row

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = self._nodes
        rows = (nodes.row_weights, nodes.outcomes, nodes.kept)
        return _rebuild, (nodes.ranking.table, nodes.ranking.order, *rows, nodes.threads)

    @property
    def _ranking(self) -> Ranking:
        return self._nodes.ranking

    @property
    def _poset(self) -> native.Poset:
        return self._nodes.poset

    @property
    def _dag(self) -> native.Dag:
        return self._nodes.dag

    def _neighbors(self, new: Table, threads: int) -> native.Neighbors:
        return self._nodes.neighbors(new, threads)


def order_graph(X: Any, order: Order | None = None, *, n_jobs: int | None = None) -> OrderGraph:
    """The order graph of the rows of `X`, without a fit."""
    threads = worker_count(n_jobs)
    table = read_table(X)
    if table.n_rows == 0:
        raise ValueError("X has no rows. An order graph needs at least one.")
    return OrderGraph(Ranking(table, order), threads=threads)


def _rebuild(
    table: Table,
    order: Order,
    weights: Floats | None,
    outcomes: Floats | None,
    kept: Flags | None,
    threads: int,
) -> OrderGraph:
    ranking = Ranking(table, order)
    return OrderGraph(ranking, weights, outcomes=outcomes, kept=kept, threads=threads)
