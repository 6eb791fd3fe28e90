"""Censored rows as plain ones, weighted by the inverse probability of censoring."""

from dataclasses import replace

import numpy as np

from idrgraph._methods.survival.times import Times
from idrgraph._order import Nominal, Ranking
from idrgraph._support.arrays import Flags, Floats, Offsets, crossed, rows_by_group
from idrgraph._support.kaplan_meier import KaplanMeier

# The last few rows under study stand for all that were censored before them, and their weights add
# noise at every threshold. So the default horizon keeps this fraction of the effective sample size.
_LEAST_EFFECTIVE_FRACTION = 0.2
_HEAVIEST = 2.0**900  # A weight that no inverse probability can make overflow.


def inverse_weights(times: Times) -> Floats:
    """Of each group's events, and of those of its rows that outlive the last of them."""
    weights, outcomes, given = np.zeros(len(times.rows)), times.rows.outcomes, times.weights
    given = given / given.max() if given.max() > _HEAVIEST else given
    for rows in _groups(times):
        weights[rows] = given[rows] * _inverse_probabilities(
            outcomes[rows], times.observed[rows], given[rows]
        )
    return weights


def within_default_horizon(times: Times) -> Times:
    """With each group's events after its horizon counted as censored."""
    observed, outcomes, given = times.observed.copy(), times.rows.outcomes, times.weights
    for rows in _groups(times):
        observed[rows] &= outcomes[rows] <= _horizon(outcomes[rows], observed[rows], given[rows])
    return replace(times, observed=observed)


def _groups(times: Times) -> list[Offsets]:
    """The rows of positive weight in each group of the `Nominal` factors."""
    rows, present = times.rows.present(), np.flatnonzero(times.rows.is_present)
    ranking, keys = Ranking(rows.table, rows.order), np.zeros(len(rows), dtype=np.int32)
    for factor in ranking.factors:
        if isinstance(factor.order, Nominal):
            keys = crossed(keys, ranking.ranks[factor.rows[0]])
    return [present[own] for own in rows_by_group(keys).values()]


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
