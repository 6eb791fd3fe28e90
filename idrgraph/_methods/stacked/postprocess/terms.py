"""The regressors of the location and of the spread, and their priors.

The location is linear in the *level*: the points' mean, standardised. Every other term is bounded,
so beyond the training range a forecast goes on along that line, with the spread that it had there.
The *anomaly* is the level less its seasonal mean: it tells a cold May night from a January one.
"""

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import Summary, weighted_sum
from idrgraph._methods.stacked.postprocess.effects import Terms, solve
from idrgraph._methods.stacked.postprocess.settings import Settings
from idrgraph._support.arrays import Floats

_FAR = 1e12  # Ratios are cut off here, only so that their squares stay finite.


class Design:
    """Standardises cases by the training rows, whose weights sum to one."""

    def __init__(
        self, rows: Summary, weights: Floats, column_weights: Floats, settings: Settings
    ) -> None:
        self._settings, self._column_weights = settings, column_weights
        self._has_season = rows.season is not None and settings.harmonics > 0
        self._centre = float((weights * rows.mean).sum())
        deviations = rows.mean - self._centre
        self._width = float((weights * abs(deviations)).sum()) if np.ptp(rows.mean) else 0.0
        anomaly = self._level(rows)
        if rows.season is not None and self._has_season:
            self._unseen = _longest_gap(rows.season)
            terms = Terms(np.vstack([np.ones(len(weights)), self._waves(rows)]))
            priors = np.full(len(terms.common), settings.constant_prior**2)
            self._climate = solve(terms, anomaly, weights * len(weights), priors, priors[:0], 0)
            anomaly = anomaly - self._climate.at(terms)
        self._anomaly_width = float((weights * abs(anomaly)).sum()) or 1.0
        self._usual_disagreement = float((weights * self._disagreement(rows)).sum())
        self.stations = 0
        if rows.station is not None and settings.station_terms != "nothing":
            self.stations = int(rows.station.max()) + 1
            totals = np.bincount(rows.station, weights, self.stations + 1)
            sums = np.bincount(rows.station, weights * anomaly, self.stations + 1)
            self._station_anomaly = sums / np.where(totals > 0, totals, 1)

    def terms(self, cases: Summary) -> tuple[Terms, Terms]:
        """Of the location and of the log of the spread. Both begin with a constant."""
        settings, level, waves = self._settings, self._level(cases), self._waves(cases)
        one, anomaly = np.ones(len(level)), level
        if self._has_season:
            anomaly = level - self._climate.at(Terms(np.vstack([one, waves])))
        bent, doubt = self._bent(anomaly), self._doubt(cases)
        location, spread = [one, level, *waves], [one, *waves, doubt, bent]
        if settings.is_curved:
            curves = [bent**2 - 1, *(waves[:2] * bent)]
            location += [bent, doubt, doubt * bent, *curves]
            spread += curves
        if cases.station is None or not self.stations:
            return Terms(np.array(location)), Terms(np.array(spread))
        station, local = np.where(cases.station < self.stations, cases.station, -1), [one]
        if settings.station_terms == "bias, spread and slopes":
            local += [*waves[:2], self._bent(anomaly - self._station_anomaly[station])]
        return (
            Terms(np.array(location), np.array(local), station),
            Terms(np.array(spread), one[np.newaxis], station),
        )

    def priors(self, location: Terms, spread: Terms, unit: float) -> tuple[Floats, Floats]:
        """The variances of the common coefficients, for errors in this unit."""
        settings = self._settings
        first = np.full(len(location.common), settings.curve_prior)
        second = np.full(len(spread.common), settings.spread_prior)
        first[0] = second[0] = settings.constant_prior
        first[1] = settings.slope_prior * min(max(self._width / (unit or 1.0), 1 / _FAR), _FAR)
        first[2 : 2 + 2 * settings.harmonics * self._has_season] = settings.season_prior
        return first**2, second**2

    def _level(self, cases: Summary) -> Floats:
        if not self._width:
            return np.zeros(len(cases.mean))
        with np.errstate(over="ignore"):
            level = (cases.mean - self._centre) / self._width
        return np.minimum(np.maximum(level, -_FAR), _FAR)

    def _bent(self, anomaly: Floats) -> Floats:
        """About the standardised anomaly while that is small, and never beyond two."""
        return 2 * np.tanh(anomaly / (2 * self._anomaly_width))

    def _waves(self, cases: Summary) -> Floats:
        if cases.season is None or not self._has_season:
            return np.empty((0, len(cases.mean)))
        season, (start, length) = cases.season, self._unseen
        if length > self._settings.longest_unseen_season:
            into = (season - start) % 1
            season = np.where(into < length, start + length * (into > length / 2), season)
        angles = 2 * np.pi * np.arange(1, self._settings.harmonics + 1)[:, np.newaxis] * season
        return np.array([wave(angle) for angle in angles for wave in (np.cos, np.sin)])

    def _disagreement(self, cases: Summary) -> Floats:
        """The mean distance of the points that a case has from their mean."""
        distances, weights = abs(cases.scaled - cases.mean[:, np.newaxis]), self._column_weights
        if cases.gaps is None:
            return weighted_sum(distances, weights)
        present = weighted_sum(np.where(cases.gaps, 0.0, 1.0), weights)
        found = weighted_sum(distances * ~cases.gaps, weights) / np.where(present, present, 1)
        return np.where(cases.gaps.any(axis=1), found, weighted_sum(distances, weights))

    def _doubt(self, cases: Summary) -> Floats:
        """The log of the disagreement. It is zero where that is usual, or cannot be told."""
        usual, settings = self._usual_disagreement, self._settings
        if not usual:
            return np.zeros(len(cases.mean))
        ratio = np.minimum(self._disagreement(cases), settings.most_disagreement * usual) / usual
        if cases.gaps is not None:
            ratio[(~cases.gaps).sum(axis=1) < 2] = 1
        return np.log((ratio + settings.disagreement_floor) / (1 + settings.disagreement_floor))


def _longest_gap(season: Floats) -> tuple[float, float]:
    """Where the longest part of the year without rows starts, and its length."""
    seen = np.unique(season)
    gaps = np.diff(seen, append=seen[0] + 1)
    return float(seen[gaps.argmax()]), float(gaps.max())
