"""What is known of a case when it is forecast."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._support.arrays import Flags, Floats, Indices


class Cases(NamedTuple):
    """Rows of the user's table, as numbers."""

    points: Floats  # Cases x columns, with NaN where a column is missing.
    season: Floats | None = None  # The fraction of the year that has passed.
    station: Indices | None = None  # From 0 up, or -1 for one that training did not have.

    def take(self, rows: Any) -> "Cases":
        season = None if self.season is None else self.season[rows]
        station = None if self.station is None else self.station[rows]
        return Cases(self.points[rows], season, station)

    def is_blank(self) -> Flags:
        """The cases that have no point forecast at all."""
        return np.asarray(np.isnan(self.points).all(axis=1))


class Summary(NamedTuple):
    """Cases as members see them: with no gaps, and only the columns of positive weight."""

    points: Floats  # In the units of the outcome.
    scaled: Floats  # The same on the model's scale.
    mean: Floats  # Of `scaled`, by the weights of the columns.
    gaps: Flags | None  # Which of the points were filled in.
    season: Floats | None
    station: Indices | None


def weighted_sum(values: Floats, weights: Floats) -> Floats:
    """Along the last axis, and in one order, so that a case has the same bits in any batch."""
    return np.asarray((values * weights).cumsum(axis=-1)[..., -1])
