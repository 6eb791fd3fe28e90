"""The forests of a model with no order: one of the outcomes, and one of the errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._learners.forest import FoldWeights, Forest
from idrgraph._learners.sample import Sample, Units
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._support.arrays import Floats

# A leaf of outcomes has one row, as in a quantile forest, and one more for every so many rows.
_ROWS_PER_EXTRA_ROW = 5000
# Errors are mostly noise, so their leaves are larger: about ten rows at 1,000 rows, and growing by
# this power. It was set on the UCI tables and the simulations of the quality benchmark.
_ERROR_LEAF, _GROWTH, _LEAST_ERROR_LEAF = 8, 0.4, 2


@dataclass(frozen=True)
class Forests:
    """The forest of errors sees the index beside the columns."""

    outcomes: Forest
    errors: Forest
    units: Units

    @classmethod
    def grow(
        cls,
        data: Data,
        sample: Sample,
        index: Floats,
        generator: "np.random.Generator",
        n_jobs: int | None,
    ) -> Self:
        folds, held = data.folds, data.folds.held()
        least = 1 + len(held) // _ROWS_PER_EXTRA_ROW
        outcomes = Forest.grow(sample, data.rows.outcomes, folds, least, generator, n_jobs)
        errors = np.where(sample.weights > 0, data.scaled_y - index, 0)
        X = np.column_stack([sample.X, data.units.into(index)])
        sample = sample._replace(X=X, y=Units.of(errors[held]).into(errors))
        least = round(_ERROR_LEAF * (len(held) / 1000) ** _GROWTH) + _LEAST_ERROR_LEAF
        return cls(
            outcomes, Forest.grow(sample, errors, folds, least, generator, n_jobs), data.units
        )

    def beside(self, X: Floats, index: Floats) -> Floats:
        return np.column_stack([X, self.units.into(index)])

    def spread(self, folds: FoldWeights, X: Floats, index: Floats) -> Floats:
        """The size of error to expect."""
        both, sizes = self.beside(X, index), abs(self.errors.grid)
        return sum((w * self.errors.mean(k, both, sizes) for k, w in folds), np.zeros(len(X)))
