"""The order that is learned from the training rows. `_idr.learning` does the learning."""

from collections.abc import Hashable, Sequence
from itertools import groupby
from numbers import Real
from typing import Any, Self

import numpy as np

from idrgraph._input import Table
from idrgraph._order.base import Embedding, Factor, Order, OrderLike, product_of, read_order
from idrgraph._order.derived import Derived, labels_of
from idrgraph._order.effects import LARGEST, evaluator
from idrgraph._order.embeddings import Separate
from idrgraph._order.factors import Componentwise, Free, Ignored, Nominal
from idrgraph._order.lesson import Lesson
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Indices

_BY_DEFAULT = (
    "No order was given, and the componentwise one compares too few rows, so this was learned. "
    "Pass order=idrgraph.Componentwise() for the plain fit."
)


class Learned(Factor):
    """An order that compares every pair that ``order`` does, and more where the data support it.

    With many columns, few pairs of rows are comparable, and a fit has little to go on. So a fit
    under this order first estimates a non-decreasing effect of each column on the outcome. Their
    sum is the *index*. Rows are then compared componentwise on ``(1 - strength) * effect +
    strength * index``, in which a row may make up for a deficit in one column by a lead in others.

    The fit that follows is an ordinary exact fit, and its forecasts rise with ``order`` for every
    pair of cases. Each fit learns from its own training rows alone, with no randomness.

    Parameters
    ----------
    order : Order or dict, optional
        Which way each column acts. Componentwise by default, as are the columns that no factor
        names. `Free` columns may act either way, as do those that a dict of directions leaves
        out. `Nominal` and `FromGraph` factors are kept as they are, beside the learned one.
    strength : float, optional
        From 0, which is ``order`` itself, to 1, which ranks all rows by the index. If omitted, it
        is chosen by cross-validated CRPS.

    Notes
    -----
    ``model.order`` is the order that a fit has learned. It prints the effects and has `strength`.
    Given to another fit, it is used as it is, and learns nothing more.

    A few rows at each end are pooled into a least and a greatest node, so that every case has
    training rows on both sides. With ``strength=0`` or a `FromGraph` factor a case may have them on
    one side only, and its forecast, like that of a plain fit, can then cross another's.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(1000, 10))
    >>> y = X.sum(axis=1) + rng.normal(0, 0.3, 1000)
    >>> model = ig.fit(X, y, order=ig.Learned())
    >>> model.order.strength
    1.0
    >>> model.predict([[0.4] * 10, [0.6] * 10]).mean().round().tolist()
    [4.0, 6.0]
    """

    __slots__ = ("_inner", "_is_default", "_lesson", "_strength")
    _kind = "learned"
    _is_numeric = False

    def __init__(self, order: OrderLike | None = None, *, strength: float | None = None) -> None:
        super().__init__()
        self._inner: Order | None = None if order is None else read_order(order)
        if isinstance(inner := self._inner, Learned) and inner._is_pending:
            self._inner, strength = inner._inner, inner._strength if strength is None else strength
        self._is_default = False  # Whether it stands in for an order that was not given
        self._strength: float | None = _read_strength(strength)
        self._lesson: Lesson | None = None

    @property
    def strength(self) -> float | None:
        """From 0 to 1; or None, if a fit is still to choose it."""
        return self._strength

    def reversed(self) -> Self:
        """This order turned round, for covariates with a decreasing effect.

        Returns
        -------
        Learned
            Before it is learned, that is ``Learned(order.reversed())``.
        """
        if self._lesson is not None:
            return super().reversed()
        turned = self._copy()
        turned._inner = read_order(self._inner).reversed()
        return turned

    @property
    def _takes_gaps(self) -> bool:
        return self._is_pending or self._has_free

    @property
    def _has_free(self) -> bool:
        return any(isinstance(each, Free) for each in self._own_factors())

    @property
    def _is_pending(self) -> bool:
        return self._lesson is None

    def _taught(self, lesson: Lesson, strength: float) -> Self:
        taught = type(self)(strength=strength)
        taught._lesson, taught._columns = lesson, lesson.derived.labels
        taught._is_default = self._is_default
        return taught

    def _own_factors(self) -> tuple[Factor, ...]:
        """Those of the user's order that it extends."""
        if self._lesson is None:
            return () if self._inner is None else self._inner._factors
        factors = tuple(filter(has_effects, self._lesson.derived.factors))
        return tuple(each.reversed() for each in factors) if self._is_reversed else factors

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        if self._lesson is None:  # Enough to check rows, and to tell which are equal.
            derived = Derived.of(self._own_factors(), table)
            own = [table.labels.index(label) for label in derived.labels]
            return Separate(lambda rows: [*np.fmax(derived.floats(rows, own), -LARGEST)], table)
        self._lesson.derived.check(table, positions)
        placement = Placement([self])
        return Separate(lambda rows: [*placement.steps(rows).T.astype(np.float64, "C")], table)

    def _arguments(self) -> str:
        shown = [each for each in self._own_factors() if each.columns != ()]
        own = [each.reversed() for each in shown] if self._is_reversed else shown
        parts = [product_of(own)._heading()] if own else []
        return ", ".join(parts + [f"strength={self._strength}"] * (self._strength is not None))

    def _details(self) -> list[str]:
        lines = [] if self._lesson is None else self._lesson.printout(self._is_reversed)
        return lines + [_BY_DEFAULT] * self._is_default

    def _identity(self) -> tuple[Hashable, ...]:
        own = tuple(factor._identity() for factor in self._own_factors())
        lesson = self._lesson
        learned = None if lesson is None else _hashable([lesson.effects.state(), lesson.cuts])
        return *super()._identity(), own, self._strength, learned

    def _factor_state(self) -> State:
        own, lesson = self._inner, self._lesson
        if lesson is not None and lesson.derived.factors:
            own = product_of(lesson.derived.factors)
        return super()._factor_state() | {
            "order": None if own is None else own._state(),
            "strength": self._strength,
            "is_default": self._is_default,
            "lesson": None if lesson is None else lesson.state(),
        }

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        inner = Order._from_state(fields.state("order")) if fields.has("order") else None
        order = cls(inner, strength=fields.number("strength") if fields.has("strength") else None)
        order._is_default = fields.flag("is_default")
        if not fields.has("lesson"):
            return order
        factors, strength = order._own_factors(), fields.number("strength")
        fields.require(
            all(
                e.columns is not None and (has_effects(e) or isinstance(e, Nominal))
                for e in factors
            ),
            "its factors do not fit its columns",
        )
        return order._taught(Lesson.from_state(fields.state("lesson"), factors, strength), strength)


