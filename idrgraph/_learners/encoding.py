"""Any table as a matrix of finite numbers of about unit size, for trees and radial functions."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._learners.folds import Folds
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.effects import shrunken_means
from idrgraph._support.folds import dealt_folds

_FARTHEST = 1e9  # Only keeps squares finite.
_DAY = 86400.0
_CYCLES = (_DAY, 7 * _DAY, 365.2425 * _DAY)
_INNER_FOLDS = 5  # For the means that describe a fold's own training rows.


class Settings(NamedTuple):
    most_flags: int = 12  # For the most frequent labels of a column. Rarer ones have their mean.
    prior_rows: int = 5  # At the overall mean, added to each label's own.
    # A column counts as constant if fewer rows than this, and than a tenth, depart from its mode.
    fewest_departures: int = 5
    # New values count as at most this many ranges outside the training range; None is any number.
    margin: float | None = 0.25


class Target(NamedTuple):
    """What labels are described by: a number of about unit size for each row, and its weight."""

    y: Floats
    weights: Floats
    settings: Settings = Settings()

    def means(self, column: Column, rows: Indices) -> Floats:
        """Among these rows: of each known label, then of a new one, and last of a gap."""
        size = len(column.categories) + 2
        own = self.y[rows], self.weights[rows]
        return shrunken_means(column.values[rows] % size, *own, size, self.settings.prior_rows)[:-1]


class Encoder(NamedTuple):
    """The first columns are those of the table. Each rises with the table's, unless it has labels.

    A label is described by the mean outcome of its rows. That never includes the outcome of the row
    that is described, nor, for a fold, any outcome that the fold holds out.
    """

    parts: Sequence["_Numbers | _Labels"]

    @classmethod
    def learn(cls, table: Table, target: Target, signs: Indices, folds: Folds) -> Self:
        return cls(
            [
                _Labels.learn(column, target, folds)
                if column.kind is Kind.LABEL
                else _Numbers.learn(column, target, is_ordered=sign != 0)
                for column, sign in zip(table.columns, signs, strict=True)
            ]
        )

    def encode(self, table: Table, fold: int = -1) -> Floats:
        """New rows; or rows that a fold holds out, as it sees them."""
        pairs = zip(self.parts, table.columns, strict=True)
        with np.errstate(over="ignore", under="ignore"):
            columns = [part.encode(own, fold) for part, own in pairs]
        further = (each for _, *others in columns for each in others)
        return np.array([*(first for first, *_ in columns), *further], np.float64).T.copy()

    def state(self) -> list[State]:
        return [part._asdict() for part in self.parts]

    @classmethod
    def from_state(cls, states: list[State], table: Table, n_folds: int) -> Self:
        saved = (Fields(state, "encoding") for state in states)
        return cls(
            [
                _Labels.from_state(fields, len(column.categories) + 2, n_folds)
                if column.kind is Kind.LABEL
                else _Numbers.from_state(fields)
                for fields, column in zip(saved, table.columns, strict=True)
            ]
        )


def inner_means(table: Table, target: Target, train: Indices, groups: Indices) -> dict[int, Floats]:
    """For each column of labels, how a fold sees its training rows: by the means of the others."""
    inner, found = dealt_folds(groups[train], _INNER_FOLDS), {}
    for j, column in enumerate(table.columns):
        if column.kind is Kind.LABEL:
            found[j] = np.zeros(table.n_rows)
            for k in range(_INNER_FOLDS if inner.any() else 0):
                own = train[inner == k]
                found[j][own] = target.means(column, train[inner != k])[column.values[own]]
    return found


class _Numbers(NamedTuple):
    """A missing value becomes the median, and is flagged. A date also gives its place in the local
    day, the week and the year, unless the forecast must rise with it."""

    middle: float
    unit: float
    limits: Floats
    has_gaps: bool
    cycles: Floats
    local_middle: float

    @classmethod
    def learn(cls, column: Column, target: Target, *, is_ordered: bool) -> Self:
        present, settings = target.weights > 0, target.settings
        values = column.floats()[present].clip(-1e300, 1e300)
        known = np.sort(values[~np.isnan(values)])
        has_gaps = 0 < len(known) < len(values)
        known = known if len(known) else np.zeros(1)
        middle, span = float(known[len(known) // 2]), np.ptp(known)
        unit = float((known[-1 - len(known) // 20] - known[len(known) // 20]) or span or 1.0)
        margin = np.inf if settings.margin is None else settings.margin * span
        limits = np.array([known[0] - margin, known[-1] + margin])
        if (known != middle).sum() < min(settings.fewest_departures, len(known) / 10):
            limits[:] = middle
        cycles, local_middle = [], 0.0
        if column.kind in (Kind.DATE, Kind.INSTANT) and not is_ordered and len(known) > 1:
            local = column.local().floats()[present][~np.isnan(values)]
            local_middle = float(np.sort(local)[len(local) // 2])
            cycles = [c for c in _CYCLES if span > 1.5 * c and np.ptp(local % c) > 0]
        return cls(middle, unit, limits, has_gaps, np.array(cycles), local_middle)

    def encode(self, column: Column, fold: int) -> list[Floats]:
        values = column.floats()
        absent = np.isnan(values)
        values[absent] = self.middle
        scaled = (values.clip(*self.limits) - self.middle) / self.unit
        found = [scaled.clip(-_FARTHEST, _FARTHEST), *[absent] * self.has_gaps]
        if len(self.cycles):
            local = np.where(absent, self.local_middle, column.local().floats())
            found += [local % c / c for c in self.cycles]
        return found

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        limits = fields.array("limits", np.float64, (2,), finite=False)
        fields.require(limits[0] <= limits[1] and fields.number("unit") > 0, "a range is empty")
        middle, unit, local_middle = map(fields.number, ("middle", "unit", "local_middle"))
        cycles = fields.array("cycles", np.float64, low=_DAY)
        return cls(middle, unit, limits, fields.flag("has_gaps"), cycles, local_middle)


class _Labels(NamedTuple):
    """The mean outcome of each label, and flags for the most frequent. A gap is one more label."""

    means: Floats  # A row for each fold, and a last one for new cases.
    flagged: Indices

    @classmethod
    def learn(cls, column: Column, target: Target, folds: Folds) -> Self:
        known = [*(train for train, _ in folds.splits), np.arange(len(target.y), dtype=np.int32)]
        means = np.array([target.means(column, rows) for rows in known])
        size, n_rows = means.shape[1], len(column.values)
        sizes = np.bincount(column.values % size, target.weights > 0, size)
        first = np.full(size, n_rows)
        np.minimum.at(first, column.values, np.arange(n_rows))
        # Ties go by the rows, since the numbering of the labels depends on the container.
        frequent = np.lexsort((first, -sizes))[: target.settings.most_flags]
        return cls(means, frequent[sizes[frequent] > 1].astype(np.int32))

    def encode(self, column: Column, fold: int) -> list[Floats]:
        size = self.means.shape[1]
        codes = np.minimum(column.values, size - 2) % size
        return [self.means[fold, codes], *(self.flagged[:, np.newaxis] == codes)]

    @classmethod
    def from_state(cls, fields: Fields, size: int, n_folds: int) -> Self:
        means = fields.array("means", np.float64, (n_folds + 1, size), low=-1e100, high=1e100)
        return cls(means, fields.array("flagged", np.int32, low=0, high=size - 1))
