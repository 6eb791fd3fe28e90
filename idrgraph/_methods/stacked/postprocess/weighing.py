"""How much each column and each member counts."""

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.stacking import convex_weights, crps_form, effective_rows
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.members import MEMBERS, Members
from idrgraph._support.arrays import Floats, shares_of
from idrgraph._support.runner import progress_bar, run_all

_PRIOR = np.array([weight for _, weight in MEMBERS.values()])
_MOST_STACKED = 2000  # A few weights need no more rows.
_FEWEST_STACKED = 8
_NEGLIGIBLE = 0.02  # Of an equal share.
_SHORT, _FOLDS_IF_SHORT, _FOLDS = 200, 3, 5
# The pull toward the prior is this over rows ** 1.5. It suits both 56 days and years of them.
_CAUTION = 30


def column_shares(points: Floats, y: Floats, weights: Floats | None) -> Floats:
    """The mean of least error, drawn toward the plain one. Each row's errors are scaled down by the
    root of their size, so that the loss is more like the absolute error than the squared one."""
    if points.shape[1] == 1:
        return np.ones(1)
    rows, errors = shares_of(weights, len(y)), y[:, np.newaxis] - points
    errors /= abs(errors).max() or 1.0
    errors -= np.median(errors, axis=0)
    sizes = np.median(abs(errors), axis=1)
    errors *= np.sqrt(rows / (sizes + ((rows * sizes).sum() or 1.0)))[:, np.newaxis]
    pull = points.shape[1] ** 2 / 4 / effective_rows(rows)
    return _pruned(convex_weights(np.einsum("ij,ik->jk", errors, errors), pull))


def member_weights(
    points: Floats,
    y: Floats,
    weights: Floats | None,
    shares: Floats,
    salt: int,
    bounds: OutcomeBounds,
    threads: int,
    progress: bool,
) -> Floats:
    """By forecasts of consecutive rows from the others, since neighbours in time are alike."""
    if len(y) < _FEWEST_STACKED:
        return _PRIOR
    numbers, folds = np.arange(len(y)), _FOLDS_IF_SHORT if len(y) < _SHORT else _FOLDS
    fold_of_row, stacked = numbers * folds // len(y), numbers[:: -(-len(y) // _MOST_STACKED)]
    forms, parts = np.empty((folds, len(MEMBERS), len(MEMBERS))), shares_of(weights, len(y))
    parts /= parts[stacked].sum()

    def rate(fold: int) -> None:
        train, test = fold_of_row != fold, stacked[fold_of_row[stacked] == fold]
        members = Members(
            points[train], y[train], None if weights is None else weights[train], shares, salt
        )
        forecasts = [
            bounds.confine(Batches(make(members, points[test]))) for make, _ in MEMBERS.values()
        ]
        forms[fold] = crps_form(forecasts, y[test], parts[test])
        if report:
            report(fold + 1)

    with progress_bar(progress, folds, "fold") as report:
        run_all(rate, range(folds), threads)
    return _pruned(
        convex_weights(forms.sum(axis=0), _CAUTION / effective_rows(parts[stacked]) ** 1.5, _PRIOR)
    )


def _pruned(weights: Floats) -> Floats:
    weights = np.where(weights * len(weights) < _NEGLIGIBLE, 0, weights)
    return np.asarray(weights / weights.sum())
