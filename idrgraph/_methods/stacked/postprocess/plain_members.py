"""Members that see the points alone, and neither the season nor the station."""

from dataclasses import dataclass

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.sources import Mixture
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.lines import SLOPE_PRIOR, slopes_and_errors
from idrgraph._methods.stacked.postprocess.members import (
    Dressed,
    Forecaster,
    PointMember,
    even_quantiles,
    subagged_idr,
)
from idrgraph._support.arrays import Floats, normalised_weights


@dataclass(frozen=True)
class IDROnColumns(PointMember):
    name = "IDR on each column"
    follows = False

    def learn(self, evidence: Evidence) -> Forecaster:
        fits = [UnivariateIDR(x, evidence.y, evidence.weights) for x in evidence.rows.points.T]

        def forecast(cases: Summary) -> Batches:
            parts = [fit.at(x) for fit, x in zip(fits, cases.points.T, strict=True)]
            return Batches(Mixture(parts, evidence.column_weights))

        return forecast


@dataclass(frozen=True)
class IDROnMean(PointMember):
    name = "IDR on their mean"
    follows = False

    splits: int = 5  # Each gives two fits. More take time, and hardly change the CRPS.
    fewest_subagged: int = 200  # On fewer rows, halves lose more than averaging gains.

    def learn(self, evidence: Evidence) -> Forecaster:
        at = subagged_idr(evidence.rows.mean, evidence, self.splits, self.fewest_subagged)
        return lambda cases: at(cases.mean)


@dataclass(frozen=True)
class ColumnsAndErrors(PointMember):
    """Each error counts with both signs, which makes the most of few rows."""

    name = "each column ± its errors"

    most_atoms: int = 512  # Of a case. They set the cost of a forecast.
    fewest_errors: int = 4  # Of a column, however many columns there are.

    def learn(self, evidence: Evidence) -> Forecaster:
        weights = evidence.column_weights
        most = max(self.most_atoms // (2 * len(weights)), self.fewest_errors)
        sizes = abs(evidence.scaled_y - evidence.rows.scaled.T)
        sizes = even_quantiles(sizes, evidence.weights, most)
        errors = np.concatenate([-sizes[:, ::-1], sizes], axis=1)
        return lambda cases: evidence.scale.back(Batches(Dressed(cases.scaled, errors, weights)))


@dataclass(frozen=True)
class MeanAndErrors(PointMember):
    """The mean is first put right by a straight line, whose slope is drawn toward one."""

    name = "their mean + its errors"

    most_atoms: int = 512
    slope_prior: float = SLOPE_PRIOR  # With zero, the slope is one.

    def learn(self, evidence: Evidence) -> Forecaster:
        mean, y, slope = evidence.rows.mean[:, np.newaxis], evidence.scaled_y[:, np.newaxis], 1.0
        if self.slope_prior:
            weights = normalised_weights(evidence.weights, len(y))
            slope = slopes_and_errors(mean, y, weights, self.slope_prior)[0][0]
        errors = even_quantiles((y - slope * mean).T, evidence.weights, self.most_atoms)
        return lambda cases: evidence.scale.back(
            Batches(Dressed(slope * cases.mean[:, np.newaxis], errors, np.ones(1)))
        )


@dataclass(frozen=True)
class MappedByRank(PointMember):
    """Quantile mapping: each point becomes the outcome of the same rank."""

    name = "the columns, mapped by rank"
    follows = False

    most_knots: int = 1024

    def learn(self, evidence: Evidence) -> Forecaster:
        y, weights = evidence.y, evidence.weights
        outcomes = even_quantiles(y[np.newaxis], weights, self.most_knots)[0]
        of_points = np.outer(
            np.ones(len(y)) if weights is None else weights, evidence.column_weights
        )
        points = evidence.rows.points.reshape(1, -1)
        knots = even_quantiles(points, of_points.ravel(), len(outcomes))[0]

        def forecast(cases: Summary) -> Batches:
            ranks = (
                knots.searchsorted(cases.points) + knots.searchsorted(cases.points, "right")
            ) // 2
            return _ensemble(outcomes.take(ranks, mode="clip"), evidence.column_weights)

        return forecast


@dataclass(frozen=True)
class RawColumns(PointMember):
    name = "the columns as they are"

    def learn(self, evidence: Evidence) -> Forecaster:
        return lambda cases: _ensemble(cases.points, evidence.column_weights)


def _ensemble(points: Floats, weights: Floats) -> Batches:
    return Batches(Dressed(points, np.zeros((len(weights), 1)), weights))
