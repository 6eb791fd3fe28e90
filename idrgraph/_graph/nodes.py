"""The nodes of an order graph, and the native structures built on them."""

from functools import cached_property

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core import order as native
from idrgraph._order import Ranking
from idrgraph._support.arrays import Flags, Floats, Indices, frozen
from idrgraph._support.limits import limits, past_limit
from idrgraph._table import Table


class Nodes:
    """The distinct rows of a ranking. Everything costly is built on first use.

    Two threads may build the same part at once. They get equal results, so no lock is needed,
    and none can be left held by a fork.
    """

    def __init__(
        self,
        ranking: Ranking,
        weights: Floats | None,
        outcomes: Floats | None,
        kept: Flags | None,
        threads: int,
    ) -> None:
        self.ranking = ranking
        self.row_weights = weights
        self.outcomes = outcomes
        self.kept = kept
        self.threads = threads
        self.poset = native.Poset(ranking.ranks, ranking.top)

    @cached_property
    def dag(self) -> native.Dag:
        try:
            return self.poset.cover_graph(limits.max_edges, self.threads)
        except LimitExceeded:
            raise past_limit(
                "max_edges",
                f"The order graph of these {self.poset.size:,} nodes has too many cover edges",
                "Use fewer rows or columns, fit subsamples with idrgraph.subag",
            ) from None

    def neighbors(self, new: Table, threads: int) -> native.Neighbors:
        try:
            return self.poset.neighbors(self.ranking.rank(new), limits.max_edges, threads)
        except LimitExceeded:
            raise past_limit(
                "max_edges",
                f"The {new.n_rows:,} rows of X have too many direct neighbours in the order graph",
                "Pass fewer rows at a time",
            ) from None

    @cached_property
    def node_of_row(self) -> Indices:
        """By the user's row numbers, with -1 for an absent row."""
        if self.kept is None:
            return self.poset.node_of_row
        nodes = np.full(len(self.kept), -1, dtype=np.int32)
        nodes[self.kept] = self.poset.node_of_row
        return frozen(nodes)

    @cached_property
    def edges(self) -> Indices:
        start, upper = self.dag.successors
        edges = np.empty((len(upper), 2), dtype=np.int32)
        edges[:, 0] = np.repeat(np.arange(self.poset.size, dtype=np.int32), np.diff(start))
        edges[:, 1] = upper
        return frozen(edges)
