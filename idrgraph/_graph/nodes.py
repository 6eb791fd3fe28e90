"""The nodes of an order graph, and the native structures built on them."""

from typing import Any

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core.antichains import flag_extreme, width_by_matching, width_in_plane
from idrgraph._core.order import Dag, Neighbors, Poset
from idrgraph._core.solver import has_large_hubs
from idrgraph._input import Table
from idrgraph._order import Ranking
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, frozen
from idrgraph._support.caching import cached
from idrgraph._support.limits import limits, past_limit


class Nodes:
    """The distinct rows of a ranking. Everything costly is built on first use.

    The ranking, weights and outcomes are those of the rows that are present. `kept` says which of
    the user's rows those are, or is None for all. `observed` is None unless they are censored.
    """

    def __init__(
        self,
        ranking: Ranking,
        weights: Floats | None = None,
        outcomes: Floats | None = None,
        kept: Flags | None = None,
        threads: int = 1,
        observed: Flags | None = None,
    ) -> None:
        self.ranking = ranking
        self.row_weights = weights
        self.outcomes = outcomes
        self.observed = observed
        self.kept = kept
        self.threads = threads
        self.n_rows = ranking.table.n_rows
        self.poset = Poset(ranking.ranks, ranking.top, ranking.graphs)

    def __reduce__(self) -> tuple[Any, ...]:
        own = self.row_weights, self.outcomes, self.kept, self.threads, self.observed
        return Nodes, (self.ranking, *own)

    def with_times(self, times: Floats, observed: Flags) -> "Nodes":
        """With censored times as the outcomes. It shares what has been built so far."""
        twin = object.__new__(Nodes)
        vars(twin).update(vars(self), outcomes=times, observed=observed)
        return twin

    @cached
    def dag(self) -> Dag:
        return cover_graph(self.poset, self.threads)

    @cached
    def dilworth(self) -> tuple[Indices, Indices]:
        """A maximum antichain, and each node's chain in a cover by as many."""
        return width_in_plane(self.poset) if self.is_planar else width_by_matching(self.dag)

    @property
    def has_edges(self) -> bool:
        """Whether the cover edges have been built."""
        return "dag" in vars(self)

    @property
    def has_large_hubs(self) -> bool:
        """Whether labels without rows make so many cover edges that they are best not listed."""
        return has_large_hubs(self.poset, limits.max_edges)

    @property
    def is_planar(self) -> bool:
        return self.poset.is_planar

    def poset_of(self, rows: Any) -> Poset:
        return Poset(self.ranking.ranks.take(rows, axis=1), self.ranking.top, self.ranking.graphs)

    def width_of(self, rows: Any) -> int:
        poset = self.poset_of(rows)
        if poset.is_planar:
            return len(width_in_plane(poset)[0])
        return len(width_by_matching(cover_graph(poset, self.threads))[0])

    @property
    def n_edges(self) -> int:
        return self.poset.size - 1 if self.poset.is_chain else self.dag.edges

    @cached
    def edges(self) -> Indices:
        return frozen(edges_of(self.dag))

    @cached
    def node_of_row(self) -> Indices:
        """By the user's row numbers, with -1 for an absent row."""
        if self.kept is None:
            return self.poset.node_of_row
        nodes = np.full(len(self.kept), -1, dtype=np.int32)
        nodes[self.kept] = self.poset.node_of_row
        return frozen(nodes)

    @cached
    def user_rows(self) -> Indices:
        """The user's number for each row that is present."""
        return np.flatnonzero(self.node_of_row >= 0).astype(np.int32)

    @cached
    def row_of_node(self) -> Indices:
        """One of the rows of each node, counted among those that are present."""
        rows = np.empty(self.poset.size, dtype=np.int32)
        rows[self.poset.node_of_row] = np.arange(self.n_rows)
        return rows

    @cached
    def line(self) -> Floats | None:
        """`Ranking.along_line` of each node, in increasing order."""
        values = self.ranking.along_line(self.ranking.table)
        if values is None:
            return None
        found = np.empty(self.poset.size)
        found[self.poset.node_of_row] = values
        return found

    def rows_at(self, nodes: Indices) -> Indices:
        """The user's rows at some nodes."""
        return np.flatnonzero(np.isin(self.node_of_row, nodes)).astype(np.int32)

    def lists(self, *, upwards: bool) -> tuple[Offsets, Indices]:
        return self.dag.successors if upwards else self.dag.predecessors

    def direct(self, node: int, *, upwards: bool) -> Indices:
        start, items = self.lists(upwards=upwards)
        return np.sort(items[start[node] : start[node + 1]])

    def is_extreme(self, *, upwards: bool) -> Flags:
        if self.poset.is_chain:
            return np.asarray(np.arange(self.poset.size) == (self.poset.size - 1) * upwards)
        # In a plane, or on a graph alone, the edges are found in near-linear time.
        is_plain_graph = len(self.ranking.ranks) == 1 and not self.has_large_hubs
        if self.has_edges or self.is_planar or is_plain_graph:
            return np.asarray(np.diff(self.lists(upwards=upwards)[0]) == 0)
        return flag_extreme(self.poset, upwards, self.threads).view(np.bool_)

    def neighbors(self, new: Table, threads: int) -> Neighbors:
        try:
            return self.poset.neighbors(self.ranking.rank(new), limits.max_edges, threads)
        except LimitExceeded:
            raise past_limit(
                "max_edges",
                f"The {new.n_rows:,} rows of X have too many direct neighbours in the order graph",
                "Pass fewer rows at a time",
            ) from None


def edges_of(dag: Dag) -> Indices:
    start, upper = dag.successors
    edges = np.empty((len(upper), 2), dtype=np.int32)
    edges[:, 0] = np.repeat(np.arange(dag.size, dtype=np.int32), np.diff(start))
    edges[:, 1] = upper
    return edges


def cover_graph(poset: Poset, threads: int) -> Dag:
    try:
        return poset.cover_graph(limits.max_edges, threads)
    except LimitExceeded:
        raise past_limit(
            "max_edges",
            f"The order graph of these {poset.size:,} nodes has too many cover edges",
            "Use fewer rows or columns, fit subsamples with idrgraph.subag",
        ) from None
