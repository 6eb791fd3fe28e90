"""From rows whose order has a pending `Learned` to rows whose order has been learned."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from idrgraph._idr.learning.pooling import cuts_of
from idrgraph._idr.learning.regression import fit_effects
from idrgraph._idr.learning.strength import choose_strength
from idrgraph._idr.rows import Rows
from idrgraph._order import FromGraph, Learned, Nominal, Order, Ranking
from idrgraph._order.base import product_of
from idrgraph._order.derived import Derived
from idrgraph._order.effects import Effects
from idrgraph._order.learned import Lesson, spelled_out
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.blas import one_blas_thread

# The columns of least effect share the last blend. Each blend adds cover edges, while a
# small effect hardly changes which rows compare.
_MOST_BLENDS = 8
_LEAST_WEIGHT = 1e-12  # Of the largest, so that squares of weights stay far from underflow.


def learned(rows: Rows, threads: int = 1, member: int | None = None) -> Rows:
    """The rows under the order that they teach. Any other order is left as it is.

    `member` is the place of this fit in an average. There the strengths are mixed, since the errors
    of a chain and of a weaker order partly cancel: even members are chains, and each odd one takes
    the strength that does best beside a chain.
    """
    if not rows.order._is_pending:
        return rows
    factors = spelled_out(rows.order._factors, rows.table)
    sample = _shuffled(replace(rows, order=product_of(factors)))
    groups = _groups(sample)
    # The golden ratio spreads the steps of any number of members evenly.
    offset = 0.5 if member is None else (0.5 + member * (np.sqrt(5) - 1) / 2) % 1
    families = {
        k: _family(factor, sample, groups, offset)
        for k, factor in enumerate(factors)
        if isinstance(factor, Learned) and factor._is_pending
    }

    @cache
    def order_at(strength: float) -> Order:
        return product_of(
            [families[k](strength) if k in families else each for k, each in enumerate(factors)]
        )

    is_chain = member is not None and member % 2 == 0
    if is_chain or order_at(0.0) == order_at(1.0):
        strength = 1.0
    else:
        strength = choose_strength(sample, order_at, threads, beside_chain=member is not None)
    return replace(rows, order=order_at(strength))


def refuse_seen_rows(rows: Rows, call: str) -> None:
    """For a call whose guarantee needs an order that was fixed without these outcomes."""
    is_seen = rows.order._is_pending
    for factor in rows.order._factors:
        if isinstance(factor, Learned) and (lesson := factor._lesson) is not None:
            derived = lesson.derived.floats(rows.table, factor._positions(rows.table))
            is_seen |= lesson.digest == _digest(derived, rows.outcomes)
    if is_seen:
        raise ValueError(
            f"order is learned from these same rows, which would void the guarantee of {call}. "
            "Split the rows: learn it on one part, with order=idrgraph.fit(X_first, y_first, "
            f"order=idrgraph.Learned()).order, and give the other part to {call}."
        )


def _shuffled(rows: Rows) -> Rows:
    """The rows of positive weight, in an order that looks random and ignores the given one."""
    rows = rows.present()
    keys = [*Ranking(rows.table, rows.order).ranks, rows.outcomes]
    ascending = np.lexsort(keys if rows.weights is None else [*keys, rows.weights])
    # NumPy keeps the numbers of this generator the same in all its releases.
    return rows.take(ascending[np.random.RandomState(0).permutation(len(rows))])


def _groups(rows: Rows) -> Indices | None:
    """Rows that share their labels. An effect must not take the credit for a group's difference."""
    factors = [each for each in rows.order._factors if isinstance(each, Nominal | FromGraph)]
    if not factors:
        return None
    ranks = [each._embed(rows.table, each._positions(rows.table)).take_ranks() for each in factors]
    return np.unique([own[0] for own in ranks], axis=1, return_inverse=True)[1].astype(np.int32)


def _family(
    factor: Learned, rows: Rows, groups: Indices | None, offset: float
) -> Callable[[float], Learned]:
    """Learn the effects. The result makes the order of a strength, unless the factor fixes one."""
    derived = Derived.of(factor._own_factors(), rows.table)
    values = derived.floats(rows.table, [rows.table.labels.index(each) for each in derived.labels])
    weights = np.ones(len(rows)) if rows.weights is None else rows.weights / rows.weights.max()
    with one_blas_thread(), np.errstate(under="ignore"):
        found = fit_effects(values, rows.outcomes, weights.clip(_LEAST_WEIGHT), groups)
    curves, interactions, noise = found
    effects = Effects(curves, interactions, np.zeros(derived.size, dtype=np.int32))
    by_column = effects.by_column(values)
    spreads, whole = by_column.std(axis=1), by_column.sum(axis=0).std() or 1
    last = int(np.clip(np.count_nonzero(spreads), 1, _MOST_BLENDS)) - 1
    places = np.argsort(np.argsort(-spreads, kind="stable")).clip(0, last).astype(np.int32)
    effects = effects._replace(blend_of=places)
    sizes = np.array([by_column[term.derived].sum(axis=0).std() for term in derived.terms()])
    digest = _digest(values, rows.outcomes)

    def at(strength: float) -> Learned:
        if factor.strength is not None:
            strength = factor.strength
        elif derived.size < 2:
            strength = 0.0  # One derived column is a chain already, and needs no help.
        blends = effects.blends(by_column, strength)
        cuts = [cuts_of(each, noise * each.std() / whole, offset) for each in blends]
        lesson = Lesson(derived, effects, cuts, sizes / whole, len(rows), digest)
        return factor._taught(lesson, strength)

    return at


def _digest(derived: Floats, y: Floats) -> str:
    """The same for the same rows in any order."""
    # Multiplying by odd numbers modulo 2**64 mixes the bits of a row into one number.
    mixed = np.zeros(len(y), dtype=np.uint64)
    for column in (*derived, y):
        mixed = (mixed ^ (column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return hashlib.sha256(np.sort(mixed).astype("<u8").tobytes()).hexdigest()[:16]
