"""From derived columns to ranks."""

from collections.abc import Callable, Sequence

from idrgraph._input import Table
from idrgraph._input.exact import Values
from idrgraph._order.scale import Scale, StagedScale
from idrgraph._support.arrays import Indices

Derive = Callable[[Table], list[Values]]


class Separate:
    """Each derived column is ranked on its own."""

    def __init__(self, derive: Derive, training: Table) -> None:
        self.values = derive
        self._scales, self._ranks = zip(*map(Scale.fit, derive(training)), strict=True)
        self.top: int = max(scale.top for scale in self._scales)

    def take_ranks(self) -> Sequence[Indices]:
        ranks, self._ranks = self._ranks, ()
        return ranks

    def rank(self, new: Table) -> Sequence[Indices]:
        columns = self.values(new)
        return [scale.rank(values) for scale, values in zip(self._scales, columns, strict=True)]


class Staged:
    """The derived columns make one rank, lexicographically."""

    def __init__(self, derive: Derive, training: Table) -> None:
        self._derive = derive
        self._scale = StagedScale(derive(training))
        self.top = self._scale.top

    def take_ranks(self) -> Sequence[Indices]:
        ranks = self._scale.ranks
        del self._scale.ranks
        return self._spread(ranks)

    def rank(self, new: Table) -> Sequence[Indices]:
        return self._spread(self._scale.rank(self._derive(new)))

    def _spread(self, ranks: Indices) -> Sequence[Indices]:
        return [ranks]


class Grouped(Staged):
    """A rank beside its reverse, so that rows compare only where they are equal."""

    def _spread(self, ranks: Indices) -> Sequence[Indices]:
        return [ranks, self.top - ranks]


class Unranked:
    """No derived column at all."""

    top = 0

    def take_ranks(self) -> Sequence[Indices]:
        return ()

    def rank(self, new: Table) -> Sequence[Indices]:
        return ()
