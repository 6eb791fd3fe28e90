"""Any table as a matrix of finite numbers of about unit size, for trees and radial functions.

A saved model encodes its rows again on loading. So every constant is among its `Settings`, and any
other change here needs a setting of its own.
"""

import warnings
from typing import NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Kind, Table, decoded, looks_like
from idrgraph._learners.folds import Folds
from idrgraph._learners.sample import Sample
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.callers import first_outside_package

_FARTHEST = 1e9  # Only keeps squares finite.
_DAY = 86400.0
_CYCLES = (_DAY, 7 * _DAY, 365.2425 * _DAY)
_INNER_FOLDS = 5  # For the means that describe a fold's own training rows. They are not saved.


class Settings(NamedTuple):
    most_flags: int = 12  # For the most frequent labels of a column. Rarer ones have their mean.
    prior_rows: int = 5  # At the overall mean, added to each label's own.
    # A column counts as constant if fewer rows than this, and than a tenth, depart from its mode.
    fewest_departures: int = 5
    # New values count as at most this many ranges outside the training range; None is any number.
    margin: float | None = 0.25

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "encoding")
        margin = fields.number("margin") if fields.has("margin") else None
        fields.require(margin is None or 0 <= margin <= _FARTHEST, "its margin is out of range")
        flags, departures = map(fields.integer, ("most_flags", "fewest_departures"))
        return cls(flags, fields.integer("prior_rows", 1, 10**6), departures, margin)


def with_dates_read(table: Table) -> Table:
    """Dates that came as text become dates. Other text that cannot serve as labels is reported."""
    columns = list(table.columns)
    for j, column in enumerate(table.columns):
        if column.kind is not Kind.LABEL:
            continue
        if (read := decoded(column, table.where(j))).kind in (Kind.DATE, Kind.INSTANT):
            columns[j] = read
            continue
        verdict, is_few = looks_like(column), len(column.categories) <= Settings().most_flags
        if verdict is not None and not (verdict == "numbers" and is_few):
            remedy = "Drop it" if verdict == "identifiers" else f"Convert it to {verdict}"
            warnings.warn(
                f"{table.where(j)} seems to hold {verdict}, but as text each value is a label of "
                f"its own, from which little can be learned. {remedy}.",
                stacklevel=first_outside_package(),
            )
    return Table(columns, table.labels if table.named else None, table.name, table.hints)


class Encoder:
    """The first columns are those of the table. Each rises with the table's, unless it has labels.

    A label is described by the mean outcome of its rows. That never includes the outcome of the row
    that is described, nor, for a fold, any outcome that the fold holds out.
    """

    def __init__(
        self, table: Table, y: Floats, weights: Floats, signs: Indices, settings: Settings
    ) -> None:
        self._table, self._y, self._weights = table, y, weights
        self._parts = [
            _Labels(column, y, weights, settings)
            if column.kind is Kind.LABEL
            else _Numbers(column, weights, sign != 0, settings)
            for column, sign in zip(table.columns, signs, strict=True)
        ]

    def encode(self, table: Table) -> Floats:
        columns = [part.encode(own) for part, own in zip(self._parts, table.columns, strict=True)]
        further = (each for _, *others in columns for each in others)
        return np.stack([*(first for first, *_ in columns), *further], axis=1, dtype=np.float64)

    def held_out(self, folds: Folds) -> Floats:
        """The training rows, each as the fold that holds it out sees it."""
        X = self.encode(self._table)
        for train, test in folds.splits:
            for j, means in self._means(train, test).items():
                X[test, j] = means
        return X

    def sample(self, folds: Folds) -> Sample:
        """Those, and each fold's own view of its training rows."""
        own = []
        for train, _ in folds.splits:
            parts = [slice(k, None, _INNER_FOLDS) for k in range(min(_INNER_FOLDS, len(train)))]
            found = {j: np.zeros(len(train)) for j in self._means(train, train)}
            for part in parts if found and len(train) > 1 else ():
                for j, means in self._means(np.delete(train, part), train[part]).items():
                    found[j][part] = means
            own.append(found)
        return Sample(self.held_out(folds), self._y, self._weights, own)

    def _means(self, known: Indices, described: Indices) -> dict[int, Floats]:
        found = {}
        for j, part in enumerate(self._parts):
            if isinstance(part, _Labels):
                codes = self._table.columns[j].values
                means = part.means(codes[known], self._y[known], self._weights[known])
                found[j] = means[codes[described]]
        return found


class _Numbers:
    """A missing value becomes the median, and is flagged. A date also gives its place in the local
    day, the week and the year, unless the forecast must rise with it."""

    def __init__(
        self, column: Column, weights: Floats, is_ordered: bool, settings: Settings
    ) -> None:
        values = column.floats()[weights > 0].clip(-1e300, 1e300)
        known = np.sort(values[~np.isnan(values)])
        self._has_gaps = 0 < len(known) < len(values)
        known = known if len(known) else np.zeros(1)
        self._middle = known[len(known) // 2]
        self._unit = (
            (known[-1 - len(known) // 20] - known[len(known) // 20]) or np.ptp(known) or 1.0
        )
        self._range = -np.inf, np.inf
        if (known != self._middle).sum() < min(settings.fewest_departures, len(known) / 10):
            self._range = self._middle, self._middle
        elif settings.margin is not None:
            margin = settings.margin * np.ptp(known)
            self._range = known[0] - margin, known[-1] + margin
        self._cycles = []
        if column.kind in (Kind.DATE, Kind.INSTANT) and not is_ordered and len(known) > 1:
            local = column.local().floats()[weights > 0][~np.isnan(values)]
            self._local_middle = np.sort(local)[len(local) // 2]
            self._cycles = [c for c in _CYCLES if np.ptp(known) > 1.5 * c and np.ptp(local % c) > 0]

    def encode(self, column: Column) -> list[Floats]:
        values = column.floats()
        absent = np.isnan(values)
        values[absent] = self._middle
        with np.errstate(over="ignore", under="ignore"):
            scaled = (values.clip(*self._range) - self._middle) / self._unit
        found = [scaled.clip(-_FARTHEST, _FARTHEST), *[absent * 1.0] * self._has_gaps]
        if self._cycles:
            local = np.where(absent, self._local_middle, column.local().floats())
            found += [local % c / c for c in self._cycles]
        return found


class _Labels:
    """The mean outcome of each label, and flags for the most frequent. A gap is one more label."""

    def __init__(self, column: Column, y: Floats, weights: Floats, settings: Settings) -> None:
        self._count, self._prior_rows = len(column.categories), settings.prior_rows
        self._means = self.means(column.values, y, weights)
        sizes = np.bincount(column.values % (self._count + 2), weights > 0, self._count + 2)
        first = np.full(len(sizes), len(y))
        np.minimum.at(first, column.values, np.arange(len(y)))
        # Ties go by the rows, since the numbering of the labels depends on the container.
        frequent = np.lexsort((first, -sizes))[: settings.most_flags]
        self._flagged = frequent[sizes[frequent] > 1]

    def means(self, codes: Indices, y: Floats, weights: Floats) -> Floats:
        """Of each known label, then of a new one, and last, for the code -1, of a gap."""
        size, overall = self._count + 2, (weights * y).sum() / weights.sum()
        totals = np.bincount(codes % size, weights * y, size) + self._prior_rows * overall
        return np.asarray(totals / (np.bincount(codes % size, weights, size) + self._prior_rows))

    def encode(self, column: Column) -> list[Floats]:
        codes = np.minimum(column.values, self._count) % (self._count + 2)
        return [self._means[codes], *((codes == code) * 1.0 for code in self._flagged)]
