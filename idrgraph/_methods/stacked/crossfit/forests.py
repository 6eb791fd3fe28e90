"""A forest of the outcomes, and one of the errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._learners.forest import FoldWeights, Forest
from idrgraph._learners.point_model import Work
from idrgraph._learners.sample import Sample, Units
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.caching import cached

# A leaf of outcomes has one row, as in a quantile forest, and one more for every so many rows.
_ROWS_PER_EXTRA_ROW = 5000
# Errors are mostly noise, so their leaves are larger: about ten rows at 1,000 rows, and growing by
# this power. It was set on the UCI tables and the simulations of the quality benchmark.
_ERROR_LEAF, _GROWTH, _LEAST_ERROR_LEAF = 8, 0.4, 2


def forest_of_outcomes(data: Data, sample: Sample, work: Work) -> Forest:
    least = 1 + len(data.folds.held()) // _ROWS_PER_EXTRA_ROW
    return Forest.grow(sample, data.rows.outcomes, data.folds, least, *work[:2])


@dataclass(frozen=True)
class ErrorForest:
    """It sees the index beside the columns. Under an order it cuts only the free ones."""

    forest: Forest
    units: Units  # Of the index

    @classmethod
    def grow(cls, data: Data, sample: Sample, y: Floats, index: Floats, work: Work) -> Self:
        """From the rows of positive weight in the sample. `y` is on the scale of the index."""
        folds, signs = data.folds.among(is_used := sample.weights > 0), data.directions.signs
        errors, units = np.where(is_used, y - index, 0), Units.of(y[is_used])
        X = np.column_stack([sample.X, units.into(index)])
        if signs.any():
            X[:, [*np.flatnonzero(signs), -1]] = 0
        least = round(_ERROR_LEAF * (is_used.sum() / 1000) ** _GROWTH) + _LEAST_ERROR_LEAF
        sample = sample._replace(X=X).of(errors)[0]
        is_for_means = bool(signs.any())
        forest = Forest.grow(sample, errors, folds, least, *work[:2], is_for_means=is_for_means)
        return cls(forest, units)

    def beside(self, X: Floats, index: Floats) -> Floats:
        return np.column_stack([X, self.units.into(index)])

    def spread(self, folds: FoldWeights, X: Floats, index: Floats) -> Floats:
        """The size of error to expect."""
        return self.forest.mean(folds, self.beside(X, index), self._sizes)

    def state(self) -> State:
        return self.forest.state() | {"units": np.array(self.units)}

    @classmethod
    def from_state(cls, state: State, n_columns: int, n_folds: int) -> Self:
        fields = Fields(state, "forest")
        units = Units(*fields.array("units", np.float64, (2,)).tolist())
        fields.require(units.size > 0, "its unit is not positive")
        return cls(Forest.from_state(state, n_columns + 1, n_folds), units)

    @cached
    def _sizes(self) -> list[Floats]:
        return self.forest.by_leaf(abs(self.forest.grid))
