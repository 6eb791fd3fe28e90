"""Any directed graph as a componentwise order.

A linear extension lists the nodes with every edge leading forwards. Ranking by several of them can
only compare too much, and compares exactly enough once every cover edge of the ranks is an edge of
the graph. Extensions are added until then. Chains and many trees and grids need two.
"""

import heapq
from collections.abc import Iterable

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core.order import Poset
from idrgraph._support.arrays import Indices
from idrgraph._support.limits import check_output, limits, past_limit


def linear_extensions(size: int, edges: Indices) -> Indices:
    """Ranks, extensions x nodes. The nodes on a cycle share theirs.

    The first row alone numbers the nodes of an order graph, so saved models depend on it.
    """
    class_of = _classes(size, edges)
    dag = _Dag(int(class_of.max()) + 1, class_of[edges])
    rows = [dag.depth_first(range(dag.size))]
    rows.append(dag.against(rows[0]))
    generator = np.random.default_rng(0)
    while len(wrong := dag.wrongly_above(np.array(rows))):
        check_output(2 * len(rows), size, "The ranks of the graph given to FromGraph")
        for _ in range(1 + len(rows) // 4):
            rows.append(dag.depth_first([*generator.permutation(wrong).tolist(), *range(dag.size)]))
            rows.append(dag.against(rows[-1]))
    return np.array(rows)[:, class_of]


def _classes(size: int, edges: Indices) -> Indices:
    """The strong components, numbered by their first nodes."""
    from scipy.sparse import coo_array, csgraph

    matrix = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(size, size))
    _, component = csgraph.connected_components(matrix, connection="strong")
    _, first = np.unique(component, return_index=True)
    return np.asarray(first.argsort().argsort()[component], dtype=np.int32)


class _Dag:
    def __init__(self, size: int, edges: Indices) -> None:
        self.size = size
        lower, upper = edges[edges[:, 0] != edges[:, 1]].astype(np.int64).T
        self._codes = np.unique(lower * size + upper)
        self._below: list[list[int]] = [[] for _ in range(size)]
        self._above: list[list[int]] = [[] for _ in range(size)]
        for code in self._codes.tolist():
            u, v = divmod(code, size)
            self._below[v].append(u)
            self._above[u].append(v)

    def depth_first(self, starts: Iterable[int]) -> Indices:
        """Ranks under which each start comes as early as the earlier starts allow."""
        ranks, count = [-1] * self.size, 0
        for start in starts:
            stack = [(start, iter(self._below[start]))] if ranks[start] < 0 else []
            while stack:
                node, below = stack[-1]
                if (u := next((u for u in below if ranks[u] < 0), None)) is not None:
                    stack.append((u, iter(self._below[u])))
                else:
                    ranks[node], count = count, count + 1
                    stack.pop()
        return np.array(ranks, dtype=np.int32)

    def against(self, other: Indices) -> Indices:
        """Ranks that disagree with `other` wherever a greedy choice can."""
        keys, waiting = (-other).tolist(), list(map(len, self._below))
        ready = sorted((keys[v], v) for v in range(self.size) if not waiting[v])
        ranks = np.empty(self.size, dtype=np.int32)
        for count in range(self.size):
            _, u = heapq.heappop(ready)
            ranks[u] = count
            for v in self._above[u]:
                waiting[v] -= 1
                if not waiting[v]:
                    heapq.heappush(ready, (keys[v], v))
        return ranks

    def wrongly_above(self, ranks: Indices) -> Indices:
        """The upper ends of the cover edges of `ranks` that are not edges of this graph."""
        try:
            start, lower = Poset(ranks, self.size).cover_graph(limits.max_edges, 1).predecessors
        except LimitExceeded:
            problem = "The graph given to FromGraph takes too many edges to rank"
            raise past_limit("max_edges", problem, "Use a smaller graph") from None
        node_at = ranks[0].argsort()
        upper = node_at.repeat(np.diff(start))
        is_edge = np.isin(node_at[lower] * self.size + upper, self._codes)
        return np.unique(upper[~is_edge]).astype(np.int32)
