"""The public face of the order graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from idrgraph._graph import antichains, queries
from idrgraph._graph.antichains import WidthGrowth
from idrgraph._graph.comparability import FactorEffect, Share, comparability, factor_effects
from idrgraph._graph.export import hasse_diagram
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.queries import Coverage, Neighbors, Relation
from idrgraph._graph.summary import Summary
from idrgraph._graph.tables import DataFrame, node_table
from idrgraph._input import Labels, Table, labels_of, read_like, read_table
from idrgraph._order import Order, Ranking, read_order
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import PointLike, TableLike
from idrgraph._support.arrays import Flags, Indices, rows_by_group
from idrgraph._support.options import Seed, check_choice
from idrgraph._support.runner import worker_count

if TYPE_CHECKING:
    import networkx as nx


@pickled_as("graph")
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

    __slots__ = ("_labels", "_nodes")

    def __init__(self, nodes: Nodes, labels: Labels | None = None) -> None:
        if not isinstance(nodes, Nodes):
            raise TypeError("Make an OrderGraph with idrgraph.order_graph.")
        self._nodes = nodes
        self._labels = labels  # Of the user's rows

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

    def nodes(self) -> DataFrame:
        """A table of the nodes, in the labels of the training data.

        Returns
        -------
        pandas.DataFrame
            With the node's number as its index, and these columns: the covariates of the node's
            first row, by name or as ``x0``, ``x1`` and so on; ``n_rows``; their total ``weight``;
            and ``rows``, a list of their index labels, or of their positions if ``X`` had no index.
            A covariate with one of those three names gains a ``_``.

        Examples
        --------
        >>> import idrgraph as ig, pandas as pd
        >>> X = pd.DataFrame({"dose": [20, 10, 20]}, index=["Ann", "Bo", "Cy"])
        >>> ig.order_graph(X).nodes().reset_index()
           node  dose  n_rows  weight       rows
        0     0    10       1     1.0       [Bo]
        1     1    20       2     2.0  [Ann, Cy]
        """
        return node_table(self._nodes, self._labels)

    def to_networkx(self) -> nx.DiGraph:
        """The nodes and cover edges as a NetworkX graph.

        A node has the covariates of its first row, by column name or as ``x0``, ``x1`` and so on,
        and ``weight``, ``n_rows`` and ``rows``. GraphML holds no lists, so ``rows`` is text:
        positions, separated by spaces. A column with one of those three names gains a ``_``. Dates
        are text too, in local time if they have a time zone. A missing value has no attribute.

        Returns
        -------
        networkx.DiGraph
            A new one, whose edges lead upwards.
        """
        return hasse_diagram(self._nodes)

    def neighbors(
        self, X: TableLike, *, engine: Literal["native", "networkx"] = "native"
    ) -> Neighbors:
        """The nodes directly below and above each row of ``X``.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The cases, as for `Model.predict`.
        engine : {"native", "networkx"}
            Both give the same answer. The second walks a NetworkX graph, and is far slower.

        Returns
        -------
        Neighbors
            The pair ``(predecessors, successors)``, each with an array of nodes for each case.
        """
        check_choice(engine, "engine", ("native", "networkx"))
        search = queries.native_neighbors if engine == "native" else queries.networkx_neighbors
        return search(self._nodes, read_like(X, self._nodes.ranking.table))

    def predecessors(
        self, node: int | None = None, *, point: PointLike | None = None, direct: bool = True
    ) -> Indices:
        """The nodes below a node or a new point.

        Parameters
        ----------
        node : int, optional
            The number of a node. It is not among its own predecessors.
        point : number, sequence, mapping or row of a table, optional
            Covariate values, in place of ``node``. A node equal to them is among the predecessors.
        direct : bool
            Whether to give only the nodes directly below, with no other in between.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return queries.relatives(self._nodes, node, point, direct, upwards=False)

    def successors(
        self, node: int | None = None, *, point: PointLike | None = None, direct: bool = True
    ) -> Indices:
        """The nodes above a node or a new point.

        Parameters
        ----------
        node : int, optional
            The number of a node. It is not among its own successors.
        point : number, sequence, mapping or row of a table, optional
            Covariate values, in place of ``node``. A node equal to them is among the successors.
        direct : bool
            Whether to give only the nodes directly above, with no other in between.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return queries.relatives(self._nodes, node, point, direct, upwards=True)

    def compare(self, a: PointLike, b: PointLike) -> Relation:
        """How the order ranks two points.

        Parameters
        ----------
        a, b : number, sequence, mapping or row of a table
            Covariate values.

        Returns
        -------
        str
            Whether ``a`` is "below", "above", "equal" or "incomparable" to ``b``.
        """
        return queries.compare(self._nodes, a, b)

    def width(self) -> int:
        """The size of a largest *antichain*: a set of nodes of which no two are comparable.

        Returns
        -------
        int
            It is exact.
        """
        return len(self._nodes.dilworth[0])

    def maximum_antichain(self) -> Indices:
        """A largest set of nodes of which no two are comparable.

        Returns
        -------
        ndarray of int, shape (width,)
            Their numbers.
        """
        return self._nodes.dilworth[0].copy()

    def chain_cover(self) -> list[Indices]:
        """The fewest *chains*, or sets of comparable nodes, that hold every node once.

        Returns
        -------
        list of ndarray
            There are `width` of them, which proves that no antichain is larger.
        """
        return list(rows_by_group(self._nodes.dilworth[1]).values())

    def height(self) -> int:
        """The size of a longest *chain*: a set of nodes of which every two are comparable.

        Returns
        -------
        int
            The number of its nodes.
        """
        return int(antichains.layer_of_node(self._nodes).max()) + 1

    def longest_chain(self) -> Indices:
        """A largest set of nodes of which every two are comparable.

        Returns
        -------
        ndarray of int, shape (height,)
            Their numbers, from the bottom up.
        """
        return antichains.longest_chain(self._nodes)

    def layers(self) -> list[Indices]:
        """The minimal nodes, then the minimal ones among the rest, and so on.

        Returns
        -------
        list of ndarray
            `height` antichains, from the bottom up.
        """
        return list(rows_by_group(antichains.layer_of_node(self._nodes)).values())

    def components(self) -> list[Indices]:
        """The connected sets of nodes. Each is fitted on its own.

        Returns
        -------
        list of ndarray
            The largest first.
        """
        return antichains.components(self._nodes)

    def minimal_nodes(self) -> Indices:
        """The nodes with nothing below them.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return _flagged(self._nodes.is_extreme(upwards=False))

    def maximal_nodes(self) -> Indices:
        """The nodes with nothing above them.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return _flagged(self._nodes.is_extreme(upwards=True))

    def isolated_nodes(self) -> Indices:
        """The nodes that are comparable with no other.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return _flagged(
            self._nodes.is_extreme(upwards=False) & self._nodes.is_extreme(upwards=True)
        )

    def comparability(self) -> Share:
        """The fraction of the pairs of rows that are comparable.

        Weights that are whole numbers count as repeated rows, and other weights play no part.

        Returns
        -------
        Share
            Its ``value`` is exact up to about 200,000 / sqrt(columns) rows, and else estimated.
        """
        return comparability(self._nodes)

    def width_growth(self, *, seed: Seed = 0) -> WidthGrowth:
        """How the width grows on random subsamples of up to 16,384 rows.

        Parameters
        ----------
        seed : int or numpy.random.Generator
            For the subsamples.

        Returns
        -------
        WidthGrowth
            Their ``sizes``, their ``widths``, and the ``exponent`` of the growth.
        """
        return antichains.width_growth(self._nodes, seed)

    def coverage(self, X: TableLike) -> Coverage:
        """How many of some cases have training rows on both sides.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            The cases, as for `Model.predict`.

        Returns
        -------
        Coverage
            The fractions with rows on ``both`` sides, on ``one``, and on ``neither``.
        """
        return queries.coverage(self._nodes, read_like(X, self._nodes.ranking.table))

    def factor_effects(self) -> list[FactorEffect]:
        """For each column or factor: the comparability it costs, and how the outcome goes with it.

        Costs are exact up to 632 rows, and estimated past that. Weights that are whole numbers
        count as repeated rows. Other weights enter the associations only.

        Returns
        -------
        list of FactorEffect
            One for each componentwise column, and one for each other factor.
        """
        return factor_effects(self._nodes)

    def summary(self, X: TableLike | None = None) -> Summary:
        """The diagnostics on one screen, with advice.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d), optional
            New cases, whose `coverage` is shown too.

        Returns
        -------
        Summary
            Print it, or show it in a notebook.
        """
        return Summary(self._nodes, None if X is None else self.coverage(X))

    def _state(self) -> State:
        nodes = self._nodes
        return {
            "table": nodes.ranking.table._state(),
            "order": nodes.ranking.order._state(),
            "weights": nodes.row_weights,
            "outcomes": nodes.outcomes,
            "observed": nodes.observed,
            "kept": nodes.kept,
            "threads": nodes.threads,
            "labels": self._labels,
        }

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state, "graph")
        table = Table._from_state(fields.state("table"))
        weights, outcomes = (
            fields.array(name, np.float64, (table.n_rows,), finite=False)
            if fields.has(name)
            else None
            for name in ("weights", "outcomes")
        )
        kept = fields.array("kept", np.bool_) if fields.has("kept") else None
        fields.require(
            kept is None or kept.sum() == table.n_rows, "it keeps other rows than it has"
        )
        ranking = Ranking(table, Order._from_state(fields.state("order")))
        observed = None
        if outcomes is not None and state.get("observed") is not None:
            observed = fields.array("observed", np.bool_, (table.n_rows,))
        nodes = Nodes(ranking, weights, outcomes, kept, fields.integer("threads", low=1), observed)
        return cls(nodes, fields.value("labels"))


