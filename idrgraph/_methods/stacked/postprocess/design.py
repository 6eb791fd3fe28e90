"""The terms of the location and of the spread, and their priors.

The location is linear in the *level*: the points' mean, standardised. Every other term is bounded,
so beyond the training range a forecast goes on along that line, with the spread that it had there.
The *anomaly* is the level less its seasonal mean: it tells a cold May night from a January one.
"""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.predictors import Forms, Rests
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._support.arrays import Floats
from idrgraph._support.censored import Equation
from idrgraph._support.effects import Terms, solve, weighted_sum

# Standard deviations of the coefficients: in mean absolute errors, or in the log of the spread.
_CONSTANT, _SEASON, _PREDICTOR, _OTHER = 3.0, 1.0, 1.0, 0.2
_SLOPE = 0.3  # Around one, and without a unit.
_HARMONICS = 2  # Of the year. A third gains nothing on temperature or rain.
_UNSEEN = 0.15  # In a longer part of the year without rows, the season is not known.
# A size counts between these multiples of its mean, when its log is taken. The floor is added.
_FLOOR, _CEILING = 0.2, 10.0
_SLOPE_OF_BEND = 0.75  # Of the best line through `_bent`, for normal values.
_FAR = 1e12  # Ratios are cut off here, only so that their squares stay finite.


class Shape(NamedTuple):
    """Which terms there are."""

    is_curved: bool  # Whether it bends in the points' mean, and differently by season.
    has_season: bool = False
    station_terms: int = 0  # 1 for a bias and a spread. 2 adds slopes on the season and the level.


