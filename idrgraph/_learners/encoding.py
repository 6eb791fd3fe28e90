"""Any table as a matrix of finite numbers of about unit size, for trees and radial functions.

A saved model encodes its rows again on loading, so a change here is a change of format.
"""

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._learners.folds import Folds
from idrgraph._support.arrays import Floats, Indices

_MOST_FLAGS = 12  # For the most frequent labels of a column.
_PRIOR_ROWS = 5  # At the overall mean, that are added to each label's own.
_FARTHEST = 1e9
_DAY = 86400.0
_CYCLES = (_DAY, 7 * _DAY, 365.2425 * _DAY)


class Encoder:
    """The first columns are those of the table. Each rises with the table's, unless it has labels.

    Attributes
    ----------
    training
        The training rows. Labels are described there by outcomes that their own fold trained on.
    """

    def __init__(
        self, table: Table, y: Floats, weights: Floats, folds: Folds, signs: Indices
    ) -> None:
        self._parts = [
            _Labels(column, y, weights)
            if column.kind is Kind.LABEL
            else _Numbers(column, weights, sign != 0)
            for column, sign in zip(table.columns, signs, strict=True)
        ]
        self.training = self.encode(table)
        for j, part in enumerate(self._parts):
            if isinstance(part, _Labels):
                codes = table.columns[j].values
                for train, test in folds.splits:
                    self.training[test, j] = part.means(codes[train], y[train], weights[train])[
                        codes[test]
                    ]

    def encode(self, table: Table) -> Floats:
        columns = [part.encode(own) for part, own in zip(self._parts, table.columns, strict=True)]
        further = (each for _, *others in columns for each in others)
        return np.stack([*(first for first, *_ in columns), *further], axis=1, dtype=np.float64)


class _Numbers:
    """A missing value becomes the median, and is flagged. A date also gives its place in the day,
    the week and the year, unless the forecast must rise with it."""

    def __init__(self, column: Column, weights: Floats, is_ordered: bool) -> None:
        values = column.floats()[weights > 0].clip(-1e300, 1e300)
        known = np.sort(values[~np.isnan(values)])
        self._has_gaps = 0 < len(known) < len(values)
        known = known if len(known) else np.zeros(1)
        self._middle = known[len(known) // 2]
        self._unit = (
            (known[-1 - len(known) // 20] - known[len(known) // 20]) or np.ptp(known) or 1.0
        )
        is_date = column.kind in (Kind.DATE, Kind.INSTANT) and not is_ordered
        self._cycles = [
            c for c in _CYCLES if is_date and np.ptp(known) > 1.5 * c and np.ptp(known % c) > 0
        ]

    def encode(self, column: Column) -> list[Floats]:
        values = column.floats()
        absent = np.isnan(values)
        values[absent] = self._middle
        with np.errstate(over="ignore", under="ignore"):
            scaled = ((values - self._middle) / self._unit).clip(-_FARTHEST, _FARTHEST)
        return [scaled, *[absent * 1.0] * self._has_gaps, *(values % c / c for c in self._cycles)]


class _Labels:
    """The mean outcome of each label, and flags for the most frequent. A gap is one more label."""

    def __init__(self, column: Column, y: Floats, weights: Floats) -> None:
        self._count = len(column.categories)
        self._means = self.means(column.values, y, weights)
        sizes = np.bincount(column.values % (self._count + 2), weights > 0, self._count + 2)
        first = np.full(len(sizes), len(y))
        np.minimum.at(first, column.values, np.arange(len(y)))
        # Ties go by the rows, since the numbering of the labels depends on the container.
        frequent = np.lexsort((first, -sizes))[:_MOST_FLAGS]
        self._flagged = frequent[sizes[frequent] > 1]

    def means(self, codes: Indices, y: Floats, weights: Floats) -> Floats:
        """Of each known label, then of a new one, and last, for the code -1, of a gap."""
        size, overall = self._count + 2, (weights * y).sum() / weights.sum()
        totals = np.bincount(codes % size, weights * y, size) + _PRIOR_ROWS * overall
        return np.asarray(totals / (np.bincount(codes % size, weights, size) + _PRIOR_ROWS))

    def encode(self, column: Column) -> list[Floats]:
        codes = np.minimum(column.values, self._count) % (self._count + 2)
        return [self._means[codes], *((codes == code) * 1.0 for code in self._flagged)]
