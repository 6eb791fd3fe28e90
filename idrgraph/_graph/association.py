"""Partial rank correlations of the parts of an order with the outcome."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._graph.parts import Part
from idrgraph._order import FromGraph, Nominal, Ranking
from idrgraph._support.arrays import Flags, Floats, Indices, crossed, distinct_and_places, pieces
from idrgraph._support.kaplan_meier import KaplanMeier

_SIGNIFICANT = 3  # Standard errors from zero.
_RIDGE = 1e-9  # Lets columns be copies of each other, or of the outcome.
_COPY = 1 - 1e-9  # The correlation of two columns that rank the rows alike.
_TWIN = 0.9  # That at which two columns may hide each other's effect.
_LEAST_OWN_VARIANCE = 1e-7  # With less, a column is constant or follows from the others.
_ROUNDING = 1e-10  # A spread within groups below this fraction of the whole one is rounding.
# All pairs of a graph's labels are compared up to this many, which takes under a second.
_MOST_LABEL_PAIRS = 2_000_000
_MOST_COUNT = 2.0**53  # Floats add whole numbers exactly up to here.


def are_counts(weights: Floats) -> bool:
    """Whether weights can be read as the numbers of times that the rows were observed."""
    return bool(
        weights.max() <= _MOST_COUNT and weights.sum() <= _MOST_COUNT and not (weights % 1).any()
    )


def effective_counts(weights: Floats | None, n_rows: int) -> Floats:
    """Counts as they are, and other weights scaled to add up to Kish's effective sample size."""
    if weights is None:
        return np.ones(n_rows)
    if are_counts(weights):
        return weights
    with np.errstate(under="ignore"):
        scaled = weights / weights.max()
        return np.asarray(scaled * scaled.sum() / (scaled @ scaled)).clip(np.finfo(float).tiny)


def outcome_ranks(outcomes: Floats, observed: Flags | None, counts: Floats) -> Floats:
    """Mid-ranks. A censored row gets the mean rank of the later times, by Kaplan and Meier.

    So groups with the same survival have the same mean rank, however they are censored.
    """
    if observed is None:
        return _ranks(outcomes, counts)
    estimate = KaplanMeier(outcomes, observed, counts)
    cdf = np.append(0, estimate.cdf())
    before, after = cdf[estimate.place], cdf[estimate.place + 1]
    return np.asarray((np.where(observed, before, 1) + after) / 2 * counts.sum())


def associations(
    ranking: Ranking, parts: Sequence[Part], target: Floats, counts: Floats
) -> tuple[Floats, Flags]:
    """Each part's correlation with the outcome given the others; and if it is clearly negative.

    `target` is from `outcome_ranks`. The labels of `Nominal` and `FromGraph` factors are given by
    correlating within their groups.
    """
    found, is_against = np.full(len(parts), np.nan), np.zeros(len(parts), dtype=np.bool_)
    is_labelled = np.array([isinstance(part.factor, Nominal | FromGraph) for part in parts], bool)
    numeric = np.flatnonzero(~is_labelled)
    ranks = ranking.ranks
    columns = [_ranks(ranks[parts[k].rows].mean(axis=0), counts) for k in numeric.tolist()]

    def groups(without: Part | None) -> Indices:
        group = np.zeros(len(counts), dtype=np.int32)
        for part in (parts[k] for k in np.flatnonzero(is_labelled).tolist()):
            if part is not without:
                group = crossed(group, ranks[part.rows[0]])
        return group

    if columns:
        found[numeric], is_against[numeric] = _within([*columns, target], groups(None), counts)
    for k, part in enumerate(parts):
        if isinstance(part.factor, FromGraph):
            own = _rank_in_graph(ranking, part.rows[0], counts)
            correlations, against = _within([own, *columns, target], groups(part), counts)
            found[k], is_against[k] = correlations[0], against[0]
    return found, is_against


def correlation_ratio(labels: Indices, ranks: Floats, counts: Floats) -> float:
    """The root of the adjusted fraction of the variance of the outcome's ranks between groups."""
    group = distinct_and_places(labels)[1]
    within, total = (counts @ _centred(ranks, g, counts) ** 2 for g in (group, 0 * group))
    freedom = counts.sum() - group.max() - 1
    if freedom < 1 or total == 0:
        return 0.0
    return float(np.sqrt(max(1 - within / freedom * (counts.sum() - 1) / total, 0)))


