"""The normal scores behind past outcomes, each of which is known only to lie in an interval.

An outcome on an atom, such as a dry day, has a wide interval, and a missing one has the whole line.
Drawing those independently would dilute the correlations. So they are drawn given the other places
of their group, in turn with estimating the correlations: the stochastic EM algorithm.
"""

import numpy as np

from idrgraph._methods.copula.correlation import Correlation
from idrgraph._support.arrays import Floats, Offsets

# The estimate settles within 40 sweeps when 70% of the outcomes are zero or missing, and at once
# when intervals hold less than this probability on average.
_SWEEPS, _SWEEPS_IF_NARROW, _NARROW = 40, 4, 0.05
# With more places than this, each step of a sweep draws several, which are chosen at random and so
# hardly depend on each other given the rest.
_STEPS_PER_SWEEP = 64


def estimate(low: Floats, high: Floats, groups: Offsets, places: Offsets) -> Correlation:
    """From P(Y < y) and P(Y <= y) of each case. Groups and places are numbered from 0."""
    from scipy.special import ndtri

    # A fixed generator makes a fit repeatable. NumPy keeps its numbers the same in all releases.
    generator = np.random.RandomState(0)
    shape = groups.max() + 1, places.max() + 1
    ends = np.stack([np.zeros(shape), np.ones(shape)])
    cases = np.lexsort((places, groups))
    ends[:, groups[cases], places[cases]] = _ranks(
        low[cases], high[cases], places[cases], generator
    )
    is_narrow = (ends[1] - ends[0]).mean() < _NARROW
    ends = ndtri(ends)
    scores = _truncated_normal(ends, generator)
    # Each half of the groups is drawn under the correlations of the other. With more places than
    # groups, a group's own correlations would only give its last draw back.
    even, odd = slice(0, None, 2), slice(1, None, 2)
    # Shrinking in every sweep compounds, so with many groups the sweeps shrink little.
    most = shape[1] / (shape[1] + shape[0] / 2)
    for _ in range(_SWEEPS_IF_NARROW if is_narrow else _SWEEPS):
        for own, other in ((even, odd), (odd, even)):
            _sweep(scores[own], ends[:, own], Correlation.of(scores[other], most), generator)
    return Correlation.of(scores)


def _ranks(
    low: Floats, high: Floats, places: Offsets, generator: "np.random.RandomState"
) -> Floats:
    """The intervals as fractions of their place's cases, so that miscalibration does not count."""
    pits = np.minimum(low + generator.random_sample(len(low)) * (high - low), high)
    keys, counts = np.sort(2 * places + pits), np.bincount(places)
    ranks = keys.searchsorted(2 * places + low), keys.searchsorted(2 * places + high, "right")
    return np.asarray((np.stack(ranks) - (counts.cumsum() - counts)[places]) / counts[places])


def _sweep(
    scores: Floats, ends: Floats, correlation: Correlation, generator: "np.random.RandomState"
) -> None:
    """Draw each place's scores given the others, in place. The inverse is by Woodbury's formula."""
    loadings, noise = correlation.loadings, correlation.noise
    inner = loadings.T @ loadings + noise * np.eye(loadings.shape[1])
    slopes = np.linalg.solve(inner, loadings.T).T
    unexplained = 1 - (slopes * loadings).sum(axis=1)
    factors, count = scores @ loadings, len(loadings)
    for at in np.array_split(generator.permutation(count), min(count, _STEPS_PER_SWEEP)):
        old = scores[:, at]
        means = old - (old - factors @ slopes[at].T) / unexplained[at]
        spreads = np.sqrt(noise / unexplained[at])
        new = means + spreads * _truncated_normal((ends[..., at] - means) / spreads, generator)
        factors += (new - old) @ loadings[at]
        scores[:, at] = new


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
