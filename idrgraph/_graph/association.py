"""Partial rank correlations of some columns with the outcome."""

from collections.abc import Sequence

import numpy as np

from idrgraph._support.arrays import Flags, Floats, Indices, mid_ranks

_SIGNIFICANT = 3  # Standard errors from zero.
_RIDGE = 1e-9  # Lets columns be copies of each other, or of the outcome.
_COPY = 1 - 1e-9  # The correlation of two columns that rank the rows alike.
_TWIN = 0.9  # That at which two columns may hide each other's effect.
_LEAST_OWN_VARIANCE = 1e-7  # With less, a column is constant or follows from the others.


def associations(
    columns: Sequence[Floats], outcomes: Floats, group: Indices
) -> tuple[Floats, Flags]:
    """Each column's correlation within groups, given the others; and if it is clearly negative.

    Given its copy, a column says nothing, however strong their common effect. So copies count as
    one column, and so do near copies of which none has a clear effect of its own.
    """
    sizes = np.bincount(group)
    scores = np.array([mid_ranks(column) for column in [*columns, outcomes]])
    scores -= [(np.bincount(group, row) / sizes)[group] for row in scores]
    norms = np.linalg.norm(scores, axis=1)
    scores /= np.where(norms > 0, norms, 1)[:, np.newaxis]
    correlations = scores @ scores.T
    freedom = len(outcomes) - len(sizes) if norms[-1] > 0 else 0

    copies, twins = (_leaders(correlations[:-1, :-1], least) for least in (_COPY, _TWIN))
    _, is_clear = _partial(correlations, copies, freedom)
    leaders = np.where(np.isin(twins, twins[is_clear]), copies, twins)
    found, is_clear = _partial(correlations, leaders, freedom)
    return found, is_clear & (found < 0)


def _leaders(correlations: Floats, least: float) -> Indices:
    """For each column, the first of a set that correlate with that one by `least` or more."""
    leaders = np.full(len(correlations), -1, dtype=np.int32)
    for column, row in enumerate(correlations):
        if leaders[column] < 0:
            leaders[(leaders < 0) & (abs(row) >= least)] = column
            leaders[column] = column
    return leaders


def _partial(correlations: Floats, leaders: Indices, freedom: int) -> tuple[Floats, Flags]:
    """Given the other leaders, with each column taking its leader's; and if that is significant."""
    kept, place = np.unique(leaders, return_inverse=True)
    freedom -= len(kept)
    if freedom < 1:
        return np.full(len(leaders), np.nan), np.zeros(len(leaders), dtype=np.bool_)
    kept = np.append(kept, -1)
    precision = np.linalg.inv(correlations[np.ix_(kept, kept)] + _RIDGE * np.eye(len(kept)))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    # The inverse of a column's variance given the other columns, but not the outcome.
    inflation = precision.diagonal()[:-1] - precision[-1, :-1] ** 2 / precision[-1, -1]
    partial = np.where(inflation * _LEAST_OWN_VARIANCE < 1, partial.clip(-1, 1), np.nan)
    found = partial[place] * np.sign(correlations[np.arange(len(leaders)), leaders])
    return found, found**2 * freedom > _SIGNIFICANT**2 * (1 - found**2)
