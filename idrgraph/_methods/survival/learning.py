"""Learning an order from outcomes that may be censored.

A censored time is not an outcome. So each is first replaced by a later one, from a working model:
a regression for censored data, additive in the columns. It conditions on the
covariates, and so lets the censoring depend on them. The times that it fills in serve only to learn
the order. The fit that follows sees the censored rows as they are.
"""

from dataclasses import replace

import numpy as np

from idrgraph._idr.learning import learned
from idrgraph._methods.survival.times import Times
from idrgraph._order import Ranking
from idrgraph._support.arrays import Floats
from idrgraph._support.censored import Equation, censored_regression, uncensored
from idrgraph._support.effects import Terms
from idrgraph._support.kaplan_meier import KaplanMeier

_KNOTS = (0.0, 1 / 3, 2 / 3)  # Of each column's effect, as fractions of the rows.
_ROUNDS = 40  # It is enough when four rows in five are censored.


def with_learned_order(times: Times, threads: int, *, needs_chain: bool) -> Times:
    """A chain is learned at strength 1, as for the first member of an average."""
    if not times.rows.order._is_pending:
        return times
    rows = (present := times.present()).rows
    if present.is_censored:
        with np.errstate(under="ignore"):
            rows = replace(rows, outcomes=_completed_scores(present))
    order = (learned(rows, threads, member=0) if needs_chain else learned(rows, threads)).order
    return replace(times, rows=replace(times.rows, order=order))


def _completed_scores(times: Times) -> Floats:
    """The normal scores of the times, with each censored one at a quantile of what may follow."""
    from scipy.special import ndtri

    rows = times.rows
    ranks = Ranking(rows.table, rows.order).ranks
    weights = times.weights / times.weights.max()
    # In an order of their own, so that no sum or draw depends on the order that the rows came in.
    sequence = np.lexsort([weights, times.observed, *ranks, rows.outcomes])
    observed, weights = times.observed[sequence], weights[sequence]
    weights /= weights.sum()

    estimate = KaplanMeier(rows.outcomes[sequence], observed, weights)
    after, least = estimate.cdf(), 1 / (2 * len(rows))
    middle = (np.append(0.0, after[:-1]) + after) / 2
    levels = np.where(observed, middle[estimate.place], after[estimate.place])
    scores = ndtri(levels.clip(least, 1 - least))

    fractions = [np.bincount(own, weights).cumsum()[own] for own in ranks[:, sequence]]
    ones, side = np.ones(len(rows)), 1.0 - observed
    basis = np.array([ones, *((each - knot).clip(0) for each in fractions for knot in _KNOTS)])
    equations = (
        Equation(Terms(basis), np.append(9.0, np.ones(len(basis) - 1))),
        Equation(Terms(basis[:1]), np.array([9.0])),
    )
    _, means, spreads = censored_regression(equations, scores, side, weights, 0, _ROUNDS)
    later = means + spreads * uncensored((scores - means) / spreads, side)
    return np.asarray(np.where(observed, scores, later)[sequence.argsort()])
