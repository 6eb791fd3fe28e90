"""Least squares on a raw table, which tells `matching` what rows are alike.

It is hardly penalised: noise in a fit only costs the test a little power, while an effect that was
shrunk away would confound it.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from idrgraph._input import Column, Kind, Table
from idrgraph._support.arrays import Flags, Floats, distinct_and_places, mid_ranks

_MOST_PIECES = 8  # Of the effect of a number
_ROWS_PER_TERM = 12  # The pieces of all numbers, and likewise their products, are held to this.
_MOST_PRODUCTS = 45
_CLEAR = 2.5  # The standard errors by which a product must go with some target
_DAMPING = 0.3  # The root of the ridge penalty, in rows
_TOLERANCE = 1e-5


def normal_scores(ranks: Floats) -> Floats:
    """From mid-ranks."""
    from scipy.special import ndtri

    return np.asarray(ndtri(ranks / len(ranks)))


class Design:
    """Piecewise linear effects of numbers, products of two numbers, and effects of labels and gaps.

    Attributes
    ----------
    scores
        For each column but those of labels, by position: its normal scores, with 0 for a gap.
    """

    def __init__(self, table: Table, columns: Collection[int], targets: list[Floats]) -> None:
        from scipy.sparse import csc_array, hstack

        n, own = table.n_rows, {j: table.columns[j] for j in columns}
        self.scores = {j: _scores(each) for j, each in own.items() if each.kind is not Kind.LABEL}
        pieces = int(np.clip(n // (_ROWS_PER_TERM * max(len(self.scores), 1)), 1, _MOST_PIECES))
        blocks = [
            ({j}, block)
            for j, column in own.items()
            for block in _blocks(column, self.scores.get(j), pieces)
        ]
        for a, b in _interactions(self.scores, targets)[: min(n // _ROWS_PER_TERM, _MOST_PRODUCTS)]:
            blocks.append(({a, b}, csc_array((self.scores[a] * self.scores[b])[:, np.newaxis])))
        self._columns = [each for each, _ in blocks]
        self._widths = [block.shape[1] for _, block in blocks]
        self._matrix = hstack([block for _, block in blocks], format="csc")

    def terms_without(self, columns: Collection[int]) -> Flags:
        return np.repeat([own.isdisjoint(columns) for own in self._columns], self._widths)

    def fit(self, target: Floats, terms: Flags, rows: Flags) -> Floats:
        """The coefficients of all terms, of which only those flagged are not 0."""
        from scipy.sparse.linalg import lsqr

        found, matrix = np.zeros(len(terms)), self._matrix[:, terms].tocsr()[rows]
        if terms.any():
            centred = target[rows] - target[rows].mean()
            found[terms] = lsqr(matrix, centred, _DAMPING, _TOLERANCE, _TOLERANCE)[0]
        return found

    def predict(self, coefficients: Floats) -> Floats:
        return np.asarray(self._matrix @ coefficients)


def _scores(column: Column) -> Floats:
    present, found = ~column.missing(), np.zeros(len(column.values))
    found[present] = normal_scores(mid_ranks(column.values[present]))
    return found


def _interactions(scores: dict[int, Floats], targets: list[Floats]) -> list[list[int]]:
    """The pairs of columns whose product goes with some target, the clearest first."""
    if len(scores) < 2:
        return []
    values = np.array(list(scores.values()))
    clarity, squares = np.zeros((len(values), len(values))), values**2
    for own in (target - target.mean() for target in targets):
        errors = np.sqrt((squares * own**2) @ squares.T) + _TOLERANCE
        clarity = np.maximum(clarity, abs((values * own) @ values.T) / errors)
    pairs = np.argwhere(np.triu(clarity, 1) > _CLEAR)
    return list(np.array(list(scores))[pairs[np.argsort(-clarity[*pairs.T])]].tolist())


def _blocks(column: Column, scores: Floats | None, pieces: int) -> Iterator[Any]:
    from scipy.sparse import csc_array

    rows = np.arange(len(column.values))
    if scores is None:
        codes = distinct_and_places(column.values)[1]
        # A label that has one row, as in an identifier, could only fit that row's noise.
        yield csc_array((np.ones(len(rows)), (rows, codes)))[:, np.bincount(codes) > 1]
        return
    place = (scores - scores.min()) * pieces / (np.ptp(scores) or 1)
    knot = np.minimum(place.astype(np.int64), pieces - 1)
    hats = np.append(knot + 1 - place, place - knot)
    yield csc_array((hats, (np.tile(rows, 2), np.append(knot, knot + 1))))
    if (missing := column.missing()).any():
        yield csc_array(missing[:, np.newaxis].astype(np.float64))
