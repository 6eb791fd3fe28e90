"""A forward search for columns and their directions."""

from collections.abc import Hashable, Iterator
from functools import reduce
from operator import mul
from typing import NamedTuple

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import Kind, Table
from idrgraph._methods.selection.validation import Candidate, Validator
from idrgraph._order import Componentwise, Ignored, Nominal, Order
from idrgraph._support.arrays import mid_ranks

# Ordered columns tried in a step, each direction counting as one. Four columns are tried in full.
_TRIES = 8


class _Term(NamedTuple):
    column: int
    direction: int  # 1, -1, or 0 for groups


def search_forwards(validator: Validator, most: int) -> list[Candidate]:
    """Add the best column for as long as that helps. Returns all that was tried."""
    rows = validator.rows.present()
    chosen: list[_Term] = []
    tried: list[Candidate] = []
    while len(chosen) < most and (terms := list(_promising(rows, chosen))):
        rated = validator.rate([_order(rows.table, [*chosen, term]) for term in terms])
        best = int(np.argmin([candidate.crps for candidate in rated]))
        helps = all(rated[best].crps < earlier.crps for earlier in tried)
        tried += rated
        if not helps:
            break
        chosen.append(terms[best])
    return tried


def _promising(rows: Rows, chosen: list[_Term]) -> Iterator[_Term]:
    """All columns of labels, and the others by their partial rank correlation with the outcome."""
    columns, used = rows.table.columns, {term.column for term in chosen}
    known = [mid_ranks(columns[term.column].values) for term in chosen if term.direction]
    basis, _ = np.linalg.qr(np.array([np.ones(len(rows)), *known]).T)
    target = mid_ranks(rows.outcomes)
    target -= basis @ (target @ basis)
    strengths = {}
    for j in (j for j in range(len(columns)) if j not in used):
        if columns[j].kind is Kind.LABEL:
            yield _Term(j, 0)
            continue
        ranks = mid_ranks(columns[j].values)
        ranks -= basis @ (ranks @ basis)
        # Ranks are at least a half apart, so a norm below that is rounding.
        strengths[_Term(j, 1)] = ranks @ target / max(float(np.linalg.norm(ranks)), 0.5)
        strengths[_Term(j, -1)] = -strengths[_Term(j, 1)]
    yield from sorted(strengths, key=strengths.__getitem__, reverse=True)[:_TRIES]


def _order(table: Table, terms: list[_Term]) -> Order:
    def labels(direction: int) -> list[Hashable]:
        return [table.labels[term.column] for term in terms if term.direction == direction]

    factors: list[Order] = []
    if rising := labels(1):
        factors.append(Componentwise(rising))
    if falling := labels(-1):
        factors.append(Componentwise(falling).reversed())
    if groups := labels(0):
        factors.append(Nominal(groups))
    if rest := [label for label in table.labels if label not in rising + falling + groups]:
        factors.append(Ignored(rest))
    return reduce(mul, factors)
