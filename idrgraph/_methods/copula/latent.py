"""The normal scores behind past outcomes, each of which is known only to lie in an interval.

An outcome on an atom, such as a dry day, has a wide interval. Drawing those independently would
dilute the correlations. So they are drawn given the other places of their group, in turn with
estimating the correlations: the stochastic EM algorithm.
"""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from idrgraph._methods.copula.correlation import Correlation, Panel
from idrgraph._support.arrays import Floats, Indices

# The sweeps whose draws are used: start, stop and step. The draws settle within 20 sweeps when 70%
# of the outcomes are zero, and at once when intervals hold less than `_NARROW` on average.
_SWEEPS, _SWEEPS_IF_NARROW, _NARROW = (23, 40, 4), (3, 4, 1), 0.05
# With more places than this, each step of a sweep draws several, which are chosen at random and so
# hardly depend on each other given the rest.
_STEPS_PER_SWEEP = 64
_CRAMER_VON_MISES = 0.46  # The statistic's 95% point.


def estimate(low: Floats, high: Floats, panel: Panel) -> Correlation:
    """From P(Y < y) and P(Y <= y) of each case."""
    from scipy.special import ndtri

    # A fixed generator makes a fit repeatable. NumPy keeps its numbers the same in all releases.
    generator = np.random.RandomState(0)
    cases = np.lexsort((panel.places, panel.groups))  # So that their order does not matter.
    panel = Panel(panel.groups[cases], panel.places[cases], panel.shape)
    ends = _calibrated(low[cases], high[cases], panel.places, generator)
    sweeps = _SWEEPS_IF_NARROW if (ends[1] - ends[0]).mean() < _NARROW else _SWEEPS
    draw = _draw_in_table if panel.is_dense else _draw_around_mean
    return Correlation.of(list(islice(draw(ndtri(ends), panel, generator), *sweeps)), panel)


def _calibrated(
    low: Floats, high: Floats, places: Indices, generator: "np.random.RandomState"
) -> Floats:
    """The intervals as ranks among the cases, so that miscalibration does not count.

    Ranks among the few cases of one place would be coarse, and would lose what their groups have
    in common. So they count only as far as they differ from the ranks among all beyond chance.
    """
    pits = np.minimum(low + generator.random_sample(len(low)) * (high - low), high)
    among_all, own = (_ranks(low, high, pits, among) for among in (0 * places, places))
    distances = np.bincount(places, np.square((own - among_all).mean(axis=0)))
    weights = 1 - _CRAMER_VON_MISES / np.maximum(distances, _CRAMER_VON_MISES)
    return np.asarray(among_all + weights[places] * (own - among_all)).clip(0, 1)


def _ranks(low: Floats, high: Floats, pits: Floats, places: Indices) -> Floats:
    """The ends of each interval as fractions of the cases of its place."""
    keys, counts = np.sort(2.0 * places + pits), np.bincount(places)
    ranks = keys.searchsorted(2.0 * places + low), keys.searchsorted(2.0 * places + high, "right")
    return np.asarray((np.stack(ranks) - (counts.cumsum() - counts)[places]) / counts[places])


def _draw_in_table(
    ends: Floats, panel: Panel, generator: "np.random.RandomState"
) -> Iterator[Floats]:
    """Empty cells are drawn too, from the whole line, so that all groups share one matrix.

    Each half of the groups is drawn under the correlations of the other. With more places than
    groups, a group's own correlations would only give its last draw back.
    """
    scores = next(islice(_draw_around_mean(ends, panel, generator), *_SWEEPS_IF_NARROW))
    halves, tables = panel.halves(generator), []
    for at, half in halves:
        limits = np.stack([np.full(half.shape, -np.inf), np.full(half.shape, np.inf)])
        limits[:, half.groups, half.places] = ends[:, at]
        tables.append((half.table(scores[at]), limits))
    for own in cycle([0, 1]):
        (at, half), (rest, other), (table, limits) = halves[own], halves[1 - own], tables[own]
        _sweep(table, limits, Correlation.of([scores[rest]], other, is_draft=True), generator)
        scores[at] = table[half.groups, half.places]
        if own:
            yield scores.copy()


def _sweep(
    scores: Floats, ends: Floats, correlation: Correlation, generator: "np.random.RandomState"
) -> None:
    """Draw each place's scores given the others, in place. The inverse is by Woodbury's formula."""
    loadings, noise = correlation.loadings, correlation.noise
    weighted = loadings / noise[:, np.newaxis]
    slopes = np.linalg.solve(loadings.T @ weighted + np.eye(loadings.shape[1]), loadings.T).T
    unexplained = 1 - (slopes * weighted).sum(axis=1)
    factors, count = scores @ weighted, len(loadings)
    for at in np.array_split(generator.permutation(count), min(count, _STEPS_PER_SWEEP)):
        old = scores[:, at]
        means = old - (old - factors @ slopes[at].T) / unexplained[at]
        spreads = np.sqrt(noise[at] / unexplained[at])
        new = means + spreads * _truncated_normal((ends[..., at] - means) / spreads, generator)
        factors += (new - old) @ weighted[at]
        scores[:, at] = new


def _draw_around_mean(
    ends: Floats, panel: Panel, generator: "np.random.RandomState"
) -> Iterator[Floats]:
    """As if all pairs had the mean correlation, which needs one factor and no empty cell."""
    scores, sizes = _truncated_normal(ends, generator), np.bincount(panel.groups)
    while True:
        shared = np.clip(panel.mean_correlation(scores), 0, 0.999)
        variances = shared / (1 - shared + sizes * shared)
        factors = variances * np.bincount(panel.groups, scores)
        factors += np.sqrt(variances * (1 - shared)) * generator.standard_normal(len(sizes))
        means, spread = factors[panel.groups], np.sqrt(1 - shared)
        scores = means + spread * _truncated_normal((ends - means) / spread, generator)
        yield scores


def _truncated_normal(ends: Floats, generator: "np.random.RandomState") -> Floats:
    """By inversion in the lower tail, where logarithms stay accurate however far out it is.

    SciPy's truncnorm does the same, but its checks take ten times as long as a step of a sweep.
    """
    from scipy.special import log_ndtr, ndtri_exp

    is_mirrored = ends[0] > -ends[1]
    low, high = log_ndtr(np.where(is_mirrored, -ends[::-1], ends))
    fractions = generator.uniform(1e-12, 1 - 1e-12, low.shape)
    with np.errstate(under="ignore"):
        draws = ndtri_exp(high + np.log1p(fractions * np.expm1(low - high)))
    return np.asarray(np.where(is_mirrored, -draws, draws))