def heights(ranking: Ranking, counts: Floats) -> Floats:
    """The sum of each row's mid-ranks. Of two comparable rows, the difference is their distance."""
    graphs = {graph.row for graph in ranking.graphs}
    total = np.zeros(len(counts))
    for row, ranks in enumerate(ranking.ranks):
        total += (
            _rank_in_graph(ranking, row, counts) / 2 if row in graphs else _ranks(ranks, counts)
        )
    return total


def _ranks(values: NDArray[Any], counts: Floats) -> Floats:
    """Mid-ranks, as if each row were repeated by its count."""
    _, places = distinct_and_places(values)
    totals = np.bincount(places, counts)
    return np.asarray((totals.cumsum() - totals / 2)[places], dtype=np.float64)


def _rank_in_graph(ranking: Ranking, row: int, counts: Floats) -> Floats:
    """The rows below each row less those above it. On a path that is a linear function of its rank.

    Its covariance with the outcome is a sum of differences over comparable pairs, so labels that
    the graph does not compare cannot make it negative.
    """
    labels, places = distinct_and_places(ranking.ranks[row])
    totals, size = np.bincount(places, counts), len(labels)
    if size * (size - 1) // 2 <= _MOST_LABEL_PAIRS:
        pairs = np.array(np.triu_indices(size, 1), dtype=np.int32)
    else:
        pairs = np.random.default_rng(0).integers(0, size, (2, _MOST_LABEL_PAIRS), np.int32)
    net = np.zeros(size)
    for piece in pieces(pairs.shape[1], 2**17):
        low, high = pairs[:, piece].min(axis=0), pairs[:, piece].max(axis=0)
        reached = ranking.at_most(row, labels[low], labels[high])
        net += np.bincount(high, totals[low] * reached, size)
        net -= np.bincount(low, totals[high] * reached, size)
    return np.asarray(net[places], dtype=np.float64)


def _centred(values: Floats, group: Indices, counts: Floats) -> Floats:
    return np.asarray(
        values - (np.bincount(group, counts * values) / np.bincount(group, counts))[group]
    )


def _within(variables: Sequence[Floats], group: Indices, counts: Floats) -> tuple[Floats, Flags]:
    """The partial correlations with the last variable, within groups; and the clearly negative.

    Given its copy, a column says nothing, however strong their common effect. So copies count as
    one column, and so do near copies of which none has a clear effect of its own.
    """
    with np.errstate(under="ignore"):
        scores = np.array([_centred(values, group, counts) for values in variables]) * counts**0.5
        norms = np.linalg.norm(scores, axis=1)
        varies = norms > _ROUNDING * np.sqrt(np.square(variables) @ counts)
        scores /= np.where(varies, norms, np.inf)[:, np.newaxis]
        correlations = scores @ scores.T
    freedom = float(counts.sum() - group.max() - 1) if varies[-1] else 0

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


def _partial(correlations: Floats, leaders: Indices, freedom: float) -> tuple[Floats, Flags]:
    """Given the other leaders, with each column taking its leader's; and if that is significant."""
    kept, place = np.unique(leaders, return_inverse=True)
    freedom -= len(kept)
    if freedom < 1:
        return np.full(len(leaders), np.nan), np.zeros(len(leaders), dtype=np.bool_)
    kept = np.r_[kept, -1]
    precision = np.linalg.inv(correlations[np.ix_(kept, kept)] + _RIDGE * np.eye(len(kept)))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    # The inverse of a column's variance given the other columns, but not the outcome.
    inflation = precision.diagonal()[:-1] - precision[-1, :-1] ** 2 / precision[-1, -1]
    partial = np.where(inflation * _LEAST_OWN_VARIANCE < 1, partial.clip(-1, 1), np.nan)
    found = partial[place] * np.sign(correlations[np.arange(len(leaders)), leaders])
    return found, found**2 * freedom > _SIGNIFICANT**2 * (1 - found**2)
