"""Filling in the columns that a row lacks, from those that it has.

Each column, and the outcome, is taken to be a straight line in one hidden *signal*, plus noise of
its own: a model of one factor. So a column's bias and skill are measured against the outcome, also
where it never appears beside the others.
"""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast.stacking import effective_rows
from idrgraph._support.arrays import Floats
from idrgraph._support.effects import weighted_sum

_ROUNDS = 20  # Of the EM algorithm.
_PRIOR_ROWS = 3  # In which a column has a slope of one, and the usual noise.
_LEAST_NOISE = 1e-6  # As a fraction of the variance of all values.


class Filling(NamedTuple):
    """A column is its offset plus its slope times the signal, which is in the outcome's units."""

    offsets: Floats
    slopes: Floats
    precisions: Floats  # Of each column's noise, in units of `unit`.
    prior: float  # The precision of the signal around zero.
    unit: float  # Zero if it is not known how much a gap adds to the outcome's spread.

    @classmethod
    def learn(cls, points: Floats, y: Floats, weights: Floats) -> Self:
        values, weights = np.c_[points, y], weights / weights.sum()
        is_present, centre = ~np.isnan(values), (weights * y).sum()
        values = np.where(is_present, values - centre, 0)
        unit = float((weights[:, np.newaxis] * abs(values)).sum(axis=0).max()) or 1.0
        values /= unit
        counts = is_present * (weights * effective_rows(weights))[:, np.newaxis]
        rows = counts.sum(axis=0).clip(_LEAST_NOISE)

        def total(terms: Floats) -> Floats:
            return np.asarray((counts * terms).sum(axis=0))

        offsets, slopes, noise = total(values) / rows, np.ones(len(rows)), np.ones(len(rows)) / 10
        width = 1.0
        for _ in range(_ROUNDS):
            doubt = 1 / ((is_present * slopes**2 / noise).sum(axis=1, keepdims=True) + 1 / width)
            signal = doubt * (is_present * (values - offsets) * slopes / noise).sum(axis=1)[:, None]
            width = total(signal**2 + doubt)[-1] / rows[-1] + _LEAST_NOISE
            means = total(signal) / rows
            pull = _PRIOR_ROWS * noise / width
            slopes = (total(values * (signal - means)) + pull * width) / (
                total((signal - means) ** 2 + doubt) + pull * width
            )
            offsets = total(values - slopes * signal) / rows
            squares = total((values - offsets - slopes * signal) ** 2 + slopes**2 * doubt)
            usual = squares.sum() / rows.sum()
            noise = (squares + _PRIOR_ROWS * usual) / (rows + _PRIOR_ROWS) + _LEAST_NOISE
        offsets = centre + unit * offsets[:-1]
        return cls(offsets, slopes[:-1], 1 / noise[:-1], float(1 / width), unit * float(slopes[-1]))

    def filled(self, points: Floats) -> tuple[Floats, Floats]:
        """The points, of which each row has one, and the deviation that their gaps add."""
        is_present = ~np.isnan(points)
        weights = is_present * self.precisions
        weights = np.where(weights.any(axis=1, keepdims=True), weights, is_present)
        known = weighted_sum(weights, self.slopes**2) + self.prior
        deviations = np.where(is_present, points - self.offsets, 0)
        signal = weighted_sum(deviations, weights * self.slopes) / known
        lost = 1 / known - 1 / (weighted_sum(self.precisions, self.slopes**2) + self.prior)
        guesses = signal[:, np.newaxis] * self.slopes + self.offsets
        return np.where(is_present, points, guesses), np.sqrt(lost.clip(0)) * abs(self.unit)