class Placement:
    """Finds the steps of rows under learned orders of the same columns, in one native call."""

    def __init__(self, factors: Sequence[Learned]) -> None:
        pairs = [(each._lesson, each._strength or 0.0) for each in factors if each._lesson]
        # Orders that were learned apart may number their labels, or rank their rows, differently.
        runs = [list(run) for _, run in groupby(pairs, lambda pair: pair[0].derived.key)]
        self._factor = factors[0]
        self._known: tuple[tuple[Hashable, ...], tuple[int, ...]] = (), ()
        self._parts = [
            (run[0][0].derived, evaluator([(own.effects, s, own.cuts) for own, s in run]))
            for run in runs
        ]

    def steps(self, table: Table, threads: int = 1) -> Indices:
        """Cases x blends: how many of a blend's cuts are below the case. They are not reversed."""
        labels, positions = self._known
        if labels != table.labels:
            self._known = table.labels, (positions := self._factor._positions(table))
        found = [
            native.steps(derived.floats(table, positions), threads).reshape(-1, native.n_blends)
            for derived, native in self._parts
        ]
        return found[0] if len(found) == 1 else np.hstack(found)


def has_effects(factor: Factor) -> bool:
    """Whether a learned order gives the factor effects. Any other is kept beside it as it is."""
    return isinstance(factor, Free) or (factor._is_numeric and not isinstance(factor, Ignored))


