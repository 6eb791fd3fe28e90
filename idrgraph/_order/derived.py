"""The derived columns of some factors as floats, whichever table they are later applied to."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Kind, Table, decoded
from idrgraph._input.exact import ATTOSECONDS, Values
from idrgraph._order.base import Embedding, Factor
from idrgraph._order.embeddings import Separate
from idrgraph._order.factors import Componentwise, Free, Nominal
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats

# An order that has only ranks, as Lexicographic does, ranks rows against so many training rows.
# That is far finer than any effect's knots.
_MOST_ANCHORS = 256
_DATES = (Kind.DATE, Kind.INSTANT)


class Term(NamedTuple):
    """What a user sees as one covariate: a column, or a factor that orders several together."""

    order: Factor
    derived: range
    floats: Callable[[Table], Sequence[Floats]]

    @property
    def name(self) -> Hashable:
        labels = self.order.columns or ()
        if isinstance(self.order, Componentwise | Free | Nominal):
            return labels[0]
        listed = ", ".join(map(str, labels)) if len(labels) < 4 else f"{labels[0]} to {labels[-1]}"
        return f"{type(self.order).__name__} of {listed}"


class Derived:
    """Factors that name their columns, and `anchors`: those columns at a few training rows or none.

    The anchors fix the kinds of the columns and the order of their categories. `levels` has the
    labels that may get an effect, for each column of labels. Such a column's derived one numbers
    them, and then a gap; any other label is NaN, as is a gap among numbers. A free date gives its
    time, its day of the year and of the week, and its hour.
    """

    def __init__(
        self, factors: Sequence[Factor], anchors: Table | None, levels: Mapping[int, Column]
    ) -> None:
        self.factors, self.anchors, self._levels = tuple(factors), anchors, levels
        self.labels = labels_of(factors)
        self._place = {label: j for j, label in enumerate(self.labels)}
        self.terms: list[Term] = []
        self.n_levels: dict[int, int] = {}  # By derived column
        self.size = 0
        for factor in factors if anchors is not None else ():
            is_joint = not isinstance(factor, Componentwise | Free | Nominal)
            for own in [factor] if is_joint else (factor._on((c,)) for c in factor.columns or ()):
                self._add(own)
        orders = [term.order for term in self.terms for _ in term.derived]
        self.rises = np.array([own._is_numeric for own in orders], dtype=np.bool_)
        # Equal for two that turn every table into the same floats.
        known = (
            [] if anchors is None else [(c.categories, c.values.tobytes()) for c in anchors.columns]
        )
        self.key = self.factors, known, [own.categories for own in levels.values()]
        # Where each derived column is just one column of numbers, a matrix is read at once.
        is_plain = anchors is not None and all(c.kind is Kind.NUMBER for c in anchors.columns)
        is_plain &= all(isinstance(own, Componentwise | Free) for own in orders)
        signs = [[-1.0 if own._is_reversed else 1.0] for own in orders]
        self._signs = np.array(signs) if is_plain and self.size == len(self.labels) else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Derived, (self.factors, self.anchors, self._levels)

    @classmethod
    def of(cls, factors: Sequence[Factor], table: Table) -> Self:
        """The factors name their columns by the labels of `table`."""
        if not (labels := labels_of(factors)):
            return cls(factors, None, {})
        columns = [table.columns[table.labels.index(label)] for label in labels]
        groups = labels_of([each for each in factors if isinstance(each, Nominal)])
        free = labels_of([each for each in factors if isinstance(each, Free)])
        table.refuse_numbers_as_text([table.labels.index(label) for label in free])
        levels, rows = {}, np.empty(0, dtype=np.intp)
        for j, label in enumerate(labels):
            if label in free and columns[j].kind is Kind.LABEL:
                dates = decoded(columns[j], f"Column {label!r} of {table.name}")
                columns[j] = dates if dates.kind in _DATES else columns[j]
            if label in groups or (label in free and columns[j].kind is Kind.LABEL):
                levels[j] = repeated_labels(columns[j])
        own = Table(columns, labels, table.name)
        for factor in (each for each in factors if each._is_numeric):
            places = [labels.index(label) for label in factor.columns or ()]
            if not isinstance(factor._embed(_complete(own, places, 1), places), Separate):
                whole = np.flatnonzero(own.select(places).complete())
                ascending = whole[np.lexsort(factor._embed(own.take(whole), places).take_ranks())]
                spread = np.linspace(0, len(ascending) - 1, _MOST_ANCHORS).astype(np.intp)
                rows = np.append(rows, ascending[np.unique(spread)])
        anchors = [
            levels[j] if j in levels and not len(rows) else column.take(rows)
            for j, column in enumerate(columns)
        ]
        return cls(factors, Table(anchors, labels), levels)

    def check(self, table: Table, positions: Sequence[int]) -> None:
        """Refuse a table whose columns are of other kinds than the anchors'."""
        for k, known in enumerate(self.anchors.columns if self.anchors else ()):
            kind = table.columns[positions[k]].kind
            is_text_date = kind is Kind.LABEL and known.kind in _DATES
            if kind is not known.kind and k not in self._levels and not is_text_date:
                raise TypeError(
                    f"{table.where(positions[k])} holds {kind.value}, but the order was learned on "
                    f"{known.kind.value}. Convert the column, or pass a new Learned()."
                )

    def floats(self, table: Table, positions: Sequence[int]) -> Floats:
        """Derived columns x rows, each turned so that it rises with the order."""
        if self._signs is not None and table.matrix is not None:
            found: Floats = table.matrix.T[list(positions)]
            found *= self._signs
            return found
        found = np.empty((self.size, table.n_rows))
        if self.anchors is not None:
            own = Table([table.columns[j] for j in positions], self.labels, table.name)
            for term in self.terms:
                for j, values in zip(term.derived, term.floats(own), strict=True):
                    found[j] = -values if term.order._is_reversed else values
        return found

    def state(self) -> State:
        """Without the factors."""
        levels = Table(self._levels.values(), self._levels)._state() if self._levels else None
        anchors = None if self.anchors is None else self.anchors._state()
        return {"anchors": anchors, "levels": levels}

    @classmethod
    def from_fields(cls, factors: Sequence[Factor], fields: Fields) -> Self:
        labels, anchors, levels = labels_of(factors), None, {}
        if labels:
            anchors = Table._from_state(fields.state("anchors"), allow_missing=True)
            fields.require(anchors.n_columns == len(labels), "its factors do not fit its columns")
        if fields.has("levels"):
            table = Table._from_state(fields.state("levels"))
            places = [range(len(labels)).index(label) for label in table.labels]  # type: ignore[arg-type]
            levels = dict(zip(places, table.columns, strict=True))
        return cls(factors, anchors, levels)

    def _add(self, order: Factor) -> None:
        assert self.anchors is not None
        places = [self._place[label] for label in order.columns or ()]
        j, known, width = places[0], self.anchors.columns[places[0]], 1
        if not order._is_numeric and j in self._levels:
            self.n_levels[self.size] = len(self._levels[j].categories) + 1
            floats = partial(_codes, j, self._levels[j])
        elif not order._is_numeric and known.kind in _DATES:
            floats, width = partial(_calendar, j), 4
        else:
            ranked = order if order._is_numeric else Componentwise()
            embedding = ranked._embed(_complete(self.anchors, places), places)
            floats = partial(_ordered, embedding, places, known.kind)
            width = len(embedding.take_ranks())
        self.terms.append(Term(order, range(self.size, self.size + width), floats))
        self.size += width


