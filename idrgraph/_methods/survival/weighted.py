"""Censored rows as plain ones, weighted by the inverse probability of censoring."""

from collections.abc import Iterator

import numpy as np

from idrgraph._idr import Rows
from idrgraph._methods.survival.times import Times
from idrgraph._order import Nominal, Ranking
from idrgraph._support.arrays import Flags, Floats, Offsets
from idrgraph._support.kaplan_meier import KaplanMeier

# The last few rows under study stand for all that were censored before them, and their weights add
# noise at every threshold. So the default horizon keeps this share of the effective sample size.
_LEAST_EFFECTIVE_SHARE = 0.2


def weighted_rows(times: Times) -> Rows:
    """Each group's events, and those of its rows that outlive the last of them, at infinity."""
    weights, outcomes = np.zeros(len(times.rows)), times.rows.outcomes
    given = times.weights
    for rows in _groups(times):
        weights[rows] = given[rows] * _boosts(outcomes[rows], times.observed[rows], given[rows])
    return times.as_rows(times.observed, weights)


def within_default_horizon(times: Times) -> Times:
    """With each group's events after its horizon counted as censored."""
    observed, outcomes, given = times.observed.copy(), times.rows.outcomes, times.weights
    for rows in _groups(times):
        observed[rows] &= outcomes[rows] <= _horizon(outcomes[rows], observed[rows], given[rows])
    return Times(times.rows, observed)


def _groups(times: Times) -> Iterator[Offsets]:
    """The rows of positive weight in each group of the order's `Nominal` factors."""
    present = np.flatnonzero(times.weights > 0)
    factors = [factor for factor in times.rows.order._factors if isinstance(factor, Nominal)]
    if not factors:
        yield present
        return
    ranking = Ranking(times.rows.present().table, times.rows.order)
    keys = ranking.ranks[[own.rows[0] for own in ranking.factors if isinstance(own.order, Nominal)]]
    sequence = np.lexsort(keys)
    yield from np.split(present[sequence], np.flatnonzero(np.diff(keys[:, sequence]).any(0)) + 1)


def _boosts(outcomes: Floats, observed: Flags, weights: Floats) -> Floats:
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
    squared_boosts = estimate.uncensored_before**-2.0
    squares = np.cumsum(estimate.events * squared_boosts) + estimate.outliving * squared_boosts
    is_sound = (estimate.events > 0) & (squares * _LEAST_EFFECTIVE_SHARE <= weights.sum())
    return float(estimate.times[is_sound].max(initial=outcomes[observed].min()))
