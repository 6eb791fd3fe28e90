"""The increasing transformation of the outcome on which the effects come closest to adding up."""

import numpy as np

from idrgraph._idr.learning.basis import knots_of, ramps
from idrgraph._support.arrays import Floats, distinct_and_places

_PIECES = 6  # Enough to bend into a logarithm or an S; ten were no better.
# With no more values than this, the likelihood of a continuous outcome misleads, and the normal
# scores are kept as they are.
_FEW_VALUES = 12
_SWEEPS = 20


class Outcome:
    """The outcomes as `target`, of variance 1: their normal scores, and then a function of them."""

    def __init__(self, y: Floats, weights: Floats) -> None:
        from scipy.special import ndtri

        values, places = distinct_and_places(y)
        masses = np.bincount(places, weights) / weights.sum()
        least = 1 / (2 * len(y))
        scores = ndtri((masses.cumsum() - masses / 2).clip(least, 1 - least))
        self.target: Floats = scores[places]
        self._values, self._rows = values / abs(values).max(), np.empty(len(values), dtype=np.intp)
        self._rows[places] = np.arange(len(y))
        knots = knots_of(self.target, _PIECES if len(values) > _FEW_VALUES else 1)
        self.ramps, self._rises = ramps(self.target, knots), np.diff(knots)
        self._counts = np.histogram(self.target, knots, weights=weights)[0].clip(1)

    def refit(self, unexplained: Floats, noise: float) -> None:
        """Maximise the likelihood of normal errors, as Box and Cox do for a power.

        `unexplained` holds the sums of products of the ramps' residuals from the effects. For rises
        r, the negative log likelihood is then r'Ur / 2 - sum(count * log r).
        """
        if len(self._rises) < 2 or not (unexplained.diagonal() > 0).all():
            return
        rises, products = (self._rises / np.sqrt(noise)).tolist(), unexplained.tolist()
        for _ in range(_SWEEPS):
            for i, (row, count) in enumerate(zip(products, self._counts.tolist(), strict=True)):
                others = sum(a * b for a, b in zip(row, rises, strict=True)) - row[i] * rises[i]
                rises[i] = ((others * others + 4 * row[i] * count) ** 0.5 - others) / (2 * row[i])
        target = np.array(rises) @ self.ramps
        if 0 < (spread := target.std()) < np.inf:
            self._rises, self.target = np.array(rises) / spread, target / spread

    def slopes(self, fitted: Floats, step: float) -> Floats:
        """How much the outcome rises from `step` below each fitted target to `step` above it."""
        targets = self.target[self._rows]
        low, high = (np.interp(fitted + each, targets, self._values) for each in (-step, step))
        return np.asarray((high - low).clip(0))
