"""What the members learn from: training rows on one scale, their columns, and a regression.

The regression is heteroscedastic and logistic, and censored at the bounds, as in ensemble model
output statistics (EMOS). What is regressed is the error of the points' mean, so a coefficient that
the rows say little about leaves that mean as it is.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Cases, Sample, Summary, plain_mean
from idrgraph._methods.stacked.postprocess.columns import weigh_columns
from idrgraph._methods.stacked.postprocess.design import Design, Shape
from idrgraph._methods.stacked.postprocess.gaps import Filling
from idrgraph._methods.stacked.postprocess.predictors import Forms, unexplained
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._support.arrays import Floats
from idrgraph._support.caching import cached
from idrgraph._support.censored import VARIANCE, CensoredFit, censored_regression, uncensored
from idrgraph._support.effects import Effects, weighted_sum

# More rounds change the CRPS by under 0.1%. Useless predictors take longer to fade out.
_ROUNDS, _ROUNDS_WITH_PREDICTORS = 5, 8
_REDUNDANCY = 2.0  # Neighbours in time have similar errors, so this many rows count as one.
# A rare error times a wide spread is astronomical once it is an exponent. So on the log scale an
# error is at most this, or the largest that was seen.
_LARGEST_LOG_ERROR = 3.0
UNLIMITED = 1e308


class Regression(NamedTuple):
    design: Design
    bias: float
    unit: float
    fit: CensoredFit
    locations: Floats  # Of the training rows, each left out of its own station's coefficients.
    errors: Floats  # Of those, in spreads. A row at a bound gets an error from beyond it.
    largest_error: float  # That a forecast allows, on the scale.


class Regressed(NamedTuple):
    location: Floats
    spread: Floats  # The scale of a logistic distribution.
    widening: Floats  # The variance that gaps have added, over that without them.


@dataclass(frozen=True)
class Evidence:
    sample: Sample
    scale: OutcomeScale
    bounds: OutcomeBounds
    all_column_weights: Floats
    filling: Filling | None  # If points may be missing.
    regression: Regression | None = None

    @classmethod
    def learn(
        cls,
        sample: Sample,
        scale: OutcomeScale,
        bounds: OutcomeBounds,
        forms: Forms | None,
        takes_missing: bool,
    ) -> Self:
        """All but the regression. Each station's errors count relative to their size."""
        points, y = scale.forward(sample.cases.points), scale.forward(sample.y)
        mean, filling = plain_mean(points), None
        weights = sample.fractions() / sample.sizes(y - mean) ** 2
        weights /= weights.sum()
        presence = np.einsum("i,ij->j", weights, ~np.isnan(points))
        if takes_missing:
            filling = Filling.learn(points, y, weights)
            points = filling.filled(points)[0]
        if forms is not None and sample.cases.predictors is not None:
            values = forms.applied(sample.cases.predictors, mean, scale)
            both = unexplained(np.c_[points, y], values, weights)
            points, y = both[:, :-1], both[:, -1]
        columns = weigh_columns(points, y, weights, presence)
        return cls(sample, scale, bounds, columns, filling)

    @cached
    def column_weights(self) -> Floats:
        """Of the columns in a `Summary`."""
        return self.all_column_weights[self.all_column_weights > 0]

    @cached
    def rows(self) -> Summary:
        return self.summary(self.sample.cases)

    @cached
    def scaled_y(self) -> Floats:
        return self.scale.forward(self.sample.y)

    @cached
    def highest(self) -> float:
        """The mean above which a slope is one. Any other would be a power of the points."""
        return UNLIMITED if self.scale.name == "identity" else float(self.rows.mean.max())

    def summary(self, cases: Cases) -> Summary:
        """Of cases that have at least one point each."""
        points, scaled = cases.points, self.scale.forward(cases.points)
        used, gaps, lost = self.all_column_weights > 0, np.isnan(points), np.zeros(len(points))
        if self.filling is not None and gaps.any():
            scaled, lost = self.filling.filled(scaled)
            points = np.where(gaps, self.scale.inverse(scaled), points)
        mean = weighted_sum(scaled[:, used], self.column_weights)
        return Summary(cases, points[:, used], scaled[:, used], mean, gaps[:, used], lost)

    def with_regression(self, shape: Shape, forms: Forms | None) -> Self:
        rows, y, bounds = self.rows, self.sample.y, self.bounds
        side = (y >= bounds.upper) * 1.0 - (y <= bounds.lower)
        # On a lattice, an outcome is at its bound from half a step inside.
        errors = self.scale.forward(y - side * bounds.step / 2) - rows.mean
        weights = self.sample.fractions()
        bias = float((weights * errors).sum() if np.ptp(errors) else errors[0])
        unit = float((weights * abs(errors - bias)).sum())
        targets, columns = (errors - bias) / (unit or 1.0), self.column_weights
        design = Design.learn(rows, weights, columns, shape, self.scale, forms, self.highest)
        location, spread, doubts = design.equations(rows, columns, self.scale, unit)
        fit, locations, spreads = censored_regression(
            (location, spread),
            targets,
            side,
            weights,
            len(design.station_anomaly) - 1,
            _ROUNDS if forms is None else _ROUNDS_WITH_PREDICTORS,
            _REDUNDANCY,
            partial(_due_to_gaps, rows, doubts, unit),
        )
        errors = uncensored((targets - locations) / spreads, side)
        largest = UNLIMITED
        if self.scale.name == "logarithm":
            largest = max(unit * float((targets - locations).max()), _LARGEST_LOG_ERROR)
        locations = rows.mean + bias + unit * locations
        found = replace(
            self, regression=Regression(design, bias, unit, fit, locations, errors, largest)
        )
        vars(found)["rows"] = rows
        return found

    def regressed(self, cases: Summary) -> Regressed:
        if self.regression is None:
            raise ValueError("a member lacks its regression")
        design, bias, unit, fit, *_ = self.regression
        location, spread, doubts = design.equations(cases, self.column_weights, self.scale, unit)
        widening = fit.widening(_due_to_gaps(cases, doubts, unit, fit.location))
        variance = fit.spread_at(spread.terms) ** 2 * (1 + widening)
        variance += fit.location.variance_at(location.terms) / VARIANCE
        centre = cases.mean + bias + unit * fit.location.at(location.terms)
        return Regressed(centre, unit * np.sqrt(variance), widening)


def _due_to_gaps(cases: Summary, doubts: Floats | None, unit: float, location: Effects) -> Floats:
    """The variance that missing points and predictors add to the location, in this unit."""
    found = np.square(cases.lost / unit) if unit else np.zeros(len(cases.lost))
    if doubts is None:
        return found
    slopes = location.common[-doubts.shape[1] :]
    return found + weighted_sum(weighted_sum(doubts, slopes), slopes)
