"""Interactions of two columns: the search for them, and their fit to what the other terms leave.

A surface is a sum of products of the two columns' shapes. Along a column of known direction it may
fall by no more than the column's own effect rises, so that their sum never falls.
"""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._core.learning import Hats
from idrgraph._idr.learning.basis import Axis, Shape
from idrgraph._idr.learning.ridge import Ridge
from idrgraph._order.effects import Curve, Interaction
from idrgraph._support.arrays import Floats, Offsets

_BEND = 4.0  # The prior variance of a column's bends beside that of its line
_SEARCHED, _MOST_PRODUCTS, _ROWS_PER_PRODUCT = 10, 110, 25
_SIGNALS = 2.0 ** np.arange(-2, 12, 1.5)  # The ratios of signal to noise that the search tries
_UNIT, _HIGHEST = 2.0**-20, 127.0  # Such heights are interpolated without rounding.


class Modes(NamedTuple):
    """A column's shapes made uncorrelated, and scaled so that their variances sum to one."""

    shapes: Floats
    variances: Floats  # Falling

    @classmethod
    def of(cls, axis: Axis) -> Self:
        shapes = axis.shapes * np.where(axis.kinds == Shape.BEND, np.sqrt(_BEND), 1)
        masses = axis.masses + 0.1 / len(axis.masses) * (axis.masses > 0)
        variances, turned = np.linalg.eigh(shapes.T * masses @ shapes)
        kept = np.flatnonzero(variances > 1e-6 * variances[-1])[::-1]
        return cls(
            shapes @ turned[:, kept] / np.sqrt(variances.sum()), variances[kept] / variances.sum()
        )


def search(
    modes: dict[int, Modes], starts: Offsets, products: Floats, moments: Floats, noise: float
) -> list[tuple[float, float, int, int]]:
    """For each pair, best first: the log of its Bayes factor, its likely variance, and its columns.

    `products` and `moments` are the sums of products of the hats, weighted by the rows' weights,
    and by those times the residuals. The products of shapes count as uncorrelated.
    """
    columns, count = list(modes), len(modes)
    shapes = np.zeros((len(products), count, _SEARCHED))
    for k, j in enumerate(columns):
        own = modes[j].shapes[:, :_SEARCHED]
        shapes[int(starts[j]) :][: len(own), k, : own.shape[1]] = own
    flat = shapes.reshape(len(products), -1)
    a, b = np.triu_indices(count, 1)
    scores, sizes = (
        (left.T @ middle @ left).reshape(count, _SEARCHED, count, -1)[a, :, b].reshape(len(a), -1)
        for left, middle in ((flat, moments), (flat**2, products))
    )
    variances = _SIGNALS[:, np.newaxis] / sizes.max(axis=1).clip(1e-12)
    ratios = 1 + variances[..., np.newaxis] * sizes
    gains = (variances[..., np.newaxis] * (scores**2 / noise) / ratios - np.log(ratios)).sum(2) / 2
    best = gains.argmax(axis=0), np.arange(len(a))
    found = zip(gains[best].tolist(), (variances[best] * noise).tolist(), a, b, strict=True)
    return sorted(((g, v, columns[i], columns[j]) for g, v, i, j in found), reverse=True)


class Surface:
    """`values` are those at the rows, and `falls` the most that it falls on each piece."""

    def __init__(
        self, hats: Hats, axes: dict[int, Axis], modes: list[Modes], variance: float, n_rows: int
    ) -> None:
        self._hats, self.axes = hats, axes
        # Each margin may move too, so that a surface can take over from the columns' own effects.
        a, b = (np.column_stack([np.ones(len(own.shapes)), own.shapes]) for own in modes)
        prior = np.outer(*(np.append(1.0, own.variances) for own in modes)).ravel()
        most = int(np.clip(n_rows // _ROWS_PER_PRODUCT, _SEARCHED * 2, _MOST_PRODUCTS))
        i, j = np.divmod(np.argsort(-prior, kind="stable")[:most], b.shape[1])
        self._basis = np.ascontiguousarray(a[:, np.newaxis, i] * b[:, j])
        group = np.where(i * j == 0, 0, np.where(i * j <= 2, 1, 2)).astype(np.int32)
        self.ridge, self._expected = Ridge(group, np.full(3, variance)), np.full(3, variance)
        self.heights, self.values = np.zeros(self._basis.shape[:2]), np.zeros(n_rows)
        self.falls = {j: np.zeros(len(axis.knots) - 1) for j, axis in axes.items() if axis.rises}
        self._weights: Floats | None = None

    def fit(
        self, residuals: Floats, weights: Floats, noise: float, spare: dict[int, Floats]
    ) -> None:
        """`residuals` are those without it. It may fall by what is `spare` along a rising axis."""
        (a, b), basis = self.axes, self._basis.reshape(-1, self._basis.shape[2])
        if weights is not self._weights:
            products = self._hats.pair_products(a, b, weights, basis).reshape(basis.shape)
            self._weights, self._gram = weights, basis.T @ products
        moments = self._hats.pair_sums(a, b, weights * residuals) @ basis
        self.ridge.factor(self._gram, noise)
        coefficients = self.ridge.solve(moments)
        self.ridge.update(coefficients, self._expected, 0.5)
        if self.falls:
            rises = [self._rises(self._basis, j) for j in self.falls]
            least = [
                -spare[j].repeat(own.shape[1]) for j, own in zip(self.falls, rises, strict=True)
            ]
            rows = np.concatenate([own.reshape(-1, len(moments)) for own in rises])
            coefficients = self.ridge.constrained(coefficients, rows, np.concatenate(least))
        self.heights = self._basis @ coefficients
        self.values = self._hats.pair_values(a, b, self.heights)
        self.falls = {j: (-self._rises(self.heights, j).min(axis=1)).clip(0) for j in self.falls}

    def lifted(self, slots: list[int]) -> tuple[Interaction, dict[int, Floats]]:
        """Made to rise by itself, and what the own effects of its columns must give up for that."""
        heights, taken = self.heights.copy(), {}
        views = dict(zip(self.axes, (heights, heights.T), strict=True))
        for j, falls in self.falls.items():
            taken[j] = np.concatenate([[0], falls.cumsum(), [0]])
            views[j] += taken[j][:, np.newaxis]
        heights[:] = (heights.clip(-_HIGHEST, _HIGHEST) / _UNIT).round() * _UNIT
        for j in self.falls:
            views[j][:-1] = np.maximum.accumulate(views[j][:-1])
        a, b = (axis.masses for axis in self.axes.values())
        margins = Curve(slots[0], heights @ b), Curve(slots[1], a @ heights)
        return Interaction("surface", *margins, heights), taken

    def _rises(self, heights: Floats, j: int) -> Floats:
        along = heights if j == next(iter(self.axes)) else heights.swapaxes(0, 1)
        return np.diff(along[:-1], axis=0)
