"""Limits from nested sets of the nearest rows, under any order."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._graph.association import heights
from idrgraph._idr.confidence.sets import NestedSets
from idrgraph._idr.confidence.sides import Side, bisect
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, groups_of

# A simultaneous limit takes the best of the case's direct neighbours and of at most so many other
# nodes. That bounds the time, and more distant nodes would seldom be better.
_MOST_LANDMARKS = 2048


class NestedLimits:
    """Each *anchor* has nested sets, and a case takes the best limit of the anchors that serve it.

    A pointwise band has the case itself as its only anchor. In a simultaneous band the anchors are
    nodes on this side of the case. All nodes share the risk, whichever cases are asked about.
    """

    def __init__(self, side: Side, points: Indices, simultaneous: bool) -> None:
        """`points` are the ranks of the cases."""
        self._side, self._points, self._simultaneous = side, points, simultaneous
        ranking = side.nodes.ranking
        distances = heights(ranking, side.counts) * (1 if side.upwards else -1)
        rows = np.lexsort((side.nodes.poset.node_of_row, distances))
        self._ranks = ranking.ranks.take(rows, axis=1)
        self._rows: tuple[NDArray[Any], ...]
        self._rows = side.codes[rows], side.counts[rows], side.nodes.poset.node_of_row[rows]

    def at(self, events: Offsets) -> Floats:
        found = np.zeros((self._points.shape[1], len(events)))
        return self._best(found, np.maximum, lambda sets: sets.limits(events))

    def first_reaching(self, bars: Floats) -> Offsets:
        n_codes = self._side.n_codes
        found = np.full((self._points.shape[1], len(bars)), n_codes + 1)
        return self._best(found, np.minimum, lambda sets: bisect(sets.limits, bars, n_codes))

    def _best(
        self, found: NDArray[Any], better: np.ufunc, ask: Callable[[NestedSets], NDArray[Any]]
    ) -> NDArray[Any]:
        risk = self._side.risk / (self._side.nodes.poset.size if self._simultaneous else 1)
        for anchor, cases in self._nodes() if self._simultaneous else self._distinct_points():
            rows = np.flatnonzero(self._is_beyond(anchor[:, np.newaxis], self._ranks))
            if len(rows):
                codes, counts, nodes = (each[rows] for each in self._rows)
                found[cases] = better(found[cases], ask(NestedSets(codes, counts, nodes, risk)))
        return found

    def _is_beyond(self, points: Indices, others: Indices) -> Flags:
        """Whether the others are on this side of the points, or equal to them."""
        below = self._side.nodes.ranking.below
        return below(points, others) if self._side.upwards else below(others, points)

    def _distinct_points(self) -> Iterator[tuple[Indices, NDArray[Any]]]:
        distinct, place = np.unique(self._points.T, axis=0, return_inverse=True)
        return zip(distinct, groups_of(place.ravel()), strict=True)

    def _nodes(self) -> Iterator[tuple[Indices, NDArray[Any]]]:
        nodes, (start, neighbors) = self._side.nodes, self._side.neighbors
        size = nodes.poset.size
        landmarks = set(np.linspace(0, size - 1, min(size, _MOST_LANDMARKS)).round().astype(int))
        case_of = np.arange(len(start) - 1).repeat(np.diff(start))
        served = {v: case_of[own] for v, own in enumerate(groups_of(neighbors)) if len(own)}
        for node in landmarks | served.keys():
            anchor = nodes.ranking.ranks[:, nodes.row_of_node[node]]
            if node not in landmarks:
                yield anchor, served[node]
            elif (cases := self._is_beyond(self._points, anchor[:, np.newaxis])).any():
                yield anchor, cases
