"""Limits from nested sets of the nearest rows, under any order."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._graph.association import heights
from idrgraph._idr.confidence.sets import NestedSets
from idrgraph._idr.confidence.sides import Side, bisect
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, pieces, starts_of

# A simultaneous limit takes the best of the case's direct neighbours and of at most so many other
# nodes. That bounds the time, and more distant nodes would seldom be better.
_MOST_LANDMARKS = 2048
# Anchors are taken together, up to so many answers, and so many pairs of an anchor and a row.
_MOST_ANSWERS, _MOST_PAIRS = 2**14, 2**20


class NestedLimits:
    """Each *anchor* has nested sets, and a case takes the best limit of the anchors that serve it.

    A pointwise band has the case itself as its only anchor. In a simultaneous band the anchors are
    nodes on this side of the case. All nodes share the risk, whichever cases are asked about.
    """

    def __init__(self, side: Side, points: Indices, simultaneous: bool) -> None:
        """`points` are the ranks of the cases."""
        self._side, self._points, self._simultaneous = side, points, simultaneous
        ranking, poset = side.nodes.ranking, side.nodes.poset
        distances = poset.node_of_row if poset.is_chain else heights(ranking, side.counts)
        rows = np.lexsort((poset.node_of_row, distances if side.upwards else -distances))
        self._ranks = ranking.ranks.take(rows, axis=1)
        self._rows = side.codes[rows], side.counts[rows], poset.node_of_row[rows]

    def at(self, events: Offsets) -> Floats:
        def ask(sets: NestedSets) -> Floats:
            return sets.limits(np.tile(events, (len(sets), 1)))

        return self._best(np.zeros(len(events)), np.maximum, ask)

    def first_reaching(self, bars: Floats) -> Offsets:
        def ask(sets: NestedSets) -> Offsets:
            return bisect(sets.limits, np.tile(bars, (len(sets), 1)), self._side.n_codes)

        return self._best(np.full(len(bars), self._side.n_codes + 1), np.minimum, ask)

    def _best(
        self, worst: NDArray[Any], better: np.ufunc, ask: Callable[[NestedSets], NDArray[Any]]
    ) -> NDArray[Any]:
        """`worst` are the answers of a case that has no rows on this side."""
        nodes, (start, neighbors) = self._side.nodes, self._side.neighbors
        size, found = nodes.poset.size, np.tile(worst, (self._points.shape[1], 1))
        case_of = np.arange(len(found)).repeat(np.diff(start))

        def answers(anchors: Indices) -> NDArray[Any]:
            batches = self._sets(anchors, _MOST_ANSWERS // max(len(worst), 1))
            return np.concatenate([found[:0], *map(ask, batches)])

        if not self._simultaneous:
            # On a chain, a case has the same rows on this side as its one neighbour has.
            cases = np.unique(case_of)
            own = self._ranks_of(neighbors) if nodes.poset.is_chain else self._points[:, cases]
            anchors, place = np.unique(own, axis=1, return_inverse=True)
            found[cases] = answers(anchors)[place.ravel()]
            return found
        anchors = np.unique(neighbors)
        better.at(found, case_of, answers(self._ranks_of(anchors))[anchors.searchsorted(neighbors)])
        anchors = self._ranks_of(np.linspace(0, size - 1, min(size, _MOST_LANDMARKS)).round())
        served = [self._is_beyond(self._points, own[:, np.newaxis]).any() for own in anchors.T]
        for anchor, answer in zip(anchors.T[served], answers(anchors[:, served]), strict=True):
            cases = np.flatnonzero(self._is_beyond(self._points, anchor[:, np.newaxis]))
            found[cases] = better(found[cases], answer)
        return found

    def _sets(self, anchors: Indices, most: int) -> Iterator[NestedSets]:
        """Each anchor has some row on this side."""
        poset, n_rows = self._side.nodes.poset, self._ranks.shape[1]
        risk = self._side.risk / (poset.size if self._simultaneous else 1)
        if poset.is_chain:  # The rows of an anchor are the last ones, so all can share them.
            sign = 1 if self._side.upwards else -1
            begin = (sign * self._ranks.sum(axis=0)).searchsorted(sign * anchors.sum(axis=0))
            for own in (begin[piece] for piece in pieces(len(begin), most)):
                yield NestedSets(self._rows, own, np.full(len(own), n_rows), risk)
            return
        codes, counts, nodes = self._rows
        for piece in pieces(anchors.shape[1], min(most, _MOST_PAIRS // n_rows)):
            beyond = (self._is_beyond(own[:, np.newaxis], self._ranks) for own in anchors.T[piece])
            lists = list(map(np.flatnonzero, beyond))
            rows, start = np.concatenate(lists), starts_of(np.array(list(map(len, lists))))
            yield NestedSets((codes[rows], counts[rows], nodes[rows]), start[:-1], start[1:], risk)

    def _ranks_of(self, nodes: NDArray[Any]) -> Indices:
        own = self._side.nodes
        return own.ranking.ranks[:, own.row_of_node[nodes.astype(np.int64)]]

    def _is_beyond(self, points: Indices, others: Indices) -> Flags:
        """Whether the others are on this side of the points, or equal to them."""
        below = self._side.nodes.ranking.below
        return below(points, others) if self._side.upwards else below(others, points)
