"""What lies below and above nodes and new points."""

from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from idrgraph._graph.export import hasse_diagram
from idrgraph._graph.nodes import Nodes
from idrgraph._input import Table, read_point
from idrgraph._order import Ranking
from idrgraph._saving import pickled_as
from idrgraph._support.arrays import Flags, Indices
from idrgraph._support.options import read_count

Relation = Literal["equal", "below", "above", "incomparable"]


@pickled_as("neighbors")
class Neighbors(NamedTuple):
    """For each case, the nodes directly below it and directly above it, in increasing order.

    A case that equals a node has that node alone on both sides.

    Attributes
    ----------
    predecessors, successors : list of ndarray
        An array of node numbers for each case.
    """

    predecessors: list[Indices]
    successors: list[Indices]


@pickled_as("coverage")
class Coverage(NamedTuple):
    """How many of some cases lie between training rows, from `OrderGraph.coverage`.

    Attributes
    ----------
    both, one, neither : float
        The fractions of the cases with training rows both below and above, on one side only, and
        on neither side. They add up to 1.
    """

    both: float
    one: float
    neither: float


def native_neighbors(nodes: Nodes, new: Table) -> Neighbors:
    found = nodes.neighbors(new, nodes.threads)
    return Neighbors(
        *(
            [np.sort(items[a:b]) for a, b in pairwise(start.tolist())]
            for start, items in (found.below, found.above)
        )
    )


def networkx_neighbors(nodes: Nodes, new: Table) -> Neighbors:
    graph = hasse_diagram(nodes)
    minimal = [v for v in graph if not graph.pred[v]]
    maximal = [v for v in graph if not graph.succ[v]]
    found = Neighbors([], [])
    for point in nodes.ranking.rank(new).T:
        found.predecessors.append(_frontier(graph.succ, minimal, _beyond(nodes, point, False)))
        found.successors.append(_frontier(graph.pred, maximal, _beyond(nodes, point, True)))
    return found


def _frontier(onward: Any, starts: list[int], inside: Flags) -> Indices:
    """Walk from `starts` through the nodes inside, and return those where no step stays inside."""
    stack = [v for v in starts if inside[v]]
    seen, ends = set(stack), []
    while stack:
        v = stack.pop()
        steps = {u for u in onward[v] if inside[u]}
        if not steps:
            ends.append(v)
        stack += steps - seen
        seen |= steps
    return np.array(sorted(ends), dtype=np.int32)


def _beyond(nodes: Nodes, point: Indices, upwards: bool) -> Flags:
    """Whether each node is at or above the point; or at or below it."""
    pair = point[:, np.newaxis], nodes.ranking.ranks
    flags = nodes.ranking.below(*(pair if upwards else pair[::-1]))
    return np.take(flags, nodes.row_of_node)


def relatives(nodes: Nodes, node: int | None, point: Any, direct: bool, upwards: bool) -> Indices:
    if (node is None) == (point is None):
        raise TypeError("Pass either the number of a node, or point= with covariate values.")
    if node is None:
        new = read_point(point, nodes.ranking.table, "point")
        if direct:
            return native_neighbors(nodes, new)[upwards][0]
        found = _beyond(nodes, nodes.ranking.rank(new)[:, 0], upwards)
    else:
        if read_count(node, "node", least=0) >= nodes.poset.size:
            raise ValueError(f"node must be below n_nodes, {nodes.poset.size:,}, but is {node}.")
        if direct:
            return nodes.direct(node, upwards=upwards)
        found = _beyond(nodes, nodes.ranking.ranks[:, nodes.row_of_node[node]], upwards)
        found[node] = False
    return np.flatnonzero(found).astype(np.int32)


def compare(nodes: Nodes, a: Any, b: Any) -> Relation:
    ranking = nodes.ranking
    first, second = read_point(a, ranking.table, "a"), read_point(b, ranking.table, "b")
    ranking.rank(first)  # Refuses a label that the training order cannot place.
    # Ranks compare a new point exactly only with training rows, so the first point becomes one.
    is_at_end = ranking.is_at_end(first) or ranking.is_at_end(second)
    around = ranking if is_at_end else Ranking(first, ranking.order)
    own, other = around.rank(first), around.rank(second)
    if around.below(own, other)[0]:
        return "equal" if (own == other).all() else "below"
    return "above" if around.below(other, own)[0] else "incomparable"


def coverage(nodes: Nodes, new: Table) -> Coverage:
    if new.n_rows == 0:
        raise ValueError("X has no rows. Give at least one case.")
    found = nodes.neighbors(new, nodes.threads)
    sides = np.sign(np.diff(found.below[0])) + np.sign(np.diff(found.above[0]))
    return Coverage(*(np.bincount(sides, minlength=3)[::-1] / new.n_rows).tolist())
