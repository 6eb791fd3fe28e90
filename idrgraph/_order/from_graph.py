"""The order given by a user's graph."""

from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import Any, Self

import numpy as np

from idrgraph._core.order import Hierarchy
from idrgraph._input import Table
from idrgraph._input.text import counterparts
from idrgraph._order.base import Embedding, Factor
from idrgraph._order.digraphs import read_digraph
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Indices, distinct_and_places, frozen
from idrgraph._support.caching import cached


class _Graph:
    """Distinct labels, and edges between their numbers."""

    def __init__(self, labels: Sequence[Hashable], edges: Indices) -> None:
        self.number_of = dict(zip(labels, range(len(labels)), strict=True))
        if not labels or len(self.number_of) < len(labels):
            raise ValueError("digraph needs at least one node, and no two with equal labels.")
        self.labels = tuple(labels)
        self.edges = frozen(edges)

    @cached
    def hierarchy(self) -> Hierarchy:
        return Hierarchy(len(self.labels), self.edges)

    @cached
    def identity(self) -> tuple[Hashable, ...]:
        edges = frozenset((self.labels[u], self.labels[v]) for u, v in self.edges.tolist())
        return frozenset(self.labels), edges

    def ranks(self, table: Table, position: int) -> Indices:
        column = table.columns[position].coded()
        # A few rows of a table keep all its categories, so look up only those in use.
        used, places = distinct_and_places(column.values)
        labels = list(map(column.categories.__getitem__, used.tolist()))
        if -1 in (known := self._numbers(labels)):
            known = self._numbers(counterparts(labels, self.labels))
        numbers = known[places]
        if (numbers < 0).any():
            row = int((numbers < 0).argmax())
            raise ValueError(
                f"{table.where(position)} has the label {column.cell(row)!r} (first at row {row}), "
                "which is not a node of the graph given to FromGraph. Add it to the graph before "
                "fitting; it needs no training row."
            )
        return self.hierarchy.rank_of_label[numbers]

    def _numbers(self, labels: Sequence[Hashable]) -> Indices:
        return np.fromiter(map(self.number_of.get, labels, repeat(-1)), np.int32, len(labels))


class _Placed:
    def __init__(self, graph: _Graph, training: Table, position: int) -> None:
        self._graph = graph
        self._training = training
        self._position = position
        self.top = len(graph.labels)

    def take_ranks(self) -> Sequence[Indices]:
        return self.rank(self._training)

    def rank(self, new: Table) -> Sequence[Indices]:
        return [self._graph.ranks(new, self._position)]


class FromGraph(Factor):
    """The order given by a directed graph on the labels of one column.

    A label is below another if a path of edges leads from the first to the second. Redundant
    edges change nothing, and the labels on a cycle count as equal. A label needs no training row:
    paths pass through it, and it can be given a forecast.

    Parameters
    ----------
    digraph : networkx.DiGraph, edge list or SciPy sparse matrix
        The graph, which is copied. Its nodes are the labels, and each edge leads from a label with
        smaller outcomes to one with larger outcomes. An edge list holds pairs ``(lower, upper)``,
        or is an array or table of shape (edges, 2); a pair ``(a, a)`` adds a label with no edges.
        A square sparse matrix has the labels 0, 1, 2 and so on, and an edge from ``i`` to ``j``
        where its entry ``[i, j]`` is not zero.
    column : str or int, default 0
        The name or position of the column that holds the labels.

    Examples
    --------
    >>> import idrgraph as ig
    >>> grades = ig.FromGraph([("C", "B"), ("B", "A")])
    >>> ig.fit(["C", "A"], [1, 2], order=grades).predict(["B"]).cdf(1).tolist()
    [0.5]
    """

    __slots__ = ("_graph",)
    _kind = "from-graph"
    _is_numeric = False

    def __init__(self, digraph: Any, column: Hashable = 0) -> None:
        super().__init__([column])
        self._graph = _Graph(*read_digraph(digraph))

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return _Placed(self._graph, table, positions[0])

    def _arguments(self) -> str:
        assert self._columns is not None
        return f"<{len(self._graph.labels):,} labels>, column={self._columns[0]!r}"

    def _identity(self) -> tuple[Hashable, ...]:
        return *super()._identity(), *self._graph.identity

    def _factor_state(self) -> State:
        labels = list(map(label_state, self._graph.labels))
        return super()._factor_state() | {"labels": labels, "edges": self._graph.edges}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        labels = list(map(label_from_state, fields.items("labels")))
        (column,) = map(label_from_state, fields.items("columns"))
        order = cls.__new__(cls)
        Factor.__init__(order, [column])
        edges = fields.array("edges", np.int32, (None, 2), low=0, high=len(labels) - 1)
        order._graph = _Graph(labels, edges)
        return order
