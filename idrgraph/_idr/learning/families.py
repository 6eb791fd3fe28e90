"""One `Learned` factor on one table, and the orders of every strength that some rows teach it."""

from collections.abc import Callable, Sequence

import numpy as np

from idrgraph._idr.learning.basis import binned
from idrgraph._idr.learning.outcome import FEW_VALUES, Amount, Event
from idrgraph._idr.learning.pooling import cuts_of
from idrgraph._idr.learning.regression import Index, fit_index
from idrgraph._idr.rows import Rows
from idrgraph._input import Table
from idrgraph._order import Learned
from idrgraph._order.base import Factor
from idrgraph._order.derived import Derived
from idrgraph._order.effects import Curve, Effects
from idrgraph._order.lesson import Lesson
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.blas import one_blas_thread

# The columns of least effect share the last blend. Each blend adds cover edges, while a
# small effect hardly changes which rows compare.
_MOST_BLENDS = 8
_LEAST_WEIGHT = 1e-12  # Of the largest, so that squares of weights stay far from underflow.
# A bound is an atom if it has this fraction of the rows, and so many times any other value's.
_LEAST_ATOM, _ATOM_OVER_OTHERS = 0.1, 4
_ROWS_TO_SIZE = 4000


def atom_of(y: Floats) -> float | None:
    """The bound at which amounts pile up, if they do. Chance and size then have an index each."""
    values, counts = np.unique(y, return_counts=True)
    if len(values) <= 2 * FEW_VALUES or (end := int(counts.argmax())) not in (0, len(values) - 1):
        return None
    least = max(_LEAST_ATOM * len(y), _ATOM_OVER_OTHERS * np.delete(counts, end).max())
    return float(values[end]) if counts[end] >= least else None


class Family:
    """`groups` are the `Nominal` factors beside it, within which the effects may differ."""

    def __init__(self, factor: Learned, groups: Sequence[Factor], table: Table) -> None:
        self._factor, own = factor, factor._own_factors()
        self._derived = derived = Derived.of([*own, *(groups if own else ())], table)
        self._values = derived.floats(table, [table.labels.index(each) for each in derived.labels])
        with one_blas_thread(), np.errstate(under="ignore"):
            self._axes, self.positions = binned(derived, self._values)

    def taught(
        self,
        rows: Rows,
        places: Indices,
        n_rows: int,
        groups: Indices | None,
        cells: Indices | None,
        offset: float,
    ) -> Callable[[float], Learned]:
        """Learn from `rows`, which are a sample of `n_rows` and lie at these `places` of the table.

        The result makes the order of a strength, unless the factor fixes one.
        """
        derived, values, size = self._derived, self._values.take(places, axis=1), self._derived.size
        with one_blas_thread(), np.errstate(under="ignore"):
            indices = self._indices(rows, places, groups, cells)
        curves = [
            _moved(curve, k * size) for k, index in enumerate(indices) for curve in index.curves
        ]
        interactions = [
            each._replace(first=_moved(each.first, k * size), second=_moved(each.second, k * size))
            for k, index in enumerate(indices)
            for each in index.interactions
        ]
        slots = np.arange(size * max(len(indices), 1), dtype=np.int32)
        effects = Effects([axis.knots for axis in self._axes], curves, interactions, slots)
        by_slot = effects.blends(np.ascontiguousarray(values[:, :_ROWS_TO_SIZE]), 0.0)
        by_column = by_slot.reshape(-1, max(size, 1), by_slot.shape[1]).sum(axis=0)
        whole = by_column.sum(axis=0).std() or 1
        sizes = np.array([by_column[term.derived].sum(axis=0).std() for term in derived.terms])
        blend_of = slots // size if len(indices) > 1 else self._blends(by_column)
        effects = effects._replace(blend_of=blend_of.astype(np.int32))
        noise = max((index.noise for index in indices), default=0.0)
        dispersion = min((index.dispersion for index in indices), default=1.0)
        against = np.array(indices[0].against if indices else [], dtype=np.int32)

        def at(strength: float) -> Learned:
            if self._factor.strength is not None:
                strength = self._factor.strength
            elif size < 2 and not self._factor._takes_gaps:
                strength = 0.0  # One derived column is a chain already, and needs no help.
            elif effects.n_blends(0) == 1:
                strength = 1.0
            cuts = [
                cuts_of(each, noise * each.std() / whole, offset, n_rows, dispersion)
                for each in effects.blends(values, strength)
            ]
            lesson = Lesson(derived, effects, cuts, sizes / whole, against, n_rows)
            return self._factor._taught(lesson, strength)

        return at

    def _indices(
        self, rows: Rows, places: Indices, groups: Indices | None, cells: Indices | None
    ) -> list[Index]:
        y = rows.outcomes
        weights = np.ones(len(y)) if rows.weights is None else rows.weights / rows.weights.max()
        weights = weights.clip(_LEAST_WEIGHT)
        if y.min() == y.max() or not self._derived.size:
            return []

        def fitted(loss: type[Amount | Event], target: Floats, some: slice | Indices) -> Index:
            return fit_index(
                self._axes,
                self.positions.take(places[some], axis=1),
                loss(target[some], weights[some] / weights[some].mean()),
                None if groups is None else groups[some],
                None if cells is None else cells[some],
            )

        if ((y == y.min()) | (y == y.max())).all():
            return [fitted(Event, (y == y.max()).astype(np.float64), slice(None))]
        if (atom := atom_of(y)) is None:
            return [fitted(Amount, y, slice(None))]
        is_high = y > atom if atom == y.min() else y == atom
        others = np.flatnonzero(y != atom).astype(np.int32)
        chance = fitted(Event, is_high.astype(np.float64), slice(None))
        # Both are scaled to their effect on the logarithm of the mean distance from the atom.
        distances = abs(y[others] / 2 - atom / 2)
        distances /= distances.max()
        spread = (
            np.sqrt(np.pi / 2) * abs(distances - np.median(distances)).mean() / distances.mean()
        )
        return [
            _scaled(chance, 1 - len(others) / len(y)),
            _scaled(fitted(Amount, y, others), spread),
        ]

    def _blends(self, by_column: Floats) -> Indices:
        """The columns of known direction have a blend each, and all the free ones share one."""
        rises = self._derived.rises
        if not len(rises):
            return np.empty(0, dtype=np.int32)
        owner = np.where(rises, np.arange(len(rises)), rises.argmin())
        spreads = np.array([by_column[owner == j].sum(axis=0).std() for j in range(len(rises))])
        last = int(np.clip(np.count_nonzero(spreads > 1e-9), 1, _MOST_BLENDS)) - 1
        return np.asarray(np.argsort(np.argsort(-spreads, kind="stable")).clip(0, last)[owner])


def _moved(curve: Curve, by: int) -> Curve:
    return curve._replace(slot=curve.slot + by)


def _scaled(index: Index, factor: float) -> Index:
    """By the nearest power of two, so that surfaces stay exact."""
    factor = 2.0 ** np.round(np.log2(np.clip(factor, 0.1, 2)))

    def curve(own: Curve) -> Curve:
        return own._replace(heights=own.heights * factor)

    pairs = [
        own._replace(first=curve(own.first), second=curve(own.second), heights=own.heights * factor)
        for own in index.interactions
    ]
    curves = list(map(curve, index.curves))
    return index._replace(curves=curves, interactions=pairs, noise=index.noise * factor)