def spelled_out(factors: Sequence[Factor], table: Table, taken: Sequence[int] = ()) -> list[Factor]:
    """The same order, with each pending `Learned` holding only factors that get effects.

    Those name their columns by the table's labels, and include the columns that no factor names.
    Within a `Learned`, "every column" leaves out those that other factors have `taken`.
    """
    named = [_named(factor, table) for factor in factors]
    rest = set(range(table.n_columns)).difference(taken, *named)
    pending = [(k, each) for k, each in enumerate(factors) if isinstance(each, Learned)]
    pending = [(k, each) for k, each in pending if each._is_pending]
    # The rest goes to a Learned that names no columns, or else to the first.
    heir = min(((bool(named[k]), k) for k, _ in pending), default=(False, -1))[1]
    found = {k: [factor] for k, factor in enumerate(factors)}
    for k, learned in pending:
        others = set(taken).union(*named[:k], *named[k + 1 :])
        free = [j for j in range(table.n_columns) if j not in others] or range(table.n_columns)
        own, beside, used = list[Factor](), list[Factor](), set[int]()
        inner = learned._own_factors()
        loose = {
            j
            for each in inner
            if isinstance(each, Free) and each.columns
            for j in each._positions(table)
        }
        for factor in (each for each in inner if not isinstance(each, Free)):
            if factor._is_pending:
                beside += spelled_out([factor], table, [*others, *rest, *used])
                continue
            every = [j for j in free if j not in loose]
            if not (positions := every if factor.columns is None else factor._positions(table)):
                continue
            used.update(positions)
            explicit = factor._on(tuple(table.labels[j] for j in positions))
            if has_effects(factor):
                own.append(explicit)
            else:
                beside.append(explicit if factor.columns is None else factor)
        if both := loose & used:
            raise ValueError(
                f"order names column {table.labels[min(both)]!r} both as free and in another "
                "factor. Name it once."
            )
        if any(isinstance(each, Free) and each.columns is None for each in inner):
            loose |= set(range(table.n_columns)) - others - used
        if k == heir and (unused := sorted(rest - used - loose)):
            own.append(Componentwise()._on(tuple(table.labels[j] for j in unused)))
        # A Free factor, even of no column, marks an order that takes gaps.
        ordered = [table.labels.index(label) for label in labels_of(own)]
        if learned._has_free or any(table.columns[j].missing().any() for j in ordered):
            own.append(Free()._on(tuple(table.labels[j] for j in sorted(loose))))
        spelled = learned._copy()
        spelled._inner = product_of(own) if own else None
        found[k] = [spelled, *beside]
    return [factor for group in found.values() for factor in group]


def _named(factor: Factor, table: Table) -> set[int]:
    if not (isinstance(factor, Learned) and factor._is_pending):
        return set(factor._positions(table))
    explicit = (each for each in factor._own_factors() if each.columns or each._is_pending)
    return set[int]().union(*(_named(each, table) for each in explicit))


def _read_strength(strength: object) -> float | None:
    if strength is None:
        return None
    if isinstance(strength, bool) or not isinstance(strength, Real):
        raise TypeError(f"strength must be a number from 0 to 1, or None, not {strength!r}.")
    if not 0 <= float(strength) <= 1:
        raise ValueError(
            f"strength must be from 0 to 1, not {strength}. Leave it out to have it chosen."
        )
    return float(strength)


def _hashable(state: Any) -> Hashable:
    if isinstance(state, dict | list):
        return tuple(map(_hashable, state.values() if isinstance(state, dict) else state))
    return state.tobytes() if isinstance(state, np.ndarray) else state
