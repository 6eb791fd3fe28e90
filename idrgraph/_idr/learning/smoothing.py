"""The prior that keeps the effects smooth, and how its variances are estimated.

An effect is a straight line plus a Brownian motion, so its rises over pieces of widths w have the
covariance  slope_variance * w w' + roughness * diag(w).  Each column's roughness is estimated by
restricted maximum likelihood, in the fixed-point steps of Fellner (1986) and Schall (1991). A
column that acts linearly then costs about one degree of freedom, and one with steps keeps them.
"""

from collections.abc import Sequence

import numpy as np

from idrgraph._support.arrays import Floats

# Widths are measured this much in the column's values, and the rest in its ranks. Values suit most
# effects, and ranks keep a long tail from taking all the freedom.
_WEIGHT_OF_VALUES = 0.7
# In units where the outcome has variance 1: the first guesses, and the roughness, as a multiple of
# the noise, that counts as one degree of freedom of evidence. On eighteen public tables, a quarter
# or four times that multiple moved the mean CRPS by under 0.5%.
_FIRST_ROUGHNESS, _FIRST_NOISE, _PRIOR_ROUGHNESS = 0.1, 0.3, 0.3
_LEAST_NOISE = 1e-6  # Keeps the equations well conditioned for an outcome with no noise.
_STEPS = 3


class Smoothing:
    """The first coefficients are those of each column's ramps. Any others have variance 1."""

    def __init__(self, knots: Sequence[Floats], ramps: Sequence[Floats]) -> None:
        widths = [_widths(own) for own in knots]
        lines = np.array([own @ values for own, values in zip(widths, ramps, strict=True)])
        # Beforehand, the columns have equal shares in the variance of the outcome.
        self._slope_variance = 1 / len(knots) / lines.var(axis=1)
        self._widths = np.concatenate(widths)
        self._column = np.repeat(np.arange(len(knots)), [len(own) for own in widths])
        self._same_column = self._column == self._column[:, np.newaxis]
        self._roughness = np.full(len(knots), _FIRST_ROUGHNESS)
        self.noise = _FIRST_NOISE

    def penalty(self, size: int) -> Floats:
        """The noise variance times the inverse of the prior covariance of `size` coefficients."""
        rough, count = self._roughness[self._column], len(self._column)
        slope = self._slope_variance[self._column]
        precision = np.eye(size)
        precision[:count, :count] = np.diag(1 / (self._widths * rough))
        precision[:count, :count] -= self._same_column * (slope / rough / (rough + slope))
        return self.noise * precision

    def update(self, gram: Floats, moments: Floats, total: float, n_rows: int) -> None:
        """From the sums of products of the design, of it with the target, and of the target."""
        column, widths, count = self._column, self._widths, len(self._column)
        for _ in range(_STEPS):
            inverse = np.linalg.inv(gram + self.penalty(len(gram)))
            rises = inverse @ moments
            covariance = self.noise * inverse[:count, :count]
            freedom = max(n_rows - 1 - (inverse * gram).sum(), n_rows / 4)
            unexplained = total - rises @ (2 * moments - gram @ rises)
            self.noise = max(float(unexplained / freedom), _LEAST_NOISE)
            # Both are sums over the rises' departures from their own straight line.
            squares = np.bincount(column, rises[:count] ** 2 / widths)
            squares -= np.bincount(column, rises[:count]) ** 2
            unsure = covariance.diagonal() / widths - (covariance * self._same_column).sum(axis=1)
            used = np.bincount(column) - 1 - np.bincount(column, unsure) / self._roughness
            self._roughness = (squares.clip(0) + _PRIOR_ROUGHNESS * self.noise) / (used.clip(0) + 1)


def _widths(knots: Floats) -> Floats:
    """They are positive and sum to 1."""
    by_value = np.diff(knots) / (knots[-1] - knots[0])
    return np.asarray(_WEIGHT_OF_VALUES * by_value + (1 - _WEIGHT_OF_VALUES) / len(by_value))
