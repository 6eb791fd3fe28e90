"""The search for pairs of columns whose effects do not add up."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from idrgraph._order.effects import Curve, Interaction
from idrgraph._support.arrays import Floats

# A non-decreasing interaction also shows as an effect of each of its columns, so only the columns
# of largest effect are searched.
_MOST_COLUMNS = 16
_STRETCHES = 3  # An interaction may involve the low, middle or high values of a column alone.
_SHORTLIST = 16
_MOST_ADDED = 4
_LEAST_SLOPE = 0.05  # A flat stretch of an effect may yet matter in an interaction.


class Search:
    """Its `parts` are curves from 0 to 1: each column's effect, and ramps over its stretches."""

    def __init__(self, curves: Sequence[Curve], derived: Floats) -> None:
        spreads = np.array([curve.at(derived).std() for curve in curves])
        largest = np.sort(np.argsort(-spreads, kind="stable")[:_MOST_COLUMNS])
        self._parts = [part for j in largest for part in _parts_of(curves[j])]
        values = np.array([part.at(derived) for part in self._parts])
        self._centred = values - values.mean(axis=1, keepdims=True)
        # The risk inflation criterion (Foster and George 1994): noise alone seldom passes it.
        self._least_gain = 2 * np.log(len(self._parts) ** 2)

    def shortlist(self, residuals: Floats, weights: Floats) -> list[Interaction]:
        """For the pairs of parts whose products go most with the residuals, or against them."""
        centred, columns = self._centred, np.array([part.column for part in self._parts])
        squares = centred**2
        spreads = np.sqrt((squares * weights) @ squares.T + np.finfo(float).tiny)
        scores = (centred * (weights * residuals)) @ centred.T / spreads
        scores *= columns[:, np.newaxis] < columns
        best = np.argsort(-abs(scores), axis=None, kind="stable")[:_SHORTLIST]
        return [
            Interaction(kind, self._parts[a], self._parts[b], 1.0)
            for a, b in zip(*np.unravel_index(best, scores.shape), strict=True)
            if scores[a, b]
            for kind in (("product", "minimum") if scores[a, b] > 0 else ("either", "maximum"))
        ]

    def select(self, products: Floats, moments: Floats, noise: float) -> list[int]:
        """Forward selection, with positive coefficients only.

        The arguments are the sums of products of the candidates, less what the present terms
        explain of them; their sums of products with the residuals; and the residuals' variance.
        """
        products, chosen = products + noise * np.eye(len(products)), list[int]()
        while len(chosen) < _MOST_ADDED:
            gains = moments.clip(0) ** 2 / products.diagonal().clip(noise) / noise
            if gains[best := int(gains.argmax())] < self._least_gain:
                break
            chosen.append(best)
            shift = products[best] / products[best, best]
            moments = moments - shift * moments[best]
            products = products - np.outer(shift, products[best])
        return chosen


def _parts_of(curve: Curve) -> list[Curve]:
    count = len(curve.knots)
    heights = curve.heights + np.linspace(0, _LEAST_SLOPE * curve.heights[-1] or 1, count)
    parts = [curve._replace(heights=heights / heights[-1])]
    if count > 2:
        ends = np.unique(np.linspace(0, count - 1, _STRETCHES + 1).round())
        ramps = ((np.arange(count) - first) / (last - first) for first, last in pairwise(ends))
        parts += [curve._replace(heights=ramp.clip(0, 1)) for ramp in ramps]
    return parts
