"""Learning an order from outcomes that may be censored.

A censored time is not an outcome. So each is first replaced by a later one, from a working model:
a regression for censored data, additive in the columns. It conditions on the
covariates, and so lets the censoring depend on them. The times that it fills in serve only to learn
the order. The fit that follows sees the censored rows as they are.
"""

from dataclasses import replace

import numpy as np

from idrgraph._idr import Rows
from idrgraph._idr.learning import learned
from idrgraph._idr.learning.seen import remembering
from idrgraph._input import Column, Kind
from idrgraph._methods.survival.times import Times
from idrgraph._order import Ignored
from idrgraph._order.learned import spelled_out
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.censored import Equation, censored_regression, uncensored
from idrgraph._support.effects import Terms
from idrgraph._support.kaplan_meier import KaplanMeier

_KNOTS = (0.0, 1 / 3, 2 / 3)  # Of each column's effect, as fractions of the rows.
_MOST_FLAGS = 8  # For the commonest labels of a column. The column with most labels has all.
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
    if present.is_censored:
        order = remembering(order, times.rows, "learned")  # By their times, not their scores.
    return replace(times, rows=replace(times.rows, order=order))


def _completed_scores(times: Times) -> Floats:
    """The normal scores of the times, with each censored one at a quantile of what may follow."""
    from scipy.special import ndtri

    rows = times.rows
    columns = _used_columns(rows)
    ranks = np.reshape([_ranks(column) for column in columns], (-1, len(rows)))
    weights = times.weights / times.weights.max()
    # In an order of their own, so that no sum or draw depends on the order that the rows came in.
    sequence = np.lexsort([weights, times.observed, *ranks, rows.outcomes])
    observed, weights = times.observed[sequence], weights[sequence]
    weights /= weights.sum()

    estimate = KaplanMeier(rows.outcomes[sequence], observed, weights)
    after, least = estimate.cdf(), 1 / (2 * len(rows))
    middle = (np.append(0.0, after[:-1]) + after) / 2
    levels = np.where(observed, middle[estimate.place], after[estimate.place])
    scores: Floats = ndtri(levels.clip(least, 1 - least))

    terms = _terms([column.kind is Kind.LABEL for column in columns], ranks[:, sequence], weights)
    equations = (
        Equation(terms, np.append(9.0, np.ones(len(terms.common) - 1))),
        Equation(Terms(terms.common[:1]), np.array([9.0])),
    )
    side: Floats = (~observed).astype(np.float64)
    groups = 0 if terms.group is None else int(terms.group.max()) + 1
    _, means, spreads = censored_regression(equations, scores, side, weights, groups, _ROUNDS)
    later = means + spreads * uncensored((scores - means) / spreads, side)
    return np.asarray(np.where(observed, scores, later)[sequence.argsort()])


def _used_columns(rows: Rows) -> list[Column]:
    factors, table = spelled_out(rows.order._factors, rows.table), rows.table
    ignored = {j for each in factors if isinstance(each, Ignored) for j in each._positions(table)}
    return [column for j, column in enumerate(table.columns) if j not in ignored]


def _ranks(column: Column) -> Indices:
    """From 1 up, with 0 for a gap."""
    return np.asarray(column.coded().values + 1)


def _terms(are_labels: list[bool], ranks: Indices, weights: Floats) -> Terms:
    """A constant, and ramps in each column's ranks, or flags of its labels, and one of its gaps."""
    common, group = [np.ones(len(weights))], None
    for is_label, own in sorted(zip(are_labels, ranks, strict=True), key=lambda c: -c[1].max()):
        shares = np.bincount(own, weights)
        if is_label and group is None:
            group = own
        elif is_label:
            common += [own == label for label in np.argsort(-shares, kind="stable")[:_MOST_FLAGS]]
        else:
            common += [(shares.cumsum()[own] - knot).clip(0) for knot in _KNOTS]
            common += [own == 0] if shares[0] else []
    return Terms(np.array(common), None if group is None else np.array(common[:1]), group)