def labels_of(factors: Sequence[Factor]) -> tuple[Hashable, ...]:
    """The columns that the factors name, each once."""
    return tuple(dict.fromkeys(label for factor in factors for label in factor.columns or ()))


def repeated_labels(column: Column) -> Column:
    """With no row. A label that occurs once, as an identifier does, can teach nothing."""
    coded = column.coded()
    counts = np.bincount(coded.values + 1)[1:]
    kept = sorted((coded.categories[k] for k in np.flatnonzero(counts > 1)), key=str)
    return coded.take(slice(0))._replace(kind=Kind.LABEL, categories=tuple(kept))


def _complete(table: Table, places: Sequence[int], most: int | None = None) -> Table:
    if not table.n_rows:
        return table
    return table.take(np.flatnonzero(table.select(places).complete())[:most])


def _ordered(embedding: Embedding, places: list[int], kind: Kind, table: Table) -> list[Floats]:
    """All are NaN where one of the factor's columns has a gap."""
    gaps = np.logical_or.reduce([table.columns[j].missing() for j in places])
    own = table.take(~gaps) if len(places) > 1 and gaps.any() else table
    columns = embedding.values(own) if isinstance(embedding, Separate) else embedding.rank(own)
    found = [_floats(values, kind) for values in columns]
    if own is table:
        return [np.where(gaps, np.nan, values) for values in found] if gaps.any() else found
    spread = np.full((len(found), table.n_rows), np.nan)
    spread[:, ~gaps] = found
    return list(spread)


def _codes(j: int, levels: Column, table: Table) -> list[Floats]:
    codes, count = table.columns[j].recoded(levels).values, len(levels.categories)
    return [np.where(codes < 0, count, np.where(codes < count, codes, np.nan))]


def _calendar(j: int, table: Table) -> list[Floats]:
    column = decoded(table.columns[j], table.where(j))
    if column.missing().all():
        return list(np.full((4, table.n_rows), np.nan))
    if column.kind not in _DATES:
        raise column.refusal(table.where(j), "It held dates in training: convert it to those")
    local, day = column.local().values.astype("M8[s]"), np.timedelta64(1, "D")
    days = local.astype("M8[D]")
    weekday = (days - np.datetime64("1970-01-05")) / day % 7
    return [column.floats(), (days - days.astype("M8[Y]")) / day, weekday, (local - days) / day]


def _floats(values: Values, kind: Kind) -> Floats:
    """Time is in seconds, also where sums have overflowed into exact counts of attoseconds."""
    if values.dtype == np.float64:
        return values
    if values.dtype == object and kind is not Kind.NUMBER:
        values = values / ATTOSECONDS["s"]
    return Column(Kind.NUMBER, values).floats()
