"""The order that is learned from the training rows. `_idr.learning` does the learning."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Table
from idrgraph._order.base import Embedding, Factor, Order, product_of, read_order
from idrgraph._order.derived import Derived, labels_of
from idrgraph._order.effects import Effects
from idrgraph._order.embeddings import Separate
from idrgraph._order.factors import Componentwise, Ignored
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.text import text_table


class Lesson(NamedTuple):
    """What was learned from one set of rows."""

    derived: Derived
    effects: Effects
    cuts: list[Floats]  # For each blend. Rows between the same two cuts count as equal on it.
    sizes: Floats  # The standard deviation of each term's effect, over that of their sum.
    n_rows: int
    digest: str  # Of those rows and their outcomes.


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
    order : Order, optional
        Which way each column acts. Componentwise by default, as are the columns that no factor
        names. `Nominal` and `FromGraph` factors are kept as they are, beside the learned one.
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

    __slots__ = ("_inner", "_lesson", "_strength")
    _kind = "learned"
    _is_numeric = False

    def __init__(self, order: Order | None = None, *, strength: float | None = None) -> None:
        super().__init__()
        self._inner = None if order is None else read_order(order)
        self._strength = _read_strength(strength)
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
        return type(self)(read_order(self._inner).reversed(), strength=self._strength)

    @property
    def _is_pending(self) -> bool:
        return self._lesson is None

    def _taught(self, lesson: Lesson, strength: float) -> Self:
        taught = type(self)(strength=strength)
        taught._lesson, taught._columns = lesson, lesson.derived.labels
        return taught

    def _own_factors(self) -> tuple[Factor, ...]:
        """Those of the user's order that it extends."""
        if self._lesson is None:
            return () if self._inner is None else self._inner._factors
        factors = self._lesson.derived.factors
        return tuple(each.reversed() for each in factors) if self._is_reversed else factors

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        lesson, strength = self._lesson, self._strength
        assert lesson is not None and strength is not None
        lesson.derived.check(table, positions)

        def steps(rows: Table) -> list[Any]:
            by_column = lesson.effects.by_column(lesson.derived.floats(rows, positions))
            pairs = zip(lesson.cuts, lesson.effects.blends(by_column, strength), strict=True)
            return [cuts.searchsorted(blend).astype(np.float64) for cuts, blend in pairs]

        return Separate(steps, table)

    def _arguments(self) -> str:
        own = self._inner if self._lesson is None else product_of(self._lesson.derived.factors)
        parts = [] if own is None or not own._factors else [own._heading()]
        return ", ".join(parts + [f"strength={self._strength}"] * (self._strength is not None))

    def _details(self) -> list[str]:
        if (lesson := self._lesson) is None:
            return []
        terms = list(lesson.derived.terms())
        lines = [
            [
                term.name,
                ("raises", "lowers")[term.order._is_reversed != self._is_reversed] * (size > 0),
                f"{size:.2f}",
            ]
            for term, size in zip(terms, lesson.sizes.tolist(), strict=True)
        ]
        name_of = [term.name for term in terms for _ in term.derived]
        pairs = {
            " and ".join(name_of[j] for j in sorted([each.first.column, each.second.column])): None
            for each in lesson.effects.interactions
            if name_of[each.first.column] != name_of[each.second.column]
        }
        return [
            text_table(("column", "direction", "effect"), lines),
            *([f"Interactions: {'; '.join(pairs)}."] if pairs else []),
            f"Learned from {lesson.n_rows:,} rows. Each effect is given as its standard deviation, "
            "relative to that of the sum of all effects.",
        ]

    def _identity(self) -> tuple[Hashable, ...]:
        own = tuple(factor._identity() for factor in self._own_factors())
        lesson = self._lesson
        learned = None if lesson is None else _hashable([lesson.effects.state(), lesson.cuts])
        return *super()._identity(), own, self._strength, learned

    def _factor_state(self) -> State:
        state = super()._factor_state() | {"strength": self._strength, "lesson": None}
        if (lesson := self._lesson) is None:
            return state | {"order": None if self._inner is None else self._inner._state()}
        factors, anchors = lesson.derived.factors, lesson.derived.anchors
        saved = lesson._asdict() | {"effects": lesson.effects.state()}
        saved["derived"] = None if anchors is None else anchors._state()
        return state | {"order": product_of(factors)._state() if factors else None, "lesson": saved}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        inner = Order._from_state(fields.state("order")) if fields.has("order") else None
        order = cls(inner, strength=fields.number("strength") if fields.has("strength") else None)
        if not fields.has("lesson"):
            return order
        saved, factors = Fields(fields.state("lesson"), "learned order"), order._own_factors()
        anchors = Table._from_state(saved.state("derived")) if factors else None
        saved.require(
            all(each.columns and has_effects(each) for each in factors)
            and (anchors is None or anchors.n_columns == len(labels_of(factors))),
            "its factors do not fit its columns",
        )
        derived = Derived(factors, anchors)
        effects = Effects.from_state(saved.state("effects"), derived.size)
        cuts = [Fields({"cuts": each}).array("cuts", np.float64) for each in saved.items("cuts")]
        is_sorted = all((each[1:] >= each[:-1]).all() for each in cuts)
        strength = fields.number("strength")
        saved.require(is_sorted and len(cuts) == effects.n_blends(strength), "its steps are amiss")
        lesson = Lesson(
            derived,
            effects,
            cuts,
            saved.array("sizes", np.float64, (len(list(derived.terms())),), low=0),
            saved.integer("n_rows"),
            saved.text("digest"),
        )
        return order._taught(lesson, strength)


def has_effects(factor: Factor) -> bool:
    """Whether a learned order gives the factor effects. Any other is kept beside it as it is."""
    return factor._is_numeric and not isinstance(factor, Ignored)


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
        for factor in learned._own_factors():
            if factor._is_pending:
                beside += spelled_out([factor], table, [*others, *rest, *used])
                continue
            positions = free if factor.columns is None else factor._positions(table)
            used.update(positions)
            explicit = factor._on(tuple(table.labels[j] for j in positions))
            if has_effects(factor):
                own.append(explicit)
            else:
                beside.append(explicit if factor.columns is None else factor)
        if k == heir and (unused := sorted(rest - used)):
            own.append(Componentwise()._on(tuple(table.labels[j] for j in unused)))
        found[k] = [Learned(product_of(own) if own else None, strength=learned._strength), *beside]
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
