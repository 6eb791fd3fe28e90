"""Whether an order was chosen from some of the rows on which it is to give a guarantee.

Rows have no identity but their values, and in a table of grades or events, fresh rows equal old
ones by chance. So rows count as the same where chance cannot explain that they are equal.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._idr.rows import Rows
from idrgraph._order import Learned, Order
from idrgraph._order.base import Factor, product_of
from idrgraph._order.provenance import Hashes, How, Seen, cells, row_hashes, single
from idrgraph._support.arrays import Flags, Floats, Offsets, mid_ranks

_CHANCE = 1e-3  # A likeness that is less probable than this is no coincidence.
_LEAST_SINGLES = 10  # So many values that occur once tell how fine the values of a column are.
_FINEST = 2.0**-26  # About the probability of one value in single precision
_LEAST_VARIANCE = 0.6  # Of a count that is near enough to normal
_CLEAR = 4  # Standard errors of a rank correlation


def remembering(order: Order, rows: Rows, how: How) -> Order:
    """`order` with a record of the rows, and with the records that the order of the rows has."""
    factors, rows = list(order._factors), rows.present()
    known = {id(own) for own in _records(order)}
    records = [own for own in _records(rows.order) if id(own) not in known]
    records.append(Seen.of(rows.table, rows.outcomes, how))
    for k in [k for k, each in enumerate(factors) if how == "learned" and _is_blank(each)] or [0]:
        factors[k] = factors[k]._copy()
        factors[k]._seen += tuple(records)
    return product_of(factors)


def refuse_seen_rows(rows: Rows, call: str, *, only: How | None = None) -> None:
    """For a call whose guarantee needs an order that was fixed without these outcomes.

    A call that uses nothing of what a `Learned` has learned asks `only` for "selected".
    """
    remedy = (
        "Split the rows: choose the order on one part, as with order=idrgraph.fit(X_first, "
        f"y_first, order=order).order, and use the other part for {call}."
    )
    if only is None and rows.order._is_pending:
        raise ValueError(
            f"order would be learned from these same rows, which would void the guarantee of "
            f"{call}. {remedy}"
        )
    records = [own for own in _records(rows.order) if only in (None, own.how)]
    is_blank = only is None and any(map(_is_blank, rows.order._factors))
    if is_blank or not all(len(own.outcomes) for own in records):
        raise ValueError(
            f"{call} needs an order that was chosen from other rows, but order has no record of "
            "its rows: it is of an average, or was saved with rows=False or before release 0.3. "
            "Learn it again, with idrgraph.fit."
        )
    for own in records:
        if (shared := _shared(own, rows.present())).any():
            raise ValueError(
                f"order was {own.how} from some of these same rows ({shared.sum():,} of them are "
                f"equal, first row {np.flatnonzero(rows.is_present)[shared.argmax()]}), which "
                f"would void the guarantee of {call}. {remedy}"
            )


def _records(order: Order) -> Iterator[Seen]:
    for factor in order._factors:
        yield from factor._seen
        if isinstance(factor, Learned):
            yield from (own for inner in factor._own_factors() for own in _records(inner))


def _is_blank(factor: Factor) -> bool:
    """Whether it has been learned, and does not say from what."""
    is_taught = factor._is_learned and not factor._is_pending
    return is_taught and all(own.how != "learned" for own in factor._seen)


def _shared(seen: Seen, rows: Rows) -> Flags:
    """The rows that equal seen ones; or none, if chance explains that."""
    table, outcomes = rows.table, single(rows.outcomes)
    if set(seen.columns) <= set(table.labels):
        table = table.select(map(table.labels.index, seen.columns))
    columns = list(map(cells, table.columns))
    covariates = row_hashes(columns, np.zeros(len(rows), dtype=np.uint64))
    old = row_hashes([seen.outcomes.view(np.uint32)], seen.covariates)
    new = row_hashes([outcomes.view(np.uint32)], covariates)
    if (shared := np.isin(new, old)).any():
        _, first, place = np.unique(new, return_index=True, return_inverse=True)
        logarithms = sum(np.log(_frequencies(own[first])) for own in (*columns, outcomes))
        is_rare = logarithms + np.log(len(old) * len(new)) < np.log(_CHANCE)
        # Where even rare rows repeat within the table, they may repeat between tables too.
        if (np.bincount(place)[is_rare] == 1).all() and (shared & is_rare[place]).any():
            return shared
        counts = _counts(old, new)
        if _are_twins_parted(counts) or _are_too_alike(counts):
            return shared
    if _are_twins_parted(_counts(seen.outcomes, outcomes)):  # Whatever became of the covariates
        return np.isin(outcomes, seen.outcomes)
    return _with_outcomes_transformed(seen, covariates, outcomes)


def _frequencies(values: NDArray[Any]) -> Floats:
    """The probability of each value: Good and Turing's estimate, for those that occur once."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    once, twice = (counts == 1).sum(), (counts == 2).sum()
    rare = 2 * twice / once if once >= _LEAST_SINGLES else 1
    return np.asarray(np.where(counts == 1, rare, counts)[place] / len(values) + _FINEST)


def _counts(old: NDArray[Any], new: NDArray[Any]) -> Offsets:
    """How often each distinct value occurs in each; shape (2, values)."""
    distinct, place = np.unique(np.append(old, new), return_inverse=True)
    parts = np.split(place, [len(old)])
    return np.array([np.bincount(own, minlength=len(distinct)) for own in parts])


def _are_twins_parted(counts: Offsets) -> bool:
    """Whether values that occur twice are in both tables more often than a random split allows."""
    from scipy.special import bdtrc

    share, twins = counts[0].sum() / counts.sum(), counts[0, counts.sum(axis=0) == 2]
    return bool(bdtrc((twins == 1).sum() - 1, len(twins), 2 * share * (1 - share)) < _CHANCE)


def _are_too_alike(counts: Offsets) -> bool:
    """Whether Pearson's chi-square over the frequent rows is too small for a random split."""
    from scipy.special import chdtr

    share, totals = counts[0].sum() / counts.sum(), counts.sum(axis=0)
    variances = totals * share * (1 - share)
    # The twelfth is the variance of rounding, by which whole numbers can agree exactly.
    terms = (((counts[0] - share * totals) ** 2 + 1 / 12) / variances)[variances > _LEAST_VARIANCE]
    return len(terms) > 2 and bool(chdtr(len(terms) - 1, terms.sum()) < _CHANCE)


def _with_outcomes_transformed(seen: Seen, covariates: Hashes, outcomes: NDArray[Any]) -> Flags:
    """The rows with seen covariates, if their outcomes are a monotone function of the seen ones."""
    shared = np.zeros(len(outcomes), dtype=np.bool_)
    _, old, new = np.intersect1d(seen.covariates, covariates, return_indices=True)
    if len(old) > _CLEAR**2:
        a, b = (mid_ranks(own) - len(old) / 2 for own in (seen.outcomes[old], outcomes[new]))
        b *= np.sign(a @ b)
        is_monotone = (np.diff(b[np.lexsort((b, a))]) >= 0).all()
        shared[new] = is_monotone and (a @ b) ** 2 * len(old) > _CLEAR**2 * (a @ a) * (b @ b)
    return shared
