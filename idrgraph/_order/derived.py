"""The derived columns of some factors as floats, whichever table they are later applied to."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._input.exact import ATTOSECONDS, Values
from idrgraph._order.base import Factor
from idrgraph._order.effects import LARGEST
from idrgraph._order.embeddings import Separate
from idrgraph._order.factors import Componentwise
from idrgraph._support.arrays import Floats

# An order that has only ranks, as Lexicographic does, ranks rows against so many training rows.
# That is far finer than any effect's knots.
_MOST_ANCHORS = 256


class Term(NamedTuple):
    """What a user sees as one covariate: a column of a Componentwise, or another whole factor."""

    order: Factor
    derived: range

    @property
    def name(self) -> str:
        labels = self.order.columns or ()
        if isinstance(self.order, Componentwise):
            return str(labels[0])
        listed = ", ".join(map(str, labels)) if len(labels) < 4 else f"{labels[0]} to {labels[-1]}"
        return f"{type(self.order).__name__} of {listed}"


class Derived:
    """Factors that name their columns, and `anchors`: those columns at a few training rows or none.

    The anchors fix the kinds of the columns and the order of their categories.
    """

    def __init__(self, factors: Sequence[Factor], anchors: Table | None) -> None:
        self.factors, self.anchors = tuple(factors), anchors
        self.labels = labels_of(factors)
        place = {label: j for j, label in enumerate(self.labels)}
        self._places = [[place[label] for label in each.columns or ()] for each in factors]
        self._embeddings = [
            factor._embed(anchors, places)
            for factor, places in zip(factors, self._places, strict=True)
            if anchors is not None
        ]
        self._widths = [len(embedding.take_ranks()) for embedding in self._embeddings]
        self.size = sum(self._widths)

    @classmethod
    def of(cls, factors: Sequence[Factor], table: Table) -> Self:
        """The factors name their columns by the labels of `table`."""
        if not factors:
            return cls((), None)
        labels = labels_of(factors)
        own = Table([table.columns[table.labels.index(label)] for label in labels], labels)
        bare = cls(factors, own.take(slice(0)))
        rows = np.empty(0, dtype=np.intp)
        for factor, places, embedding in zip(factors, bare._places, bare._embeddings, strict=True):
            if not isinstance(embedding, Separate):
                ascending = np.lexsort(factor._embed(own, places).take_ranks())
                spread = np.linspace(0, len(ascending) - 1, _MOST_ANCHORS).astype(np.intp)
                rows = np.append(rows, ascending[np.unique(spread)])
        return cls(factors, own.take(rows)) if len(rows) else bare

    def check(self, table: Table, positions: Sequence[int]) -> None:
        """Refuse a table whose columns are of other kinds than the anchors'."""
        for known, j in zip(self.anchors.columns if self.anchors else (), positions, strict=True):
            if (kind := table.columns[j].kind) is not known.kind:
                raise TypeError(
                    f"{table.where(j)} holds {kind.value}, but the order was learned on "
                    f"{known.kind.value}. Convert the column, or pass a new Learned()."
                )

    def floats(self, table: Table, positions: Sequence[int]) -> Floats:
        """Derived columns x rows, each turned so that it rises with the order."""
        if self.anchors is None:
            return np.empty((0, table.n_rows))
        own = Table([table.columns[j] for j in positions], self.labels, table.name)
        found = []
        for factor, places, each in zip(self.factors, self._places, self._embeddings, strict=True):
            kind = self.anchors.columns[places[0]].kind
            columns = each.values(own) if isinstance(each, Separate) else each.rank(own)
            sign = -1 if factor._is_reversed else 1
            found += [sign * _floats(values, kind) for values in columns]
        return np.array(found).clip(-LARGEST, LARGEST)

    def terms(self) -> Iterator[Term]:
        first = 0
        for factor, width in zip(self.factors, self._widths, strict=True):
            if isinstance(factor, Componentwise):
                for j, label in enumerate(factor.columns or (), first):
                    yield Term(factor._on((label,)), range(j, j + 1))
            else:
                yield Term(factor, range(first, first + width))
            first += width


def labels_of(factors: Sequence[Factor]) -> tuple[Hashable, ...]:
    """The columns that the factors name, each once."""
    return tuple(dict.fromkeys(label for factor in factors for label in factor.columns or ()))


def _floats(values: Values, kind: Kind) -> Floats:
    """Time is in seconds, also where sums have overflowed into exact counts of attoseconds."""
    if values.dtype == object and kind is not Kind.NUMBER:
        values = values / ATTOSECONDS["s"]
    return Column(Kind.NUMBER, values).floats()
