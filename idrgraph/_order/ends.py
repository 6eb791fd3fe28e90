"""A least and a greatest node for a learned order, so that its forecasts never fall.

Between training rows a forecast is the mean of two bounds, and each bound is monotone in the case.
A case with rows on one side only gets one bound alone, and may then cross the forecast of a case
above or below it. So in each `Nominal` group, the few rows with the lowest sum of ranks become one
node below all others, together with every case whose sum is no higher; and likewise at the top.
That only adds comparisons, and leaves no case with rows on one side only.
"""

from collections.abc import Sequence

import numpy as np

from idrgraph._order.scale import StagedScale
from idrgraph._support.arrays import Indices, Offsets

# The rows at each end, if that is under a tenth of the group. A single row would make the node a
# point mass. Saved models number their nodes by this, so it must not change.
_ROWS, _LEAST_GROUP_PER_ROW = 3, 10


class Ends:
    """`ordered` and `grouping` are positions among the derived columns of the training `ranks`."""

    def __init__(self, ranks: Indices, ordered: Sequence[int], grouping: Sequence[int]) -> None:
        self._ordered, self._grouping = list(ordered), list(grouping)
        self._groups = StagedScale(list(ranks[self._grouping])) if grouping else None
        group, height = self._group(ranks), self._height(ranks)
        ascending = height[np.lexsort((height, group))]
        known, sizes = np.unique(group, return_counts=True)
        inward, end = (sizes // _LEAST_GROUP_PER_ROW).clip(1, _ROWS), sizes.cumsum()
        # A group that training did not have compares with nothing, wherever its cases go.
        self._low, self._high = np.zeros((2, known[-1] + 2), dtype=np.int64)
        self._low[known], self._high[known] = ascending[[end - sizes + inward - 1, end - inward]]

    def side(self, ranks: Indices) -> Offsets:
        """-1 for the points at the least node, 1 for those at the greatest, and else 0."""
        group, height = self._group(ranks), self._height(ranks)
        return np.where(height <= self._low[group], -1, height >= self._high[group])

    def gather(self, ranks: Indices, top: int) -> None:
        """Move those points there."""
        side = self.side(ranks)
        for row in self._ordered:
            ranks[row, side < 0], ranks[row, side > 0] = 0, top

    def _group(self, ranks: Indices) -> Indices:
        if self._groups is None:
            return np.zeros(ranks.shape[1], dtype=np.int32)
        return self._groups.rank(list(ranks[self._grouping]))

    def _height(self, ranks: Indices) -> Offsets:
        return np.asarray(ranks[self._ordered].sum(axis=0, dtype=np.int64))
