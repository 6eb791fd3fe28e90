"""The public face of the order graph."""

from typing import Any, Literal

import numpy as np

from idrgraph._graph import antichains, queries
from idrgraph._graph.antichains import WidthGrowth
from idrgraph._graph.comparability import FactorEffect, Share, comparability, factor_effects
from idrgraph._graph.export import hasse_diagram
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.queries import Coverage, Neighbors, Relation
from idrgraph._graph.summary import Summary
from idrgraph._input import read_like, read_table
from idrgraph._order import Order, Ranking, read_order
from idrgraph._support.arrays import Flags, Indices, groups_of
from idrgraph._support.options import Seed, check_choice
from idrgraph._support.runner import worker_count


class OrderGraph:
    """The Hasse diagram of some rows under an order, from ``model.graph`` or `order_graph`.

    Rows that the order cannot tell apart share a node. Nodes are numbered from 0 so that a node
    below another has the smaller number. A cover edge joins a node to one directly above it.

    Examples
    --------
    >>> import idrgraph as ig
    >>> graph = ig.order_graph([[0, 0], [1, 0], [0, 1], [1, 1]])
    >>> graph.n_edges, graph.width(), graph.height(), graph.maximum_antichain().tolist()
    (4, 2, 3, [1, 2])
    >>> graph.compare([0.2, 0.3], [0.4, 0.3])
    'below'
    """

    __slots__ = ("_nodes",)

    def __init__(self, nodes: Nodes) -> None:
        if not isinstance(nodes, Nodes):
            raise TypeError("Make an OrderGraph with idrgraph.order_graph.")
        self._nodes = nodes

    def __repr__(self) -> str:
        return f"<OrderGraph of {self._nodes.n_rows:,} rows and {self.n_nodes:,} nodes>"

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._nodes.poset.size

    @property
    def n_edges(self) -> int:
        """The number of cover edges."""
        return self._nodes.n_edges

    @property
    def edges(self) -> Indices:
        """The cover edges, shape (n_edges, 2): lower node first, in increasing order."""
        return self._nodes.edges

    @property
    def node_of_row(self) -> Indices:
        """The node of each training row, shape (n_rows,); -1 for a row of weight zero."""
        return self._nodes.node_of_row

    def to_networkx(self) -> Any:
        """A new ``networkx.DiGraph`` of the nodes and cover edges.

        A node has the covariates of its first row, by column name or as ``x0``, ``x1`` and so on,
        and ``weight``, ``n_rows`` and ``rows``. GraphML holds no lists, so ``rows`` is text:
        positions, separated by spaces. A column with one of those three names gains a ``_``.
        """
        return hasse_diagram(self._nodes)

    def neighbors(self, X: Any, *, engine: Literal["native", "networkx"] = "native") -> Neighbors:
        """The nodes directly below and above each row of ``X``. Both engines give the same."""
        check_choice(engine, "engine", ("native", "networkx"))
        search = queries.native_neighbors if engine == "native" else queries.networkx_neighbors
        return search(self._nodes, read_like(X, self._nodes.ranking.table))

    def predecessors(
        self, node: int | None = None, *, point: Any = None, direct: bool = True
    ) -> Indices:
        """The nodes below a node or a new point: directly below, or all of them.

        A node is not among its own, but a node equal to ``point`` is among the point's.
        """
        return queries.relatives(self._nodes, node, point, direct, upwards=False)

    def successors(
        self, node: int | None = None, *, point: Any = None, direct: bool = True
    ) -> Indices:
        """The nodes above a node or a new point, like `predecessors`."""
        return queries.relatives(self._nodes, node, point, direct, upwards=True)

    def compare(self, a: Any, b: Any) -> Relation:
        """Whether the point ``a`` is "below", "above", "equal" or "incomparable" to ``b``."""
        return queries.compare(self._nodes, a, b)

    def width(self) -> int:
        """The size of a largest set of nodes of which no two are comparable. It is exact."""
        return len(self._nodes.dilworth[0])

    def maximum_antichain(self) -> Indices:
        """The nodes of one such set."""
        return self._nodes.dilworth[0].copy()

    def chain_cover(self) -> list[Indices]:
        """`width` chains that hold every node once, which proves that no antichain is larger."""
        return groups_of(self._nodes.dilworth[1])

    def height(self) -> int:
        """The number of nodes on a longest chain."""
        return int(antichains.layer_of_node(self._nodes).max()) + 1

    def longest_chain(self) -> Indices:
        """The nodes of one such chain, from the bottom up."""
        return antichains.longest_chain(self._nodes)

    def layers(self) -> list[Indices]:
        """`height` antichains: the minimal nodes, the minimal ones among the rest, and so on."""
        return groups_of(antichains.layer_of_node(self._nodes))

    def components(self) -> list[Indices]:
        """The connected sets of nodes, largest first. Each is fitted on its own."""
        return antichains.components(self._nodes)

    def minimal_nodes(self) -> Indices:
        """The nodes with nothing below them."""
        return _flagged(self._nodes.is_extreme(upwards=False))

    def maximal_nodes(self) -> Indices:
        """The nodes with nothing above them."""
        return _flagged(self._nodes.is_extreme(upwards=True))

    def isolated_nodes(self) -> Indices:
        """The nodes that are comparable with no other."""
        return _flagged(
            self._nodes.is_extreme(upwards=False) & self._nodes.is_extreme(upwards=True)
        )

    def comparability(self) -> Share:
        """The share of the pairs of rows that are comparable.

        It is exact up to about 200,000 / sqrt(columns) rows, and estimated past that.
        """
        return comparability(self._nodes)

    def width_growth(self, *, seed: Seed = 0) -> WidthGrowth:
        """How the width grows on random subsamples of up to 16,384 rows."""
        return antichains.width_growth(self._nodes, seed)

    def coverage(self, X: Any) -> Coverage:
        """The shares of the rows of ``X`` that have nodes on both sides, on one and on neither."""
        return queries.coverage(self._nodes, read_like(X, self._nodes.ranking.table))

    def factor_effects(self) -> list[FactorEffect]:
        """For each column or factor: the comparability it costs, and how the outcome goes with it.

        Costs are exact up to 632 rows, and estimated past that. Weights are ignored.
        """
        return factor_effects(self._nodes)

    def summary(self, X: Any = None) -> Summary:
        """The diagnostics on one screen, with advice; and the `coverage` of ``X``, if given."""
        return Summary(self._nodes, None if X is None else self.coverage(X))


def order_graph(X: Any, order: Order | None = None, *, n_jobs: int | None = None) -> OrderGraph:
    """The order graph of the rows of ``X``, without a fit. The arguments are those of `fit`."""
    threads = worker_count(n_jobs)
    table = read_table(X)
    if table.n_rows == 0:
        raise ValueError("X has no rows. An order graph needs at least one.")
    return OrderGraph(Nodes(Ranking(table, read_order(order)), threads=threads))


def _flagged(flags: Flags) -> Indices:
    return np.flatnonzero(flags).astype(np.int32)
