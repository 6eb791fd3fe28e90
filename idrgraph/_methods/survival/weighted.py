"""Censored rows as plain ones, weighted by the inverse probability of censoring."""

import numpy as np

from idrgraph._idr import Rows
from idrgraph._methods.survival.groups import groups_of
from idrgraph._methods.survival.times import Times
from idrgraph._support.arrays import Flags, Floats
from idrgraph._support.kaplan_meier import KaplanMeier

# The last few rows under study stand for all that were censored before them, and their weights add
# noise at every threshold. So the default horizon keeps this fraction of the effective sample size.
_LEAST_EFFECTIVE_FRACTION = 0.2


def weighted_rows(times: Times) -> Rows:
    """Each group's events, and those of its rows that outlive the last of them, at infinity."""
    weights, outcomes = np.zeros(len(times.rows)), times.rows.outcomes
    given = times.weights
    for rows in groups_of(times):
        weights[rows] = given[rows] * _inverse_probabilities(
            outcomes[rows], times.observed[rows], given[rows]
        )
    return times.as_rows(times.observed, weights)


def within_default_horizon(times: Times) -> Times:
    """With each group's events after its horizon counted as censored."""
    observed, outcomes, given = times.observed.copy(), times.rows.outcomes, times.weights
    for rows in groups_of(times):
        observed[rows] &= outcomes[rows] <= _horizon(outcomes[rows], observed[rows], given[rows])
    return Times(times.rows, observed)


def _inverse_probabilities(outcomes: Floats, observed: Flags, weights: Floats) -> Floats:
    """1 / G(y-) for an event, and that of the last event for a row that outlives it."""
    if observed.all() or not observed.any():
        return np.ones(len(outcomes))
    estimate = KaplanMeier(outcomes, observed, weights / weights.max())
    last = estimate.place[observed].max()
    counts = observed | (estimate.place >= last)
    return np.asarray(counts / estimate.uncensored_before[np.minimum(estimate.place, last)])


def _horizon(outcomes: Floats, observed: Flags, weights: Floats) -> float:
    """The last event up to which Kish's effective sample size stays large enough."""
    if observed.all() or not observed.any():
        return np.inf
    weights = weights / weights.max()
    estimate = KaplanMeier(outcomes, observed, weights)
    # As if a row of weight w were w rows, so that repeating a row and weighting it agree.
    squared_inverses = estimate.uncensored_before**-2.0
    squares = np.cumsum(estimate.events * squared_inverses) + estimate.outliving * squared_inverses
    is_sound = (estimate.events > 0) & (squares * _LEAST_EFFECTIVE_FRACTION <= weights.sum())
    return float(estimate.times[is_sound].max(initial=outcomes[observed].min()))
