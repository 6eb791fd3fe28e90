"""From an index to the forecasts that are mixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import Snapped
from idrgraph._forecast.residuals import around, either_sign, repeated
from idrgraph._idr import Rows
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._learners.forest import Forest, Histograms
from idrgraph._learners.sample import Units
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._support.arrays import Floats

Shares = Sequence[tuple[int, float]]  # Of the folds whose forests have a say.

_FEW_VALUES = 64


@dataclass(frozen=True)
class Forests:
    """One of the outcomes, and one of the errors, which also sees the index."""

    outcomes: Forest
    errors: Forest
    units: Units

    def spread(self, shares: Shares, X: Floats, index: Floats) -> Floats:
        """The size of error to expect."""
        both, sizes = beside(X, index, self.units), abs(self.errors.grid)
        return sum((w * self.errors.mean(k, both, sizes) for k, w in shares), np.zeros(len(X)))


class Members:
    """Learned from rows that have an index out of fold, and without an order also a spread."""

    def __init__(
        self,
        rows: Rows,
        index: Floats,
        spread: Floats | None,
        forests: Forests | None,
        bounds: OutcomeBounds,
        values: Floats | None,
    ) -> None:
        self._forests, self._bounds, self._values = forests, bounds, values
        self._errors, self._weights = rows.outcomes - index, rows.weights
        self._on_index = UnivariateIDR(index, rows.outcomes, rows.weights)
        self._on_spread = (
            None if spread is None else UnivariateIDR(spread, abs(self._errors), rows.weights)
        )

    def of(self, shares: Shares, X: Floats, index: Floats) -> list[Batches]:
        """In the order of `names`."""
        first, forests = self._on_index.at(index), self._forests
        if forests is None or self._on_spread is None:
            errors = repeated(self._errors, self._weights, len(index), 400)
            return [first, self._placed(index, errors)]
        sizes = self._on_spread.at(forests.spread(shares, X, index))
        errors = Histograms(forests.errors, shares, beside(X, index, forests.units))
        outcomes = Histograms(forests.outcomes, shares, X)
        placed = (self._placed(index, each) for each in (either_sign(sizes), Batches(errors)))
        return [first, *placed, Batches(outcomes)]

    def _placed(self, index: Floats, errors: Batches) -> Batches:
        found = around(index, errors)
        return (
            self._bounds.confine(found)
            if self._values is None
            else found.over(Snapped(found, self._values))
        )


def names(forests: Forests | None) -> list[str]:
    if forests is None:
        return ["IDR on the index", "index + errors"]
    return ["IDR on the index", "index ± IDR of errors", "index + forest of errors", "forest"]


def few_values(y: Floats) -> Floats | None:
    """The distinct outcomes, if a new one is unlikely: few have been seen only once."""
    values, counts = np.unique(y, return_counts=True)
    is_closed = (
        len(values) <= min(_FEW_VALUES, len(y) / 3) and (counts == 1).sum() <= 1 + len(y) / 30
    )
    return values if is_closed else None


def beside(X: Floats, index: Floats, units: Units) -> Floats:
    return np.column_stack([X, units.into(index)])
