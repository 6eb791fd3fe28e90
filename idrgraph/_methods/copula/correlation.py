"""Correlations between places, kept as loadings so that their size follows the cases.

Each pair of places is estimated from the groups that have both, and shrunk toward the mean of all
pairs, the more so the fewer those groups. Unlike shrinking toward zero, that keeps the variance of
a total, whether errors add up or offset each other.

If the places are too many for all their pairs, each is paired only with the *anchors*, the places
with the longest histories, and the other pairs follow from those (Nyström's approximation).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._support.arrays import Flags, Floats, Indices, Offsets

_LEAST_NOISE = 1e-3  # Keeps the matrix invertible when places agree exactly.
_LEAST_FACTOR = 0.02  # As a fraction of the noise. A smaller one is not worth its room.
_PRIOR_CASES = 10  # A place with this few cases takes half of its scale from the others.
_CELLS_PER_CASE, _FEW_CELLS = 5, 200_000
# So many pairs are estimated however short the history, and else two for each case.
_FREE_PAIRS, _FREE_PAIRS_OF_DRAFT = 1_000_000, 20_000


class Panel(NamedTuple):
    """The group and the place of each past case, in a table whose other cells are empty."""

    groups: Indices
    places: Indices
    shape: tuple[int, int]

    @property
    def is_dense(self) -> bool:
        """Whether the whole table costs about as much as the cases do, or little."""
        return self.shape[0] * self.shape[1] <= max(_CELLS_PER_CASE * len(self.groups), _FEW_CELLS)

    def table(self, values: Floats) -> Any:
        """An array, or a sparse one, with zeros in the empty cells."""
        if not self.is_dense:
            from scipy.sparse import csc_array

            return csc_array((values, (self.groups, self.places)), self.shape)
        table = np.zeros(self.shape)
        table[self.groups, self.places] = values
        return table

    def halves(self, generator: "np.random.RandomState") -> list[tuple[Flags, "Panel"]]:
        """For each of two random halves of the groups, its cases and its own panel."""
        number, half = np.divmod(generator.permutation(self.shape[0])[self.groups], 2)
        shape = (self.shape[0] + 1) // 2, self.shape[1]
        return [(at, Panel(number[at], self.places[at], shape)) for at in (half == 0, half == 1)]

    def standardised(self, scores: Floats) -> Floats:
        """With a mean square of 1 overall, and at each place that has enough cases to tell."""
        squares = np.bincount(self.places, scores**2) / np.mean(scores**2)
        variances = (squares + _PRIOR_CASES) / (np.bincount(self.places) + _PRIOR_CASES)
        scores = scores / np.sqrt(variances)[self.places]
        return np.asarray(scores / np.sqrt(np.mean(scores**2)))

    def mean_correlation(self, scores: Floats) -> float:
        """Over all pairs of cases that share a group."""
        sums, squares = np.bincount(self.groups, scores), np.bincount(self.groups, scores**2)
        scale = (np.bincount(self.groups) - 1) @ squares
        return float((sums @ sums - squares.sum()) / scale) if scale > 0 else 0.0


class Correlation(NamedTuple):
    """The matrix ``loadings @ loadings.T + diag(noise)``, whose diagonal is 1."""

    loadings: Floats  # Shape (places, factors).
    noise: Floats
    mean: float  # Over all pairs of places.
    shrinkage: float  # The weight of the mean, averaged over the pairs.

    @classmethod
    def of(cls, draws: Sequence[Floats], panel: Panel, *, is_draft: bool = False) -> Self:
        """From draws of the cases' normal scores. A draft is one of many, each from the last."""
        generator, n_places = np.random.RandomState(0), panel.shape[1]
        draws = [panel.standardised(scores) for scores in draws]
        counts = np.bincount(panel.places, minlength=n_places)
        n_pairs = max(_FREE_PAIRS_OF_DRAFT if is_draft else _FREE_PAIRS, 2 * len(panel.places))
        anchors = np.lexsort((generator.permutation(n_places), -counts))[: 1 + n_pairs // n_places]
        mean = float(np.mean([panel.mean_correlation(scores) for scores in draws]))
        halves = [
            _pair_sums([scores[at] for scores in draws], half, anchors)
            for at, half in panel.halves(generator)
        ]
        # Shrinking compounds from draft to draft, so those shrink less.
        prior = _prior(halves, mean) / (2 if is_draft else 1)
        products, evidence = (first + second for first, second in zip(*halves, strict=True))
        pairs = (products + prior * mean) / (evidence + prior)
        pairs[anchors, np.arange(len(anchors))] = 1
        shrinkage = 1 - float((evidence / (evidence + prior)).sum()) / (pairs.size - len(anchors))
        loadings = _factors(pairs, anchors)
        if len(anchors) < n_places and (found := _mean_of(loadings)) < mean:
            # The anchors miss part of what all places share.
            share = min((mean - found) / (1 - found), 1 - _LEAST_NOISE)
            loadings = np.c_[np.sqrt(1 - share) * loadings, np.full(n_places, np.sqrt(share))]
        return cls(loadings, 1 - np.square(loadings).sum(axis=1), _mean_of(loadings), shrinkage)

    def with_new_place(self) -> tuple[Floats, Floats]:
        """The loadings and the standard deviations of the noise, with one more place at the end.

        It moves with the mean of the others, so that its mean correlation with them is `mean`. If
        that is negative it is independent, since they already offset each other without it.
        """
        typical = self.loadings.mean(axis=0)
        size = float(typical @ typical)
        new = typical * (min(self.mean / size, 1) if size > 0 and self.mean > 0 else 0)
        noise = np.append(self.noise, max(1 - new @ new, 0))
        return np.vstack([self.loadings, new]), np.sqrt(noise)


def _prior(halves: list[tuple[Floats, Floats]], mean: float) -> float:
    """As how many groups the mean counts: a group's sampling variance over that of the true pairs.

    How much those vary shows in what their departures from the mean share in the two halves.
    """
    departures = [sums - sums.sum() / (evidence.sum() or 1) * evidence for sums, evidence in halves]
    variance = np.vdot(*departures) / (np.vdot(halves[0][1], halves[1][1]) or 1)
    return float(max((1 - mean**2) ** 2, _LEAST_NOISE) / max(variance, 1e-12))


def _pair_sums(draws: Sequence[Floats], panel: Panel, anchors: Offsets) -> tuple[Floats, Floats]:
    """The sums of products of places x anchors, and their *evidence*: the mean sum of squares.

    Their ratio is the pair's correlation. A place has neither with itself.
    """
    squares, ones = map(panel.table, (np.square(draws).mean(axis=0) / 2, np.ones(len(draws[0]))))
    sums: Any = (
        sum(table.T @ table[:, anchors] for table in map(panel.table, draws)) / len(draws),
        squares.T @ ones[:, anchors] + ones.T @ squares[:, anchors],
    )
    products, evidence = sums if panel.is_dense else (each.toarray() for each in sums)
    products[anchors, np.arange(len(anchors))] = evidence[anchors, np.arange(len(anchors))] = 0
    return products, evidence


def _factors(pairs: Floats, anchors: Offsets) -> Floats:
    """Loadings with these correlations, as far as pairs from different groups allow any."""
    values, vectors = np.linalg.eigh(pairs[anchors])
    is_partial = len(anchors) < len(pairs)
    # What all eigenvalues have is noise, which needs no factor. If some are negative, the nearest
    # valid matrix of the same trace takes an equal amount from each of the others.
    amounts = (values[::-1].cumsum() - len(values)) / np.arange(1, len(values) + 1)
    noise = max(values[0], amounts.max() + _LEAST_NOISE)
    kept = values > noise * (1 + _LEAST_FACTOR)
    # A negative eigenvalue is a sampling error, and smaller ones would only magnify such errors.
    scales = np.sqrt(values[kept] - noise) / np.maximum(values[kept], -values[0] * is_partial)
    loadings = pairs @ (vectors[:, kept] * scales)
    excess = np.square(loadings).sum(axis=1, keepdims=True) / (1 - _LEAST_NOISE)
    return np.asarray(loadings / np.sqrt(np.maximum(excess, 1)))


def _mean_of(loadings: Floats) -> float:
    total, places = loadings.sum(axis=0), len(loadings)
    return float((total @ total - np.square(loadings).sum()) / (places * (places - 1)))
