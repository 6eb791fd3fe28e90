"""Paths between nodes, without the cover edges that labels with no rows would multiply.

Such a label is a *hub*: with k nodes below it and k above, it stands for k * k cover edges.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._core.order import Poset
from idrgraph._graph.nodes import Nodes, cover_graph, edges_of
from idrgraph._support.arrays import Floats, Indices


class Skeleton:
    """A graph with the same paths between nodes as the cover edges. Large hubs stay in it.

    Attributes
    ----------
    node, vertex
        The node of each vertex, or -1 for a hub; and the vertex of each node.
    edges
        Between vertices, in increasing order. A lower vertex has the smaller number.
    """

    def __init__(self, nodes: Nodes) -> None:
        self.node = self.vertex = np.arange(nodes.poset.size, dtype=np.int32)
        if not nodes.has_large_hubs:
            self.edges = nodes.edges
            return
        ranking = nodes.ranking
        ((_, hierarchy, is_reversed),) = ranking.graphs
        labels = ranking.top - hierarchy.rank_of_label if is_reversed else hierarchy.rank_of_label
        ranks = np.append(ranking.ranks[0, nodes.row_of_node], labels)
        whole = Poset(ranks[np.newaxis], ranking.top, ranking.graphs)
        self.edges = edges_of(cover_graph(whole, nodes.threads))
        self.vertex = whole.node_of_row[: nodes.poset.size]
        self.node = np.full(whole.size, -1, dtype=np.int32)
        self.node[self.vertex] = np.arange(nodes.poset.size)

    def level_edges(self, values: Floats) -> Indices:
        """Those on a path between two nodes of one value. Values must not rise with the order."""
        at = values[self.node]
        if len(self.node) > len(self.vertex):
            least_below = -self._greatest(self.edges, -values)
            greatest_above = self._greatest(self.edges[::-1, ::-1], values)
            at = np.where(least_below == greatest_above, least_below, np.nan)
        return np.asarray(self.edges[at[self.edges[:, 0]] == at[self.edges[:, 1]]])

    def connected(self, values: Floats) -> Indices:
        """A number for each node, which it shares with those that `level_edges` join it to."""
        from scipy.sparse import coo_array, csgraph

        lower, upper = self.level_edges(values).T
        ties = coo_array((np.ones(len(lower)), (lower, upper)), shape=(len(self.node),) * 2)
        found = csgraph.connected_components(ties, directed=False)[1][self.vertex]
        return np.unique(found, return_inverse=True)[1].astype(np.int32)

    def layers(self) -> Indices:
        """How many nodes the longest chain below each node has."""
        found = self._greatest(self.edges, np.zeros(len(self.vertex)), step=1)
        return found[self.vertex].astype(np.int32)

    def _greatest(self, edges: NDArray[Any], values: Floats, step: int = 0) -> Floats:
        """At each vertex, the greatest value that reaches it, plus a step for each node it left."""
        found = np.where(self.node < 0, -np.inf, values[self.node]).tolist()
        steps = (step * (self.node >= 0)).tolist()
        for start, end in edges.tolist():
            found[end] = max(found[end], found[start] + steps[start])
        return np.array(found)
