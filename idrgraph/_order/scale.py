"""Ranks on which new values compare with training values exactly."""

from collections.abc import Sequence

import numpy as np

from idrgraph._core.order import rank_floats, rank_integers
from idrgraph._input.exact import Values, in_one_type
from idrgraph._support.arrays import Indices, distinct_and_places


class Scale:
    """The k-th distinct training value has rank 2k + 1; the gaps have the even ranks between."""

    def __init__(self, distinct: Values) -> None:
        self._distinct = distinct
        self.top = 2 * len(distinct)

    @classmethod
    def fit(cls, values: Values) -> tuple["Scale", Indices]:
        """The scale of training values, and their ranks."""
        distinct, places = distinct_and_places(values)
        places += places
        places |= 1
        return cls(distinct), places

    def rank(self, values: Values) -> Indices:
        if self.top == 0:
            return np.zeros(len(values), dtype=np.int32)
        distinct, values = in_one_type([self._distinct, values])
        if values.dtype == np.float64:
            return rank_floats(distinct, values)
        if values.dtype.kind in "Mm" or values.dtype == np.int64:
            return rank_integers(distinct.view(np.int64), values.view(np.int64))
        below = distinct.searchsorted(values)
        return np.asarray(2 * below + (distinct.take(below, mode="clip") == values), np.int32)


class StagedScale:
    """One scale for rows of several values, compared at the first place where they differ."""

    def __init__(self, columns: Sequence[Values]) -> None:
        self._first, self.ranks = Scale.fit(columns[0])
        self._stages = []
        self.top = self._first.top
        for values in columns[1:]:
            own, ranks = Scale.fit(values)
            joint, self.ranks = Scale.fit(_paired(self.ranks, ranks, own))
            self._stages.append((own, joint))
            self.top = joint.top

    def rank(self, columns: Sequence[Values]) -> Indices:
        ranks = self._first.rank(columns[0])
        for values, (own, joint) in zip(columns[1:], self._stages, strict=True):
            ranks = joint.rank(_paired(ranks, own.rank(values), own))
        return ranks


def _paired(major: Indices, minor: Indices, minor_scale: Scale) -> Values:
    return major.astype(np.int64) * (minor_scale.top + 1) + minor
