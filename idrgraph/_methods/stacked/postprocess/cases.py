"""What is known of a case when it is forecast, and of a row that is learned from."""

from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._support.arrays import Flags, Floats, Indices, normalised_weights

_ROWS_AT_USUAL_SIZE = 2  # Added to each station's own, when the size of its errors is taken.
_ALIKE = 2.0  # Stations within this factor of the median are of one size, and only differ in skill.


class Cases(NamedTuple):
    """Rows of the user's table, as numbers. A gap is NaN."""

    points: Floats  # Cases x columns.
    season: Floats | None = None  # The fraction of the year that has passed.
    station: Indices | None = None  # From 0 up, or -1 for one that training did not have.
    predictors: Floats | None = None  # Cases x predictors.

    def take(self, rows: Any) -> Self:
        taken: list[Any] = [None if each is None else each[rows] for each in self]
        return type(self)(*taken)

    def is_blank(self) -> Flags:
        """The cases that have no point forecast at all."""
        return np.asarray(np.isnan(self.points).all(axis=1))


class Summary(NamedTuple):
    """Cases as members see them: with no gaps, and only the columns of positive weight."""

    given: Cases
    points: Floats  # In the units of the outcome.
    scaled: Floats  # The same on the model's scale.
    mean: Floats  # Of `scaled`, by the weights of the columns.
    gaps: Flags  # Which of the points were filled in.
    lost: Floats  # The standard deviation that those add to the outcome's, on the scale.


class Sample(NamedTuple):
    """Training rows. Each has an outcome, a positive weight and at least one point."""

    cases: Cases
    y: Floats
    weights: Floats | None

    def take(self, rows: Any) -> Self:
        weights = None if self.weights is None else self.weights[rows]
        return type(self)(self.cases.take(rows), self.y[rows], weights)

    def fractions(self) -> Floats:
        return normalised_weights(self.weights, len(self.y))

    def sizes(self, errors: Floats) -> Floats:
        """For each row, how many times larger than is usual the errors at its station are."""
        if (station := self.cases.station) is None:
            return np.ones(len(errors))
        counts = np.bincount(station)
        means = np.bincount(station, errors) / counts.clip(1)
        totals = np.bincount(station, abs(errors - means[station]))
        if not totals.any():
            return np.ones(len(errors))
        totals = totals / np.median((totals / counts.clip(1))[totals > 0])
        sizes = ((totals + _ROWS_AT_USUAL_SIZE) / (counts + _ROWS_AT_USUAL_SIZE))[station]
        return np.asarray(sizes / sizes.clip(1 / _ALIKE, _ALIKE))


def plain_mean(points: Floats) -> Floats:
    """Of the points that each row has."""
    is_present = ~np.isnan(points)
    shares = np.where(is_present, points, 0) / is_present.sum(axis=1, keepdims=True)
    return np.asarray(shares.sum(axis=1))
