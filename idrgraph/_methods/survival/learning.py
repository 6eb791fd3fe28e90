"""Learning an order from outcomes that may be censored.

A censored time is not an outcome. So each is first replaced by a later one, from a working model:
a normal regression for censored data (Tobit), additive in the columns. It conditions on the
covariates, and so lets the censoring depend on them. The times that it fills in serve only to learn
the order. The fit that follows sees the censored rows as they are.
"""

from dataclasses import replace

import numpy as np

from idrgraph._idr import Rows
from idrgraph._idr.learning import learned
from idrgraph._methods.survival.groups import groups_of
from idrgraph._methods.survival.times import Times
from idrgraph._order import Ranking
from idrgraph._support.arrays import Flags, Floats, Offsets
from idrgraph._support.blas import one_blas_thread
from idrgraph._support.kaplan_meier import KaplanMeier

_KNOTS = (0.0, 1 / 3, 2 / 3)  # Of each column's effect, as fractions of the rows.
# In rows. It keeps the working model finite when columns or groups have no events.
_PENALTY = 1.0
_ROUNDS = 60  # Of the EM algorithm. It is enough when four rows in five are censored.
_LEAST_SPREAD = 0.01  # Of the errors, on a scale on which the outcomes have about 1.
_GOLDEN = (np.sqrt(5) - 1) / 2  # Its multiples are spread evenly from 0 to 1, modulo 1.


def learned_chain(rows: Rows, threads: int) -> Rows:
    """At strength 1, unless the order fixes another. The first member of an average has that."""
    return learned(rows, threads, member=0)


def with_learned_order(times: Times, threads: int, *, needs_chain: bool) -> Times:
    if not times.rows.order._is_pending:
        return times
    present = Times(times.rows.present(), times.observed[times.weights > 0])
    rows = present.rows
    if not present.observed.all():
        with one_blas_thread(), np.errstate(under="ignore"):
            rows = replace(rows, outcomes=_completed_scores(present))
    order = (learned_chain if needs_chain else learned)(rows, threads).order
    return replace(times, rows=replace(times.rows, order=order))


def _completed_scores(times: Times) -> Floats:
    """The normal scores of the times, with each censored one at a quantile of what may follow."""
    from scipy.special import log_ndtr, ndtri, ndtri_exp

    rows, groups = times.rows, np.empty(len(times.rows), dtype=np.int64)
    for number, group in enumerate(groups_of(times)):
        groups[group] = number
    ranks = Ranking(rows.table, rows.order).ranks
    weights = times.weights / times.weights.max()
    # In an order of their own, so that no sum or draw depends on the order that the rows came in.
    sequence = np.lexsort([weights, times.observed, *ranks, rows.outcomes])
    observed, weights = times.observed[sequence], weights[sequence] / weights.mean()

    estimate = KaplanMeier(rows.outcomes[sequence], observed, weights)
    after, least = estimate.cdf(), 1 / (2 * len(rows))
    middle = (np.append(0.0, after[:-1]) + after) / 2
    levels = np.where(observed, middle[estimate.place], after[estimate.place])
    scores = ndtri(levels.clip(least, 1 - least))

    fractions = [np.bincount(own, weights).cumsum()[own] / len(rows) for own in ranks[:, sequence]]
    basis = np.reshape(
        [(each - knot).clip(0) for each in fractions for knot in _KNOTS], (-1, len(rows))
    )
    means, spread = _tobit(basis.T, groups[sequence], scores, observed, weights)
    later = ~observed
    tails = log_ndtr((means - scores)[later] / spread)
    draws = (0.5 + np.arange(len(tails)) * _GOLDEN) % 1
    scores[later] = means[later] - spread * ndtri_exp(tails + np.log(draws))
    return np.asarray(scores[sequence.argsort()])


def _tobit(
    basis: Floats, groups: Offsets, scores: Floats, observed: Flags, weights: Floats
) -> tuple[Floats, float]:
    """Each row's mean and the errors' standard deviation, by EM. The weights have the mean 1."""
    from scipy.special import erfcx

    basis = basis - weights @ basis / len(scores)
    weighted = basis.T * weights
    solver = np.linalg.solve(weighted @ basis + _PENALTY * np.eye(len(weighted)), weighted)
    sizes = np.bincount(groups, weights) + _PENALTY
    means, offsets, spread = np.zeros(len(scores)), np.zeros(len(scores)), 1.0
    for _ in range(_ROUNDS):
        u = (scores - means) / spread
        hazard = np.sqrt(2 / np.pi) / erfcx(u.clip(-20) / np.sqrt(2))
        expected = np.where(observed, scores, means + spread * hazard)
        variances = np.where(observed, 0, spread**2 * (1 + u * hazard - hazard**2).clip(0))
        centre = weights @ (expected - offsets) / len(scores)
        effects = centre + basis @ (solver @ (expected - offsets))
        offsets = (np.bincount(groups, weights * (expected - effects)) / sizes)[groups]
        means = effects + offsets
        variance = weights @ (np.square(expected - means) + variances) / len(scores)
        spread = max(float(np.sqrt(variance)), _LEAST_SPREAD)
    return means, spread
