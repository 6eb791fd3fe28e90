"""Rows as the learners see them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._support.arrays import Floats, Indices

# Errors past this quantile of their sizes lose weight, as in Friedman's (2001) Huber boosting.
_TRUSTED = 0.9


class Sample(NamedTuple):
    """Finite numbers of about unit size, and weights of about one.

    `X` has each row as the fold that holds it out sees it. `in_training` has, for each fold, the
    columns that it sees otherwise in its own training rows.
    """

    X: Floats
    y: Floats
    weights: Floats
    in_training: Sequence[Mapping[int, Floats]] = ()

    def training(self, fold: int, rows: Indices) -> "Sample":
        """`rows` are the training rows of the fold."""
        own = self.take(rows)
        for j, values in self.in_training[fold].items() if self.in_training else ():
            own.X[:, j] = values
        return own

    def take(self, rows: Indices) -> "Sample":
        return Sample(self.X[rows], self.y[rows], self.weights[rows])


class Units(NamedTuple):
    """In these, outcomes are of about unit size."""

    origin: float
    size: float

    @classmethod
    def of(cls, y: Floats) -> Self:
        origin = float(np.sort(y)[len(y) // 2])
        with np.errstate(over="ignore"):
            size = float(abs(y - origin).mean())
        if not size < 1e290:
            raise ValueError(
                "y is so large that its errors would overflow. Divide it by a constant."
            )
        return cls(origin, size or 1.0)

    def into(self, y: Floats) -> Floats:
        return (y - self.origin) / self.size

    def back(self, values: Floats) -> Floats:
        return self.origin + self.size * values


def huber_bound(errors: Floats) -> float:
    """The size past which an error counts as an outlier."""
    place = int(_TRUSTED * len(errors))
    return float(np.partition(abs(errors), place)[place]) or np.inf


def huber_weights(errors: Floats, bound: float) -> Floats:
    """Least squares with these weights is a step toward the least Huber loss."""
    return np.asarray(1 / np.maximum(abs(errors) / bound, 1))
