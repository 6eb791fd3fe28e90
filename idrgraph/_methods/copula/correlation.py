"""Correlations between places, kept as loadings so that no matrix of places x places is formed."""

from typing import NamedTuple

import numpy as np

from idrgraph._support.arrays import Floats

# These keep the matrix invertible when places agree exactly.
_LEAST_SHRINKAGE, _GREATEST_MEAN = 1e-3, 0.9999


class Correlation(NamedTuple):
    """The matrix ``loadings @ loadings.T + noise * identity``, whose diagonal is 1."""

    loadings: Floats  # Shape (places, factors).
    noise: float
    mean: float  # Over all pairs of places.
    shrinkage: float

    @classmethod
    def of(cls, scores: Floats, most_shrinkage: float = 1.0) -> "Correlation":
        """From normal scores of mean zero, with a row for each group and two or more places.

        The sample correlations are shrunk toward their own mean. Unlike shrinking toward zero,
        that keeps the variance of a total. The weight is their estimated sampling variance over
        their squared distance from the target, as in Ledoit and Wolf's rule.
        """
        n, places = scores.shape
        scores = scores / np.sqrt(np.square(scores).mean(axis=0))
        root = (scores if n <= places else np.linalg.qr(scores, mode="r")) / np.sqrt(n)
        pairs, squares = places * (places - 1), np.square(scores)
        mean = float((np.square(root.sum(axis=1)).sum() - places) / pairs)
        mean_square = (np.square(root @ root.T).sum() - places) / pairs
        products = (np.square(squares.sum(axis=1)) - np.square(squares).sum(axis=1)).mean() / pairs
        target = float(np.clip(mean, 0, _GREATEST_MEAN))
        distance = mean_square - 2 * target * mean + target**2
        # The target shares the part of the sampling error that is common to all pairs.
        shared = ((np.square(scores.sum(axis=1)) - squares.sum(axis=1)) / pairs).var() * (mean > 0)
        variance = (products - mean_square - shared) / (n - 1) if n > 1 else np.inf
        weight = variance / distance if max(variance, 0) < distance else 1.0
        weight = max(min(float(weight), most_shrinkage), _LEAST_SHRINKAGE)
        common = np.full((places, 1), np.sqrt(weight * target))
        loadings = np.hstack([common, np.sqrt(1 - weight) * root.T]) if weight < 1 else common
        return cls(loadings, weight * (1 - target), (1 - weight) * mean + weight * target, weight)

    def with_new_place(self) -> tuple[Floats, Floats]:
        """The loadings and the standard deviations of the noise, with one more place at the end.

        It moves with the mean of the others, so that its mean correlation with them is `mean`.
        """
        typical = self.loadings.mean(axis=0)
        size = float(typical @ typical)
        new = typical * (min(self.mean / size, 1) if size > 0 and self.mean > 0 else 0)
        noises = np.append(np.full(len(self.loadings), self.noise), max(1 - new @ new, 0))
        return np.vstack([self.loadings, new]), np.sqrt(noises)
