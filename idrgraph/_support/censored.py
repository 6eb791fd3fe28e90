"""Regression of a location and a spread, for targets that may be censored on either side.

The errors are logistic, and the log of their scale is linear in terms of its own. Both may have
shrunken effects of groups. Each round takes one step of reweighted least squares for the location,
and one of Fisher scoring for the spread. The targets should be of about unit size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idrgraph._support.arrays import Floats
from idrgraph._support.effects import Effects, Terms, prior_variances, solve

# Of the standard logistic distribution. The information is on the log of its scale.
VARIANCE, _MEAN_SIZE, _INFORMATION = math.pi**2 / 3, 2 * math.log(2), (3 + math.pi**2) / 9
_GROUP_PRIOR = 0.5  # Only a start: the rows tell how much the groups differ.
_LARGEST_SCORE = 8.0  # A larger error widens the spread no more than one of about so many spreads.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fill (0, 1) evenly.
# These only keep the arithmetic finite where a fit is perfect.
_LEAST_SPREAD, _MOST_LOG_SPREAD, _MOST_LEVERAGE = 1e-4, 7.0, 0.999


class Equation(NamedTuple):
    """The terms of the location, or of the log of the spread, and what is believed of them."""

    terms: Terms
    variances: Floats  # Of the common coefficients around zero, before any row is seen.
    fading: int = 0  # So many of the last are only a start, and fall to zero for a useless term.


class CensoredFit(NamedTuple):
    location: Effects
    spread: Effects
    usual_spread: float  # That at which the terms of the spread sum to zero.
    mean_spread: float = 1.0  # The geometric mean over the rows.

    def widening(self, variances: Floats) -> Floats:
        """Further variances, as fractions of a typical row's: they grow with a case's spread."""
        return variances / (VARIANCE * self.mean_spread**2)

    def spread_at(self, terms: Terms) -> Floats:
        """The scale of the logistic errors."""
        logarithm = np.minimum(
            np.maximum(self.spread.at(terms), -_MOST_LOG_SPREAD), _MOST_LOG_SPREAD
        )
        return self.usual_spread * np.exp(logarithm)


def censored_regression(
    equations: tuple[Equation, Equation],
    targets: Floats,
    side: Floats,
    weights: Floats,
    groups: int,
    rounds: int,
    redundancy: float = 1.0,
    uncertainty: Callable[[Effects], Floats] | None = None,
) -> tuple[CensoredFit, Floats, Floats]:
    """The fit, and each row's location and spread as if it were a new case of its group.

    `side` is 1 where the truth is at least the target, -1 where it is at most that, and else 0.
    The weights sum to one, and `redundancy` rows count as one. `uncertainty` gives the variance
    of each row's location that is due to terms which were filled in.
    """
    of_location, of_spread = (each.terms for each in equations)
    priors = [each.variances.copy() for each in equations]
    between = [
        np.full(0 if each.local is None else len(each.local), _GROUP_PRIOR**2)
        for each in (of_location, of_spread)
    ]

    def step(k: int, working: Floats, precisions: Floats) -> Effects:
        effects = solve(equations[k].terms, working, precisions, priors[k], between[k], groups)
        between[k] = effects.group_variances()
        if equations[k].fading:
            last = np.s_[np.newaxis, -equations[k].fading :]
            found = effects.common[last], effects.variances[last], priors[k][last]
            priors[k][last] = prior_variances(*found)
        return effects

    counts = weights / (np.square(weights).sum() * redundancy)
    location, spread = np.zeros(len(targets)), np.full(len(targets), 1 / _MEAN_SIZE)
    # The score of the location is part * tanh(error / 2) + push, censored or not.
    part, push, unknown = 1 - abs(side) / 2, side / 2, np.zeros(len(targets))
    for number in range(rounds):
        width = np.hypot(spread, np.sqrt(unknown))
        errors = (targets - location) / width
        pull = np.tanh(errors / 2)
        # This is at least the curvature, so a step never overshoots.
        slope = part * np.divide(pull, errors, out=np.full(len(pull), 0.5), where=pull != 0)
        working = location + (part * pull + push) * width / slope
        precisions = counts * slope / width**2
        effects = step(0, working, precisions)
        location, variance = effects.at(of_location), effects.variance_at(of_location)
        leverage = np.minimum(variance * precisions, _MOST_LEVERAGE)
        apart = location - (working - location) * leverage / (1 - leverage)
        doubt = variance / (1 - leverage) / VARIANCE
        if number == 0:
            size = float((weights * abs(targets - location)).sum())
            usual = max(size / _MEAN_SIZE, _LEAST_SPREAD)
            spread = np.full(len(targets), usual)

        errors = (targets - apart) / np.sqrt(spread**2 + doubt + unknown)
        score = errors * (part * np.tanh(errors / 2) + push) - (side == 0)
        working = np.log(spread / usual) + np.minimum(score, _LARGEST_SCORE) / _INFORMATION
        fit = CensoredFit(effects, step(1, working, counts * _INFORMATION), usual)
        spread = fit.spread_at(of_spread)
        fit = fit._replace(mean_spread=float(np.exp((weights * np.log(spread)).sum())))
        if uncertainty:
            unknown = spread**2 * fit.widening(uncertainty(effects))
    return fit, apart, np.sqrt(spread**2 + doubt + unknown)


def uncensored(errors: Floats, side: Floats) -> Floats:
    """Each censored error, in spreads, becomes a quantile of the logistic tail beyond it."""
    if not side.any():
        return errors
    levels = ((np.arange(len(errors)) + 1) * _GOLDEN) % 1
    log_odds = np.logaddexp(0, side * errors) - np.log(levels)
    return np.where(side == 0, errors, side * (log_odds + np.log(-np.expm1(-log_odds))))
