"""The forecasts that are mixed. A saved model learns them again, so a change is one of format."""

from collections.abc import Callable

import numpy as np

from idrgraph._forecast import Block, Source, Steps
from idrgraph._forecast.sources import Mixture, normalised
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.caching import cached

_MOST_ATOMS = 512  # Of a case, in a member that adds errors.
_MOST_KNOTS = 1024
_SUBSAMPLES, _WORTH_SUBAGGING = 10, 200


class Dressed(Source):
    """Each column of points plus each of its own sorted errors, with its share of the mass."""

    def __init__(self, points: Floats, errors: Floats, shares: Floats) -> None:
        self._points, self._errors = points, errors
        self._masses = shares.repeat(errors.shape[1])

    def __len__(self) -> int:
        return len(self._points)

    def block(self, cases: Indices) -> Block:
        size = len(self._masses)

        def steps(part: slice) -> Steps:
            atoms = (self._points[cases[part], :, np.newaxis] + self._errors).reshape(-1, size)
            start = np.arange(len(atoms) + 1, dtype=np.int64) * size
            if len(self._errors) == 1:
                totals = np.tile(self._masses.cumsum(), len(atoms))
            else:
                totals = self._masses[atoms.argsort(axis=1, kind="stable")].cumsum(axis=1)
                atoms.sort(axis=1)
            return normalised(Steps(start, atoms.ravel(), totals.ravel()))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)


class Members:
    """Each is learned when it is first asked. `shares` are those of the columns, and positive."""

    def __init__(
        self, points: Floats, y: Floats, weights: Floats | None, shares: Floats, salt: int
    ) -> None:
        self._points, self._y, self._weights = points, y, weights
        self._shares, self._salt = shares, salt

    def on_each_column(self, new: Floats) -> Source:
        return Mixture(
            [line.at(x) for line, x in zip(self._lines, new.T, strict=True)], self._shares
        )

    def on_the_mean(self, new: Floats) -> Source:
        mean, lines = self._mean(new), self._subagged
        return Mixture([line.at(mean) for line in lines], np.ones(len(lines)))

    def columns_and_errors(self, new: Floats) -> Source:
        return Dressed(new, self._sizes, self._shares)

    def mean_and_errors(self, new: Floats) -> Source:
        return Dressed(self._mean(new)[:, np.newaxis], self._errors, np.ones(1))

    def mapped(self, new: Floats) -> Source:
        """Each point becomes the outcome of the same rank."""
        points, outcomes = self._knots
        ranks = (points.searchsorted(new) + points.searchsorted(new, "right")) // 2
        return self.raw(outcomes.take(ranks, mode="clip"))

    def raw(self, new: Floats) -> Source:
        return Dressed(new, np.zeros((new.shape[1], 1)), self._shares)

    def _mean(self, points: Floats) -> Floats:
        """Summed in one order, so that equal rows get equal means in any batch."""
        return np.asarray((points * self._shares).cumsum(axis=1)[:, -1])

    @cached
    def _lines(self) -> list[UnivariateIDR]:
        return [UnivariateIDR(x, self._y, self._weights) for x in self._points.T]

    @cached
    def _subagged(self) -> list[UnivariateIDR]:
        mean, y, weights = self._mean(self._points), self._y, self._weights
        if len(y) < _WORTH_SUBAGGING:
            return [UnivariateIDR(mean, y, weights)]
        # NumPy keeps the numbers of this generator the same in all its releases.
        generator = np.random.RandomState(self._salt)
        draws = (np.array_split(generator.permutation(len(y)), 2) for _ in range(_SUBSAMPLES // 2))
        halves = (rows for draw in draws for rows in draw)
        return [
            UnivariateIDR(mean[rows], y[rows], None if weights is None else weights[rows])
            for rows in halves
        ]

    @cached
    def _sizes(self) -> Floats:
        most = max(_MOST_ATOMS // (2 * len(self._shares)), 4)
        sizes = _quantiles(abs(self._y - self._points.T), self._weights, most)
        return np.concatenate([-sizes[:, ::-1], sizes], axis=1)

    @cached
    def _errors(self) -> Floats:
        return _quantiles(
            (self._y - self._mean(self._points))[np.newaxis], self._weights, _MOST_ATOMS
        )

    @cached
    def _knots(self) -> tuple[Floats, Floats]:
        outcomes = _quantiles(self._y[np.newaxis], self._weights, _MOST_KNOTS)[0]
        weights = np.outer(
            np.ones(len(self._y)) if self._weights is None else self._weights, self._shares
        )
        return _quantiles(self._points.reshape(1, -1), weights.ravel(), len(outcomes))[0], outcomes


# With the weight that each has before any row is seen.
MEMBERS: dict[str, tuple[Callable[[Members, Floats], Source], float]] = {
    "IDR on each column": (Members.on_each_column, 0.25),
    "IDR on their mean": (Members.on_the_mean, 0.12),
    "each column ± its errors": (Members.columns_and_errors, 0.45),
    "their mean + its errors": (Members.mean_and_errors, 0.08),
    "the columns, mapped by rank": (Members.mapped, 0.05),
    "the columns as they are": (Members.raw, 0.05),
}


def _quantiles(values: Floats, weights: Floats | None, most: int) -> Floats:
    """Of each row, at evenly spread levels: as many as it has values, or else `most`."""
    count = min(values.shape[1], most)
    levels = (np.arange(count) + 0.5) / count
    if weights is None:
        return np.sort(values, axis=1)[:, (levels * values.shape[1]).astype(np.intp)]
    found = []
    for row in values:
        order = row.argsort(kind="stable")
        totals = (weights[order] / weights.max()).cumsum()
        found.append(row[order[totals.searchsorted(levels * totals[-1])]])
    return np.array(found)
