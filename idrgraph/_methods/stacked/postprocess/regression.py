"""A regression of the outcome's location and spread on the points, the season and the station.

It is heteroscedastic logistic regression, censored at the bounds, as in ensemble model output
statistics (EMOS). What is regressed is the error of the points' mean, so a coefficient that the
rows say little about leaves that mean as it is. Each round takes one step of reweighted least
squares for the location, and one of Fisher scoring for the log of the spread.

A saved model fits this again from its `Settings`. A change here, in `terms` or in `effects` must
therefore keep the results of the settings that were saved: give it a setting of its own.
"""

import math

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.effects import Terms, solve
from idrgraph._methods.stacked.postprocess.settings import Settings
from idrgraph._methods.stacked.postprocess.terms import Design
from idrgraph._support.arrays import Floats, normalised_weights

# Of the standard logistic distribution. The information is on the log of its scale.
_VARIANCE, _MEAN_SIZE, _INFORMATION = math.pi**2 / 3, 2 * math.log(2), (3 + math.pi**2) / 9
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fill (0, 1) evenly.
# These only keep the arithmetic finite where a fit is perfect.
_LEAST_SPREAD, _MOST_LOG_SPREAD, _MOST_LEVERAGE = 1e-4, 7.0, 0.999


class Regression:
    """Fitted to rows whose `y` is on their scale. `side` is -1 or 1 at a bound, and else 0.

    Attributes
    ----------
    locations
        Of the training rows, each left out of its own station's coefficients.
    errors
        Of those locations, in spreads. A row at a bound gets an error from beyond the bound.
    """

    def __init__(
        self,
        rows: Summary,
        y: Floats,
        side: Floats,
        weights: Floats | None,
        column_weights: Floats,
        settings: Settings,
    ) -> None:
        weights, errors = normalised_weights(weights, len(y)), y - rows.mean
        self._bias = float((weights * errors).sum() if np.ptp(errors) else errors[0])
        self._unit = float((weights * abs(errors - self._bias)).sum())
        self._design = Design(rows, weights, column_weights, settings)
        targets = (errors - self._bias) / (self._unit or 1.0)
        locations, spreads = self._fit(self._design.terms(rows), targets, side, weights, settings)
        self.locations = rows.mean + self._bias + self._unit * locations
        self.errors = _uncensored((targets - locations) / spreads, side)

    def at(self, cases: Summary) -> tuple[Floats, Floats]:
        """The location, and the spread, which is the scale of a logistic distribution."""
        of_location, of_spread = self._design.terms(cases)
        spread = self._spread_at(of_spread)
        if of_location.local is not None:
            spread = np.sqrt(spread**2 + self._location.variance_at(of_location) / _VARIANCE)
        location = cases.mean + self._bias + self._unit * self._location.at(of_location)
        return location, self._unit * spread

    def _spread_at(self, terms: Terms) -> Floats:
        logarithm = np.minimum(
            np.maximum(self._spread.at(terms), -_MOST_LOG_SPREAD), _MOST_LOG_SPREAD
        )
        return self._usual_spread * np.exp(logarithm)

    def _fit(
        self,
        terms: tuple[Terms, Terms],
        targets: Floats,
        side: Floats,
        weights: Floats,
        settings: Settings,
    ) -> tuple[Floats, Floats]:
        """Returns each row's location and spread, as if it were a new case of its station."""
        (of_location, of_spread), stations = terms, self._design.stations
        priors = self._design.priors(of_location, of_spread, self._unit)
        between = [
            np.full(0 if each.local is None else len(each.local), settings.station_prior**2)
            for each in terms
        ]
        counts = weights / (np.square(weights).sum() * settings.redundancy)
        location, spread = np.zeros(len(targets)), np.full(len(targets), 1 / _MEAN_SIZE)
        # The score of the location is part * tanh(error / 2) + push, censored or not.
        part, push, doubt = 1 - abs(side) / 2, side / 2, np.zeros(len(targets))
        for number in range(settings.rounds):
            errors = (targets - location) / spread
            pull = np.tanh(errors / 2)
            # This is at least the curvature, so a step never overshoots.
            slope = part * np.divide(pull, errors, out=np.full(len(pull), 0.5), where=pull != 0)
            working = location + (part * pull + push) * spread / slope
            precisions = counts * slope / spread**2
            self._location = solve(
                of_location, working, precisions, priors[0], between[0], stations
            )
            apart = location = self._location.at(of_location)
            if stations:
                variance = self._location.variance_at(of_location)
                leverage = np.minimum(variance * precisions, _MOST_LEVERAGE)
                apart = location - (working - location) * leverage / (1 - leverage)
                doubt = variance / (1 - leverage) / _VARIANCE
                between[0] = self._location.station_variances()
            if number == 0:
                size = float((weights * abs(targets - location)).sum())
                self._usual_spread = max(size / _MEAN_SIZE, _LEAST_SPREAD)
                spread = np.full(len(targets), self._usual_spread)

            errors = (targets - apart) / np.sqrt(spread**2 + doubt)
            score = errors * (part * np.tanh(errors / 2) + push) - (side == 0)
            working = np.log(spread / self._usual_spread)
            working += np.minimum(score, settings.largest_error) / _INFORMATION
            precisions = counts * _INFORMATION
            self._spread = solve(of_spread, working, precisions, priors[1], between[1], stations)
            spread = self._spread_at(of_spread)
            if stations:
                between[1] = self._spread.station_variances()
        return apart, np.sqrt(spread**2 + doubt)


def _uncensored(errors: Floats, side: Floats) -> Floats:
    """Each error at a bound becomes a quantile of the logistic tail beyond it."""
    if not side.any():
        return errors
    levels = ((np.arange(len(errors)) + 1) * _GOLDEN) % 1
    log_odds = np.logaddexp(0, side * errors) - np.log(levels)
    return np.where(side == 0, errors, side * (log_odds + np.log(-np.expm1(-log_odds))))
