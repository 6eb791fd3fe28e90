"""From rows whose order has a pending `Learned` to rows whose order has been learned."""

from dataclasses import replace
from functools import cache

import numpy as np

from idrgraph._graph import is_sparse
from idrgraph._idr.learning.families import Family, atom_of
from idrgraph._idr.learning.seen import remembering
from idrgraph._idr.learning.strength import choose_strength
from idrgraph._idr.rows import Rows
from idrgraph._order import FromGraph, Learned, Nominal, Order
from idrgraph._order.base import product_of
from idrgraph._order.learned import spelled_out
from idrgraph._order.provenance import row_hashes, single
from idrgraph._support.arrays import Indices
from idrgraph._support.folds import Bundles

_LEAST_ROWS, _MANY_COLUMNS = 30, 4  # From which the default order is learned
_MOST_ROWS = 2**17  # That a regression sees. More would hardly change how it ranks the rows.
_OUTCOME_BITS = np.uint64(24)


def with_default_order(rows: Rows) -> Rows:
    """For a call that was given no order: componentwise, unless that compares too few rows."""
    columns = rows.table.n_columns
    if columns == 1 or np.count_nonzero(rows.is_present) < _LEAST_ROWS:
        return rows
    if columns < _MANY_COLUMNS and not is_sparse(rows.nodes(1)):
        return rows
    order = Learned()
    order._is_default = True
    return replace(rows, order=order)


def learned(rows: Rows, threads: int = 1, member: int | None = None) -> Rows:
    """The rows under the order that they teach. Any other order is left as it is."""
    if not rows.order._is_pending:
        return rows
    order = Teacher(rows).order(None, member, threads)
    return replace(rows, order=order if member is not None else remembering(order, rows, "learned"))


class Teacher:
    """Bins a table once, so that any of its rows can then teach its pending order."""

    def __init__(self, rows: Rows) -> None:
        self._factors = factors = spelled_out(rows.order._factors, rows.table)
        beside = [each for each in factors if not each._is_pending]
        for factor in beside:
            factor._refuse_gaps(rows.table)
        self._place = np.where(rows.is_present, rows.is_present.cumsum() - 1, -1)
        self._rows = rows = replace(rows.present(), order=product_of(factors))
        nominal = [
            each._on(tuple(rows.table.labels[j] for j in each._positions(rows.table)))
            for each in beside
            if isinstance(each, Nominal)
        ]
        self._families = {
            k: Family(factor, nominal, rows.table)
            for k, factor in enumerate(factors)
            if isinstance(factor, Learned) and factor._is_pending
        }
        # An effect must not take the credit for a difference between the labels of a graph.
        graphs = [each for each in beside if isinstance(each, FromGraph)]
        ranks = [own._embed(rows.table, own._positions(rows.table)).take_ranks() for own in graphs]
        self._groups: Indices | None = None
        if ranks:
            labels = np.unique([own[0] for own in ranks], axis=1, return_inverse=True)[1]
            self._groups = labels.astype(np.int32)
        columns = [own for family in self._families.values() for own in family.positions]
        columns += [own[0].astype(np.float32) for own in ranks]
        start = np.zeros(len(rows), dtype=np.uint64)
        self._cells = row_hashes((own.view(np.uint32) for own in columns), start) >> _OUTCOME_BITS
        given = [rows.outcomes] if rows.weights is None else [rows.outcomes, rows.weights]
        outcomes = row_hashes((single(own).view(np.uint32) for own in given), start)
        # Sorted by this, rows are in an order that ignores the one that they came in.
        self._keys = self._cells << _OUTCOME_BITS | outcomes >> (np.uint64(64) - _OUTCOME_BITS)

    def order(self, positions: Indices | None, member: int | None, threads: int = 1) -> Order:
        """What these rows teach, or all.

        `member` is the place of this fit in an average. There the strengths are mixed, since the
        errors of a chain and of a weaker order partly cancel: even members are chains, and each odd
        one takes the strength that does best beside a chain.
        """
        places = self._place if positions is None else self._place[positions]
        places = places[places >= 0]
        n_rows = len(places)
        # NumPy keeps the numbers of this generator the same in all its releases.
        shuffle = np.random.RandomState(0).permutation(n_rows)[:_MOST_ROWS]
        places = places[self._keys[places].argsort()[shuffle]].astype(np.int32)
        sample = self._rows.take(places)
        bundles = Bundles.of([self._cells[places]], sample.outcomes, sample.weights)
        cells = bundles.of_row if bundles and bundles.trials.max() > 1 else None
        groups = None if self._groups is None else self._groups[places]
        # The golden ratio spreads the steps of any number of members evenly.
        offset = 0.5 if member is None else (0.5 + member * (np.sqrt(5) - 1) / 2) % 1
        families = {
            k: family.taught(sample, places, n_rows, groups, cells, offset)
            for k, family in self._families.items()
        }

        @cache
        def order_at(strength: float) -> Order:
            own = (
                families[k](strength) if k in families else f for k, f in enumerate(self._factors)
            )
            return product_of(list(own))

        atom = atom_of(sample.outcomes)
        if (member is not None and member % 2 == 0 and atom is None) or order_at(0.7) == order_at(
            1.0
        ):
            return order_at(1.0)
        folds = np.arange(len(sample)) if bundles is None else bundles.of_row
        beside_chain = member is not None and atom is None
        return order_at(
            choose_strength(sample, n_rows, folds, order_at, threads, atom, beside_chain)
        )