def order_graph(
    X: TableLike, order: Order | None = None, *, n_jobs: int | None = None
) -> OrderGraph:
    """The order graph of the rows of ``X``, without a fit.

    Parameters
    ----------
    X : array, list, or pandas, Polars or Arrow table, shape (n,) or (n, d)
        The covariates.
    order : Order, optional
        Componentwise by default. A `Learned` one must have been learned, as ``model.order`` has.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores.

    Returns
    -------
    OrderGraph
        As ``model.graph``, but with no outcomes to report associations with.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.order_graph([[0, 0], [1, 0], [0, 1]]).edges.tolist()
    [[0, 1], [0, 2]]
    """
    threads = worker_count(n_jobs)
    table = read_table(X)
    if table.n_rows == 0:
        raise ValueError("X has no rows. An order graph needs at least one.")
    ranking = Ranking(table, read_known_order(order))
    return OrderGraph(Nodes(ranking, threads=threads), labels_of(X))


def read_known_order(order: Order | None) -> Order:
    """An order for a call that has no outcomes to learn it from."""
    order = read_order(order)
    if order._is_pending:
        raise ValueError(
            "order is a Learned that has not been learned yet, and there are no outcomes here to "
            "learn it from. Fit first, with model = idrgraph.fit(X, y, order=order), and then use "
            "model.graph or model.order."
        )
    return order


def _flagged(flags: Flags) -> Indices:
    return np.flatnonzero(flags).astype(np.int32)