class Design(NamedTuple):
    """Standardises cases by the training rows."""

    shape: Shape
    centre: float
    width: float
    highest: float  # Above this mean of the points, the slope is one.
    usual_disagreement: float
    unseen: Floats  # Where the unknown part of the year starts, and its length; or zeros.
    climate: Floats  # The coefficients of the level on the season.
    anomaly_width: float = 1.0
    station_anomaly: Floats = np.zeros(1)  # Its mean at each station, and at a new one.
    rests: Rests | None = None

    @classmethod
    def learn(
        cls,
        rows: Summary,
        weights: Floats,
        column_weights: Floats,
        shape: Shape,
        scale: OutcomeScale,
        forms: Forms | None,
        highest: float,
    ) -> Self:
        _, season, station, predictors = rows.given
        centre = float((weights * rows.mean).sum())
        width = float((weights * abs(rows.mean - centre)).sum()) if np.ptp(rows.mean) else 0.0
        disagreement = float((weights * _disagreement(rows, column_weights)).sum())
        found = cls(shape, centre, width, highest, disagreement, np.zeros(2), np.zeros(1))
        level = anomaly = found._level(rows.mean)
        if shape.has_season and season is not None:
            found = found._replace(unseen=unseen_part(season))
            terms = Terms(np.vstack([np.ones(len(weights)), found._waves(rows)]))
            priors = np.full(len(terms.common), _CONSTANT**2)
            climate = solve(terms, level, weights * len(weights), priors, priors[:0], 0)
            found, anomaly = found._replace(climate=climate.common), level - climate.at(terms)
        if shape.station_terms and station is not None:
            totals, sums = (np.bincount(station, it) for it in (weights, weights * anomaly))
            found = found._replace(station_anomaly=np.r_[sums / np.where(totals, totals, 1), 0])
        if forms is not None and predictors is not None:
            values = forms.applied(predictors, rows.mean, scale)
            found = found._replace(rests=Rests.learn(forms, values, level, weights))
        return found._replace(anomaly_width=float((weights * abs(anomaly)).sum()) or 1.0)

    def equations(
        self, cases: Summary, column_weights: Floats, scale: OutcomeScale, unit: float
    ) -> tuple[Equation, Equation, Floats | None]:
        """Of the location and of the log of the spread, for errors in this unit.

        The predictors' rests are the location's last terms. The covariance of those comes third.
        """
        level, seasonal = self._level(np.minimum(cases.mean, self.highest)), self._waves(cases)
        one = np.ones(len(level))
        anomaly = level - weighted_sum(np.vstack([one, seasonal]).T, self.climate)
        bent, doubt = _bent(anomaly, self.anomaly_width), self._doubt(cases, column_weights)
        location, spread = [one, level, *seasonal], [one, *seasonal, doubt, bent]
        if self.shape.is_curved:
            curves = [bent**2 - 1, *(seasonal[:2] * bent)]
            location += [bent, doubt, doubt * bent, *curves]
            spread += curves
        slope = _SLOPE * min(max(self.width / (unit or 1.0), 1 / _FAR), _FAR)
        priors = [_CONSTANT, slope, *[_SEASON] * len(seasonal)]
        priors += [_OTHER] * (len(location) - len(priors))
        fixed, doubts = (len(location), len(spread)), None
        if self.rests is not None and cases.given.predictors is not None:
            values = self.rests.forms.applied(cases.given.predictors, cases.mean, scale)
            rests, doubts = self.rests.at(values, self._level(cases.mean))
            gaps = np.isnan(values).T
            others = [*(_log_size(abs(rests.T)) * ~gaps), *gaps]
            spread += [*_bent(rests.T, 1.0), *others]
            # The bend has no slope of its own, so that the last terms tell what a gap costs.
            others += [*(_bent(rests.T, 1.0) - _SLOPE_OF_BEND * rests.T)]
            location += [*others * self.shape.is_curved, *rests.T]
            priors += [_OTHER] * len(others) * self.shape.is_curved + [_PREDICTOR] * len(gaps)
        terms = Terms(np.array(location)), Terms(np.array(spread))
        if self.shape.station_terms and (station := cases.given.station) is not None:
            station, local = np.where(station < len(self.station_anomaly), station, -1), [one]
            if self.shape.station_terms > 1:
                own = anomaly - self.station_anomaly[station]
                local += [*seasonal[:2], _bent(own, self.anomaly_width)]
            terms = (
                Terms(terms[0].common, np.array(local), station),
                Terms(terms[1].common, one[np.newaxis], station),
            )
        of_spread = np.square([_CONSTANT, *[_OTHER] * (len(spread) - 1)])
        return (
            Equation(terms[0], np.square(priors), len(location) - fixed[0]),
            Equation(terms[1], of_spread, len(spread) - fixed[1]),
            doubts,
        )

    def _level(self, mean: Floats) -> Floats:
        if not self.width:
            return np.zeros(len(mean))
        with np.errstate(over="ignore"):
            return np.minimum(np.maximum((mean - self.centre) / self.width, -_FAR), _FAR)

    def _waves(self, cases: Summary) -> Floats:
        """In the unknown part of the year, they stay as they were at its nearer end."""
        if (season := cases.given.season) is None or not self.shape.has_season:
            return np.empty((0, len(cases.mean)))
        start, length = self.unseen
        into = (season - start) % 1
        return waves(np.where(into < length, start + length * (into > length / 2), season))

    def _doubt(self, cases: Summary, column_weights: Floats) -> Floats:
        """The log of the disagreement. It is zero where that is usual, or cannot be told."""
        if not (usual := self.usual_disagreement):
            return np.zeros(len(cases.mean))
        ratio = np.minimum(_disagreement(cases, column_weights), _CEILING * usual) / usual
        ratio[cases.gaps.any(axis=1) & ((~cases.gaps).sum(axis=1) < 2)] = 1
        return _log_size(ratio)


def waves(season: Floats) -> Floats:
    angles = 2 * np.pi * np.arange(1, _HARMONICS + 1)[:, np.newaxis] * season
    return np.array([wave(angle) for angle in angles for wave in (np.cos, np.sin)])


def unseen_part(season: Floats) -> Floats:
    """Where the longest part of the year without rows starts, and its length if that is long."""
    seen = np.unique(season)
    gaps = np.diff(seen, append=seen[0] + 1)
    return np.array([seen[gaps.argmax()], gaps.max() * (gaps.max() > _UNSEEN)])


def _bent(values: Floats, width: float) -> Floats:
    """About the standardised values while those are small, and never beyond two."""
    return 2 * np.tanh(values / (2 * width))


def _log_size(ratios: Floats) -> Floats:
    return np.log((ratios + _FLOOR) / (1 + _FLOOR))


def _disagreement(cases: Summary, weights: Floats) -> Floats:
    """The mean distance of the points that a case has from their mean."""
    found = weighted_sum(abs(cases.scaled - cases.mean[:, np.newaxis]) * ~cases.gaps, weights)
    present = weighted_sum(np.where(cases.gaps, 0.0, 1.0), weights)
    return found / np.where(cases.gaps.any(axis=1) & (present > 0), present, 1)
