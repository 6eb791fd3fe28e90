"""Decision trees as arrays, which are saved without pickle and predict without LightGBM."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._learners import kernels
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, pieces, rows_by_group, starts_of

# So many cases stay in the cache while all trees pass by, and Ctrl-C is seen between them.
CASES_PER_CALL = 2048
_CUTS_PER_LANE, _LEAST_BYTE = 255, -128


class Trees(NamedTuple):
    """The nodes of several trees, laid out as `kernels` describes."""

    roots: Indices
    column: Indices
    cut: Floats
    child: Indices

    @classmethod
    def joined(cls, parts: Sequence["Trees"]) -> Self:
        first = starts_of(np.array([len(each.cut) for each in parts]))[:-1].tolist()
        moved = (
            (roots + k, column, cut, child + k)
            for (roots, column, cut, child), k in zip(parts, first, strict=True)
        )
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def leaves(self, X: Floats) -> Indices:
        """Shape (trees, cases)."""
        found = np.empty((len(self.roots), len(X)), dtype=np.int32)
        kernels.find_leaves(*self, X, found)
        return found

    def total(self, X: Floats, values: Floats) -> Floats:
        """The sum of the values of each case's leaves."""
        found = np.zeros(len(X))
        for part in pieces(len(X), CASES_PER_CALL):
            kernels.add_leaves(*self, X[part], values, found[part])
        return found

    @classmethod
    def from_state(cls, state: State, n_columns: int) -> Self:
        fields = Fields(state, "set of trees")
        cut = fields.array("cut", np.float64, finite=False)
        last = len(cut) - 1
        column = fields.array("column", np.int32, cut.shape, low=0, high=n_columns - 1)
        child = fields.array("child", np.int32, cut.shape, high=last)
        nodes = np.arange(len(cut))
        # A walk only moves to higher numbers, so it ends.
        is_sound = np.where(cut == np.inf, child == nodes, (nodes < child) & (child < last))
        roots = fields.array("roots", np.int32, low=0, high=last)
        is_in_order = roots[:1].tolist() == [0] and (np.diff(roots) > 0).all()
        fields.require(is_in_order and is_sound.all(), "a node is out of place")
        return cls(roots, column, cut, child)


class Sieve:
    """Trees of at most 256 nodes, as comparisons of bytes that many cases pass at once.

    A case's rank among the cuts of a column is spread over *lanes* of one byte each.
    """

    def __init__(self, trees: Trees) -> None:
        splits = np.flatnonzero(trees.cut != np.inf)
        tree = trees.roots.searchsorted(splits, "right") - 1
        (lanes, levels), n_lanes = np.empty((2, len(splits)), dtype=np.int64), 0
        self._cuts: list[tuple[int, Floats]] = []
        for j, own in rows_by_group(trees.column[splits]).items():
            cuts, ranks = np.unique(trees.cut[splits[own]], return_inverse=True)
            lanes[own], levels[own] = np.divmod(ranks, _CUTS_PER_LANE)
            lanes[own] += n_lanes
            n_lanes = lanes[own].max() + 1
            self._cuts.append((j, cuts))
        nodes = np.array([splits, trees.child[splits]]) - trees.roots[tree]
        self._roots, self._tests = trees.roots, np.full((len(splits) + 1, 5), -1, dtype=np.int32)
        self._tests[:-1] = np.transpose([tree, lanes, levels + _LEAST_BYTE, *nodes])

    def total(self, X: Floats, values: Floats) -> Floats:
        """The bits of `Trees.total`."""
        found = np.zeros(len(X))
        for part in pieces(len(X), CASES_PER_CALL):
            cases = np.pad(X[part], ((0, kernels.SIFTED), (0, 0)))
            lanes = [np.empty((0, len(cases)), dtype=np.int8)]
            for j, cuts in self._cuts:
                starts = np.arange(0, len(cuts), _CUTS_PER_LANE)[:, np.newaxis]
                ranks = (cuts.searchsorted(cases[:, j]) - starts).clip(0, _CUTS_PER_LANE)
                lanes.append((ranks + _LEAST_BYTE).astype(np.int8))
            kernels.add_sifted(self._roots, self._tests, np.vstack(lanes), values, found[part])
        return found
