"""Simultaneous limits on a chain, from all its intervals.

This is the band of Dimitriadis, Dümbgen, Henzi, Puke and Ziegel (arXiv:2203.04065).
"""

import numpy as np

from idrgraph._idr.confidence.kernels import promising_intervals
from idrgraph._idr.confidence.sides import Side, bisect, clopper_pearson
from idrgraph._support.arrays import Floats, Offsets, rows_by_group


class ChainLimits:
    """Nodes are taken from the far end, so the nodes on this side of a case are the first few."""

    def __init__(self, side: Side) -> None:
        self._side = side
        poset, (start, neighbors) = side.nodes.poset, side.neighbors
        self._place = poset.size - 1 - poset.node_of_row if side.upwards else poset.node_of_row
        self._trials = np.bincount(self._place, side.counts).astype(np.float64)
        self._risk = side.risk / (poset.size * (poset.size + 1) / 2)
        self._n_beyond = np.zeros(len(start) - 1, dtype=np.int64)
        self._n_beyond[np.diff(start) > 0] = (
            poset.size - neighbors if side.upwards else neighbors + 1
        )

    def at(self, events: Offsets) -> Floats:
        found = np.empty((len(self._n_beyond), len(events)))
        for k, event in enumerate(events.tolist()):
            found[:, k] = self._limits(event, self._n_beyond)
        return found

    def first_reaching(self, bars: Floats) -> Offsets:
        n_beyond = self._n_beyond.repeat(len(bars))

        def limits_of(events: Offsets) -> Floats:
            found = np.empty(len(events))
            for event, own in rows_by_group(events).items():
                found[own] = self._limits(event, n_beyond[own])
            return found

        found = bisect(limits_of, np.tile(bars, len(self._n_beyond)), self._side.n_codes)
        return found.reshape(len(self._n_beyond), len(bars))

    def _limits(self, event: int, n_beyond: Offsets) -> Floats:
        from scipy.special import ndtri

        side, size = self._side, int(n_beyond.max(initial=0))
        hits = np.bincount(self._place, side.counts * (side.codes < event))[:size].astype(
            np.float64
        )
        ends, *counts = promising_intervals(hits, self._trials[:size], ndtri(self._risk) ** 2 / 2)
        best = np.zeros(size + 1)
        np.maximum.at(
            best, ends.astype(np.int64), clopper_pearson(counts[0], counts[1], self._risk)
        )
        return np.maximum.accumulate(best)[n_beyond]
