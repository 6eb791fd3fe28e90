"""The regression that learns an index: a curve for each column, and surfaces for a few pairs.

The curves are fitted together. Surfaces, and columns of very many labels, are fitted in turn to
what the rest leave. Only the ranking of the rows by this model is used afterwards: the
distributions come from the isotonic fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from idrgraph._core.learning import Hats
from idrgraph._idr.learning.basis import Axis, Shape
from idrgraph._idr.learning.outcome import Amount, Event
from idrgraph._idr.learning.ridge import Ridge
from idrgraph._idr.learning.surfaces import Modes, Surface, search
from idrgraph._order.effects import Curve, Interaction
from idrgraph._support.arrays import Floats, Indices, starts_of

_MOST_HATS, _MOST_COLUMNS = 2500, 400  # Of more, those that go most with the outcome are kept.
_STEPS = 2  # Of the variances, in each round
# For each `Shape`: the variance that is expected of all columns, and the degrees of freedom
# by which each column is drawn to its part of that. Bends are measured in the noise.
_EXPECTED, _DRAW = np.array([0.5, 1.0, 0.3, 0.5]), np.array([1.0, 1.0, 1.0, 1.0])
_LEAST_NOISE = 1e-6  # Keeps the equations well conditioned for an outcome with no noise.
# Only the columns of largest effect are searched for interactions.
_SEARCHED_COLUMNS, _SEARCHES, _ADDED = 16, 3, 4
_EVIDENCE = 2.0  # The log Bayes factor that a term needs, beyond the log of the number tried
_CLEARLY_AGAINST = -3.0  # Standard errors


class Index(NamedTuple):
    curves: list[Curve]
    interactions: list[Interaction]
    noise: float  # The standard deviation of a row around it
    dispersion: float  # The variance of a row of mean weight, over that of one observation
    against: list[int]


def fit_index(
    axes: Sequence[Axis],
    positions: NDArray[np.float32],
    loss: Amount | Event,
    groups: Indices | None,
    cells: Indices | None,
) -> Index:
    """Each of the `groups` has an intercept. `cells` number the equal rows of a table of counts."""
    regression = _Regression(axes, positions, loss, groups, cells)
    for number in range(loss.rounds + 3 * (cells is not None)):
        regression.round(reweights=number > 0)
    for _ in range(_SEARCHES):
        if not regression.add_surfaces():
            break
        regression.round(reweights=True)
    return regression.index()


class _ManyLabels:
    """Shrunken effects. The last code stands for labels that are too rare, and has none."""

    def __init__(self, codes: Indices, size: int) -> None:
        self._codes, self.heights, self.values = codes, np.zeros(size), np.zeros(len(codes))
        self.freedom = 0.0

    def fit(self, residuals: Floats, weights: Floats, noise: float) -> None:
        sizes, sums = (
            np.bincount(self._codes, own, len(self.heights))[:-1]
            for own in (weights, weights * residuals)
        )
        pulls = 2.0 ** np.arange(-8, 11)[:, np.newaxis] * weights.mean()
        gains = (sums**2 / noise / (sizes + pulls) - np.log1p(sizes / pulls)).sum(axis=1) / 2
        pull = pulls[gains.argmax()] if gains.max() > _EVIDENCE else np.inf
        self.heights[:-1] = sums / (sizes + pull)
        self.values, self.freedom = self.heights[self._codes], float((sizes / (sizes + pull)).sum())


class _Regression:
    """Its own axes are the columns that have shapes, and last a constant."""

    def __init__(
        self,
        axes: Sequence[Axis],
        positions: NDArray[np.float32],
        loss: Amount | Event,
        groups: Indices | None,
        cells: Indices | None,
    ) -> None:
        self._loss, self._cells, n = loss, cells, positions.shape[1]
        varies = np.flatnonzero(positions.min(axis=1) < positions.max(axis=1)).tolist()
        self._labels = {
            j: _ManyLabels(positions[j].astype(np.int32), len(axes[j].masses))
            for j in varies
            if not len(axes[j].kinds)
        }
        if groups is not None:
            self._labels[-1] = _ManyLabels(groups, groups.max() + 2)
        self._columns = _usable([j for j in varies if len(axes[j].kinds)], axes, positions, loss)
        constant = Axis(np.zeros(1), np.ones(2), np.ones((2, 1)), np.zeros(1, np.int32), False)
        self._axes = [*(axes[j] for j in self._columns), constant]
        sizes = np.array([len(axis.masses) for axis in self._axes], dtype=np.int32)
        self._hats = Hats(np.vstack([positions[self._columns], np.zeros(n, np.float32)]), sizes)
        self._starts = starts_of(sizes)
        firsts = starts_of(np.array([len(axis.kinds) for axis in self._axes]))
        self._blocks = [
            (slice(*self._starts[k : k + 2]), slice(*firsts[k : k + 2]))
            for k in range(len(self._axes))
        ]
        self._shapes = np.zeros((self._starts[-1], firsts[-1]))
        for axis, block in zip(self._axes, self._blocks, strict=True):
            self._shapes[block] = axis.shapes
        keys = np.concatenate([k * len(Shape) + a.kinds for k, a in enumerate(self._axes)])
        distinct, group = np.unique(keys, return_inverse=True)
        self._kinds = distinct % len(Shape)
        self._ridge = Ridge(group.astype(np.int32), np.ones(len(distinct)))
        self._noise = 1.0 if isinstance(loss, Event) else 0.3
        self._dispersion = 1.0
        self._ridge.variances = self._expected()
        self._rising = [k for k, axis in enumerate(self._axes) if axis.rises]
        pieces = [np.arange(self._starts[k], self._starts[k + 1] - 2) for k in self._rising]
        lower = np.concatenate([*pieces, np.empty(0, dtype=np.intp)])
        self._rises = self._shapes[lower + 1] - self._shapes[lower]
        self._surfaces: list[Surface] = []
        self._modes: dict[int, Modes] = {}
        self._heights, self._fitted = np.zeros(self._starts[-1]), np.zeros(n)

    def round(self, *, reweights: bool) -> None:
        loss, hats, ridge = self._loss, self._hats, self._ridge
        if reweights:
            loss.reweight(self._fitted)
        weights = loss.weights
        self._products = hats.products(weights).reshape(self._starts[-1], -1)
        gram = self._in_shapes(self._in_shapes(self._products).T)
        others = self._others()
        moments = self._moments(loss.target - others)
        total = weights @ (loss.target - others) ** 2
        for _ in range(_STEPS + (not reweights)):
            ridge.factor(gram, self._noise * self._dispersion)
            coefficients = ridge.solve(moments)
            if isinstance(loss, Amount):
                left = max(len(weights) - self._freedom() * self._dispersion, len(weights) / 4)
                unexplained = total - coefficients @ (2 * moments - gram @ coefficients)
                self._noise = max(float(unexplained / left), _LEAST_NOISE)
            ridge.update(coefficients, self._expected(), _DRAW[self._kinds])
        ridge.factor(gram, self._noise * self._dispersion)
        if isinstance(loss, Amount) and len(loss.ramps) > 1:
            loss.refit(self._unexplained(loss.ramps, others), self._noise)
        self._fit_curves()
        for _ in range(2 * bool(self._surfaces or self._labels)):
            for labels in self._labels.values():
                self._fitted = self._fitted - labels.values
                labels.fit(loss.target - self._fitted, weights, self._noise * self._dispersion)
                self._fitted += labels.values
            for surface in self._surfaces:
                self._fit_surface(surface)
            self._fit_curves()
        if self._cells is not None:
            sums, sizes = (np.bincount(self._cells, w) for w in (self._pulls(), weights))
            left = max(np.count_nonzero(sizes) - self._freedom(), 1)
            found = (sums**2 / sizes.clip(1e-300)).sum() / left / self._noise
            self._dispersion = float(np.clip(found, 1e-6, 1))

    def add_surfaces(self) -> bool:
        parts = [self._heights[rows] for rows, _ in self._blocks[:-1]]
        sizes = [
            a.masses @ (h - a.masses @ h) ** 2 for a, h in zip(self._axes, parts, strict=False)
        ]
        largest = sorted(np.argsort(-np.array(sizes), kind="stable")[:_SEARCHED_COLUMNS].tolist())
        if len(largest) < 2:
            return False
        self._modes |= {k: Modes.of(self._axes[k]) for k in largest if k not in self._modes}
        moments = self._hats.products(self._pulls()).reshape(self._products.shape)
        noise, modes = self._noise * self._dispersion, {k: self._modes[k] for k in largest}
        found = search(modes, self._starts, self._products, moments, noise)
        known = [tuple(each.axes) for each in self._surfaces]
        least, count = _EVIDENCE + np.log(len(found)), len(known)
        for gain, variance, a, b in found[: 3 * _ADDED]:
            if gain < least or len(self._surfaces) == count + _ADDED:
                break
            if (a, b) in known:
                continue
            pair = {a: modes[a], b: modes[b]}
            if len(self._surfaces) > count:  # Those just added may have explained it.
                moments = self._hats.products(self._pulls()).reshape(self._products.shape)
                if search(pair, self._starts, self._products, moments, noise)[0][0] < max(
                    least, gain / 4
                ):
                    continue
            axes = {k: self._axes[k] for k in pair}
            surface = Surface(self._hats, axes, [*pair.values()], variance, len(self._fitted))
            self._surfaces.append(surface)
            self._fit_surface(surface)
        return len(self._surfaces) > count

    def index(self) -> Index:
        heights = [self._heights[rows].copy() for rows, _ in self._blocks[:-1]]
        interactions = []
        for surface in self._surfaces:
            interaction, taken = surface.lifted([self._columns[k] for k in surface.axes])
            interactions.append(interaction)
            for k, part in taken.items():
                heights[k] -= part
        against = []
        for k in self._rising:
            axis, own = self._axes[k], heights[k][:-1]
            own[:] = own[0] + np.append(0, np.diff(own).clip(0).cumsum()) * (np.ptp(own) > 1e-6)
            # The covariance of the effect with the column's ranks, had it been free to fall.
            contrast = (axis.masses * axis.shapes[:, 0]) @ self._shapes[self._blocks[k][0]]
            variance = np.square(contrast @ self._ridge.root).sum() * self._noise * self._dispersion
            if len(own) > 1 and contrast @ self._unconstrained < _CLEARLY_AGAINST * variance**0.5:
                against.append(self._columns[k])
        curves = [Curve(j, own) for j, own in zip(self._columns, heights, strict=True)]
        curves += [Curve(j, own.heights) for j, own in self._labels.items() if j >= 0]
        curves = [curve for curve in curves if np.ptp(curve.heights) > 1e-6]
        return Index(
            curves, interactions, self._loss.spread(self._fitted), self._dispersion, against
        )

    def _fit_curves(self) -> None:
        others = self._others()
        self._unconstrained = self._ridge.solve(self._moments(self._loss.target - others))
        least = np.concatenate([*map(self._falls, self._rising), np.empty(0)])
        coefficients = self._ridge.constrained(self._unconstrained, self._rises, least)
        self._heights = self._shapes @ coefficients
        self._fitted = self._hats.values(self._heights) + others

    def _fit_surface(self, surface: Surface) -> None:
        spare = {
            k: (np.diff(self._heights[self._blocks[k][0]][:-1]) - self._falls(k) + own).clip(0)
            for k, own in surface.falls.items()
        }
        without, loss = self._fitted - surface.values, self._loss
        surface.fit(loss.target - without, loss.weights, self._noise * self._dispersion, spare)
        self._fitted = without + surface.values

    def _unexplained(self, ramps: Floats, others: Floats) -> Floats:
        """The ramps' sums of products, less what the curves and a multiple of `others` explain."""
        columns = np.vstack([ramps, others])
        explained = np.array([self._moments(own) for own in columns]) @ self._ridge.root
        products = columns * self._loss.weights @ columns.T - explained @ explained.T
        shared = np.outer(products[-1], products[-1]) / max(products[-1, -1], 1e-9)
        return np.asarray((products - shared)[:-1, :-1])

    def _expected(self) -> Floats:
        scales = np.where(self._kinds == Shape.BEND, self._noise, 1)
        expected: Floats = _EXPECTED[self._kinds] * scales / max(len(self._columns), 1)
        expected[-1] = 1e4  # The constant
        return expected

    def _falls(self, k: int) -> Floats:
        """How much the surfaces may fall in all, on each piece of a rising axis."""
        falls = (each.falls[k] for each in self._surfaces if k in each.falls)
        return np.asarray(sum(falls, np.zeros(len(self._axes[k].knots) - 1)))

    def _others(self) -> Floats:
        terms: list[Surface | _ManyLabels] = [*self._surfaces, *self._labels.values()]
        return np.asarray(sum((each.values for each in terms), np.zeros(len(self._fitted))))

    def _freedom(self) -> float:
        ridges = [self._ridge, *(each.ridge for each in self._surfaces)]
        labels = sum(each.freedom for each in self._labels.values())
        return float(sum(ridge.freedom.sum() for ridge in ridges) + labels)

    def _pulls(self) -> Floats:
        return self._loss.weights * (self._loss.target - self._fitted)

    def _moments(self, values: Floats) -> Floats:
        return self._hats.sums(self._loss.weights * values) @ self._shapes

    def _in_shapes(self, by_hat: Floats) -> Floats:
        pairs = zip(self._axes, self._blocks, strict=True)
        return np.concatenate([axis.shapes.T @ by_hat[rows] for axis, (rows, _) in pairs])


def _usable(
    columns: list[int], axes: Sequence[Axis], positions: NDArray[np.float32], loss: Amount | Event
) -> list[int]:
    sizes = np.array([len(axes[j].masses) for j in columns])
    if len(columns) <= _MOST_COLUMNS and sizes.sum() <= _MOST_HATS:
        return columns
    own = positions[columns]
    association = own @ (loss.target - loss.target.mean()) / own.std(axis=1)
    association = np.where([axes[j].rises for j in columns], association, abs(association))
    best = np.argsort(-association, kind="stable")[:_MOST_COLUMNS]
    return sorted(columns[k] for k in best[sizes[best].cumsum() <= _MOST_HATS])
