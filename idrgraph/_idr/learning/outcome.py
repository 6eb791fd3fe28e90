"""The losses of the regression. Each gives a `target` and `weights` for least squares."""

import numpy as np

from idrgraph._idr.learning.basis import knots_of
from idrgraph._support.arrays import Floats, distinct_and_places

_PIECES = 6  # Enough to bend into a logarithm or an S.
# With no more values than this, the likelihood of a continuous outcome misleads, and the normal
# scores are kept as they are.
FEW_VALUES = 12
_SWEEPS = 20
_HUBER = 1.345  # Huber's constant, which keeps 95% of the efficiency under normal errors.
# CRPS is in the unit of y, so rows count for more where y rises steeply with the index. The full
# slope would be right for known effects, but leaves few rows to estimate them from.
_POWER_OF_SLOPE, _LEAST_SLOPE = 0.25, 0.1
_LEAST_VARIANCE = 1e-4  # Of an event, so that one surprise cannot take over a step.


class Event:
    """The logistic loss, by Newton's steps."""

    rounds = 4
    ramps = np.empty((0, 0))

    def __init__(self, happened: Floats, weights: Floats) -> None:
        self._happened, self.given = happened, weights
        odds = (weights @ happened) / (weights @ (1 - happened))
        self.reweight(np.full(len(weights), np.log(odds)))

    def reweight(self, fitted: Floats) -> None:
        chances = 1 / (1 + np.exp(-fitted.clip(-30, 30)))
        variances = (chances * (1 - chances)).clip(_LEAST_VARIANCE)
        self.target: Floats = fitted + ((self._happened - chances) / variances).clip(-1e3, 1e3)
        self.weights: Floats = self.given * variances

    def spread(self, fitted: Floats) -> float:
        """Of the noise, on the scale of the index."""
        return float(self.weights.mean() ** -0.5)


class Amount:
    """Huber's loss, for an increasing function of the outcomes that has the variance 1."""

    rounds = 2

    def __init__(self, y: Floats, weights: Floats) -> None:
        from scipy.special import ndtri

        self.given = self.weights = weights
        values, places = distinct_and_places(y)
        masses = np.bincount(places, weights) / weights.sum()
        least = 1 / (2 * len(y))
        scores = ndtri((masses.cumsum() - masses / 2).clip(least, 1 - least))
        self.target: Floats = scores[places]
        self._values, self._rows = values / abs(values).max(), np.empty(len(values), dtype=np.intp)
        self._rows[places] = np.arange(len(y))
        knots = knots_of(self.target, _PIECES) if len(values) > FEW_VALUES else scores[:1]
        self._rises = np.diff(knots)
        # Pieces x rows. Each ramp rises from 0 at one knot to 1 at the next.
        self.ramps = ((self.target - knots[:-1, np.newaxis]) / self._rises[:, np.newaxis]).clip(
            0, 1
        )
        pieces = knots[1:-1].searchsorted(scores, side="right")
        self._counts = (np.bincount(pieces, masses, len(self._rises)) * len(y)).clip(1)

    def refit(self, unexplained: Floats, noise: float) -> None:
        """Maximise the likelihood of normal errors, as Box and Cox do for a power.

        `unexplained` holds the sums of products of the ramps' residuals from the effects. For rises
        r, the negative log likelihood is then r'Ur / 2 - sum(count * log r).
        """
        if not (unexplained.diagonal() > 0).all():
            return
        rises, products = (self._rises / np.sqrt(noise)).tolist(), unexplained.tolist()
        for _ in range(_SWEEPS):
            for i, (row, count) in enumerate(zip(products, self._counts.tolist(), strict=True)):
                others = sum(a * b for a, b in zip(row, rises, strict=True)) - row[i] * rises[i]
                rises[i] = ((others * others + 4 * row[i] * count) ** 0.5 - others) / (2 * row[i])
        with np.errstate(over="ignore", invalid="ignore"):
            spread = (target := np.array(rises) @ self.ramps).std()
        if 0 < spread < np.inf:
            self._rises, self.target = np.array(rises) / spread, (target - target.mean()) / spread

    def reweight(self, fitted: Floats) -> None:
        """Less weight for rows far from the fit, and more where errors cost most CRPS."""
        if (spread := self.spread(fitted)) > 0:
            some = np.linspace(fitted.min(), fitted.max(), 64)
            targets = self.target[self._rows]
            low, high = (
                np.interp(some + each, targets, self._values) for each in (-spread, spread)
            )
            slopes = np.interp(fitted, some, (high - low).clip(0))
            weights = self.given * _HUBER / np.maximum(abs(self.target - fitted) / spread, _HUBER)
            weights *= (slopes / (slopes.mean() or 1) + _LEAST_SLOPE) ** _POWER_OF_SLOPE
            self.weights = weights / weights.mean()

    def spread(self, fitted: Floats) -> float:
        """Of the noise, from the residuals' mean size so that few can sway it."""
        return float(np.sqrt(np.pi / 2) * (self.given * abs(self.target - fitted)).mean())
