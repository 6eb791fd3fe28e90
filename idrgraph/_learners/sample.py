"""Rows as the learners see them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._support.arrays import Floats, Indices

# Errors past this quantile of their sizes lose weight, as in Friedman's (2001) Huber boosting.
_TRUSTED = 0.9
_LARGEST_LOGIT = 20.0


class Sample(NamedTuple):
    """Finite numbers of about unit size, and weights of about one or more.

    `X` has each row as the fold that holds it out sees it. `in_training` has, for each fold, the
    columns that it sees otherwise in its own training rows. The `y` of an event is 0 or 1, and what
    is fitted to it is its logit.
    """

    X: Floats
    y: Floats
    weights: Floats
    in_training: Sequence[Mapping[int, Floats]] = ()
    is_event: bool = False

    def training(self, fold: int, rows: Indices) -> "Sample":
        """`rows` are the training rows of the fold."""
        own = self.take(rows)
        for j, values in self.in_training[fold].items() if self.in_training else ():
            own.X[:, j] = values[rows]
        return own

    def take(self, rows: Indices) -> "Sample":
        return Sample(self.X[rows], self.y[rows], self.weights[rows], (), self.is_event)

    def of(self, values: Floats) -> tuple["Sample", "Units"]:
        """With these outcomes, in their own units. Those of rows of no weight are left out."""
        units = Units.of(values[is_used := self.weights > 0])
        return self._replace(y=units.into(np.where(is_used, values, units.origin))), units

    def centre(self) -> float:
        """The best constant. Half a row of each kind keeps a logit finite."""
        if not self.is_event:
            return float(np.median(self.y))
        events, others = ((self.weights * each).sum() + 0.5 for each in (self.y, 1 - self.y))
        return float(np.log(events / others))

    def loss(self, fitted: Floats) -> float:
        """The total absolute error, or the log loss of an event."""
        own = np.logaddexp(0, fitted) - self.y * fitted if self.is_event else abs(fitted - self.y)
        return float((own * self.weights).sum())

    def step(self, fitted: Floats) -> tuple[Floats, Floats]:
        """Errors and weights whose least squares are a step toward the least Huber or log loss."""
        if self.is_event:
            chances = chance_of(fitted)
            variances = chances * (1 - chances)
            return (chances - self.y) / variances, self.weights * variances
        errors, place = fitted - self.y, int(_TRUSTED * len(fitted))
        sizes = abs(errors)
        bound = np.partition(sizes, place)[place] or np.inf
        return errors, self.weights / np.maximum(sizes / bound, 1)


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


def chance_of(logits: Floats) -> Floats:
    """Never 0 or 1."""
    return np.asarray(1 / (1 + np.exp(-logits.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))))
