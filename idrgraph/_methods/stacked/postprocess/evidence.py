"""What the members learn from: training rows on one scale, with a weight for each column."""

from dataclasses import dataclass, replace

import numpy as np

from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Cases, Summary, weighted_sum
from idrgraph._methods.stacked.postprocess.gaps import column_offsets, filled
from idrgraph._methods.stacked.postprocess.regression import Regression
from idrgraph._methods.stacked.postprocess.settings import Settings
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._support.arrays import Flags, Floats, normalised_weights
from idrgraph._support.caching import cached


@dataclass(frozen=True)
class Evidence:
    """Every row has a positive weight and at least one point. The rest is computed when asked."""

    cases: Cases
    y: Floats
    weights: Floats | None
    all_column_weights: Floats
    scale: OutcomeScale
    bounds: OutcomeBounds
    settings: Settings
    subsample_seed: int

    @cached
    def column_weights(self) -> Floats:
        """Of the columns in a `Summary`."""
        return self.all_column_weights[self.all_column_weights > 0]

    @cached
    def rows(self) -> Summary:
        return self.summary(self.cases)

    @cached
    def scaled_y(self) -> Floats:
        return self.scale.forward(self.y)

    @cached
    def regression(self) -> Regression:
        side = (self.y >= self.bounds.upper) * 1.0 - (self.y <= self.bounds.lower)
        return Regression(
            self.rows, self.scaled_y, side, self.weights, self.column_weights, self.settings
        )

    def take(self, rows: Flags) -> "Evidence":
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, cases=self.cases.take(rows), y=self.y[rows], weights=weights)

    def summary(self, cases: Cases) -> Summary:
        """Of cases that have at least one point each."""
        points, scaled = cases.points, self.scale.forward(cases.points)
        used, gaps = self.all_column_weights > 0, np.isnan(points)
        if has_gaps := gaps.any():
            scaled = filled(scaled, self._offsets, self.all_column_weights)
            points = np.where(gaps, self.scale.inverse(scaled), points)
        scaled = scaled[:, used]
        mean = weighted_sum(scaled, self.column_weights)
        return Summary(
            points[:, used], scaled, mean, gaps[:, used] if has_gaps else None, *cases[1:]
        )

    @cached
    def _offsets(self) -> Floats:
        weights = normalised_weights(self.weights, len(self.y))
        scaled = self.scale.forward(self.cases.points)
        return column_offsets(scaled, weights, self.settings.filling_rounds)
