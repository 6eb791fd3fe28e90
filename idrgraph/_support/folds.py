"""Folds and subsamples: every way in which rows are held out or drawn.

With weights, a table may be a tally: a row for each outcome of a *cell* of equal covariates. Such a
row alone says that its outcome is certain, so the rows of a cell are held out and drawn together.
Whether the weights are counts or a survey's is never asked, and their scale does not matter.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import Floats, Indices, crossed

# A table with no repeated row is a tally if its cells have this fraction of their other outcomes.
_FULLNESS = 0.2


class Bundles(NamedTuple):
    """Rows that are never parted: a cell's first row of each outcome, its second ones, and so on.

    So a tally has a bundle for each cell, and a survey's large cells are still spread over folds.
    """

    of_row: Indices
    # For a tally, the fewest observations that each bundle can stand for. Otherwise all are 1.
    trials: Floats

    @classmethod
    def of(cls, columns: Iterable[NDArray[Any]], y: Floats, weights: Floats | None) -> Self | None:
        """None if every row may go its own way. A row of weight zero is a bundle of its own."""
        if weights is None:
            return None
        kept = np.flatnonzero(weights)
        outcomes, cells = _numbered(y[kept]), np.zeros(len(kept), dtype=np.int32)
        if np.ptp(weights[kept]) == 0 or 2 * (outcomes.max() + 1) > len(kept):
            return None
        for column in columns:
            cells = crossed(cells, _numbered(column[kept]))
            if cells.max() + 1 == len(kept):
                return None
        turns = turns_within(crossed(cells, outcomes))
        own, n_cells = crossed(cells, turns), cells.max() + 1
        of_row = np.arange(len(kept), len(kept) + len(y), dtype=np.int32)
        of_row[kept] = own
        if turns.any() or len(kept) - n_cells < _FULLNESS * n_cells * outcomes.max():
            return cls(of_row, np.ones(own.max() + 1))
        return cls(of_row, np.bincount(own, weights[kept] / weights[kept].min()).astype(np.float64))


def turns_within(groups: NDArray[Any]) -> Indices:
    """How many earlier rows each row's group has."""
    order = groups.argsort(kind="stable")
    turns = np.empty(len(groups), dtype=np.int32)
    turns[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
    return turns


def random_folds(groups: NDArray[Any], count: int, generator: "np.random.Generator") -> Indices:
    """The fold of each row, with each group in one. For single rows, pass their numbers."""
    places = _numbered(groups)
    fold_of_group = np.empty(places.max() + 1, dtype=np.int32)
    for fold, own in enumerate(np.array_split(generator.permutation(len(fold_of_group)), count)):
        fold_of_group[own] = fold
    return fold_of_group[places]


def dealt_folds(groups: NDArray[Any], count: int) -> Indices:
    """The fold of each row when the groups are dealt out in turn, as they first occur."""
    _, first, places = np.unique(groups, return_index=True, return_inverse=True)
    return np.asarray(first.argsort().argsort()[places] % count, dtype=np.int32)


def stretch_folds(times: NDArray[Any], count: int, stretches: int | None = None) -> Indices:
    """The fold of each row, when time is cut into stretches of about equally many rows.

    Neighbours in time have similar errors, so random folds would flatter. The stretches, by default
    one for each fold, go to the folds in turn. Equal times are never parted, so few distinct times
    give fewer folds. Those are numbered from 0, and none is empty.
    """
    places = _numbered(times)
    sizes = np.bincount(places)
    stretch = (2 * sizes.cumsum() - sizes) * (stretches or count) // (2 * len(times))
    return np.asarray(np.append(0, np.diff(stretch) > 0).cumsum()[places] % count, dtype=np.int32)


def random_splits(
    rows: Indices, size: int, count: int, generator: "np.random.Generator", bundles: Bundles | None
) -> Iterator[tuple[Indices, Indices]]:
    """`size` of the rows, or that fraction of the bundles, and the others; each in random order.

    Every second split is the last one backwards, so that each row serves on both sides.
    """
    places = np.arange(len(rows)) if bundles is None else _numbered(bundles.of_row[rows])
    order = np.arange(places.max() + 1)
    first = min(max(round(size * len(order) / len(rows)), 1), len(order) - 1)
    for number in range(count):
        order = order[::-1] if number % 2 else generator.permutation(order)
        turns = order.argsort()[places]
        shuffled, cut = rows[turns.argsort(kind="stable")], np.count_nonzero(turns < first)
        yield shuffled[:cut], shuffled[cut:]


def subsample(
    rows: Indices,
    size: int,
    generator: "np.random.Generator",
    bundles: Bundles | None = None,
    *,
    replace: bool = False,
) -> Indices:
    """`size` of these rows of positive weight, sorted; with bundles, that fraction of those.

    A cell of a tally is as likely to be drawn as any of the observations that it stands for. So a
    cell of many trials is in every subsample, as it would be if its rows were repeated.
    """
    if bundles is None:
        return np.sort(generator.choice(rows, size, replace=replace))
    distinct, places = np.unique(bundles.of_row[rows], return_inverse=True)
    fraction, trials = size / len(rows), bundles.trials[distinct]
    drawn = generator.choice(len(distinct), max(round(fraction * len(distinct)), 1), replace)
    copies = np.bincount(drawn, minlength=len(distinct))
    with np.errstate(under="ignore"):
        is_missed = generator.random(len(distinct)) < np.mean(copies == 0) ** (trials - 1)
    return np.sort(rows.repeat(np.maximum(copies, ~is_missed)[places]))


def at_most(
    rows: Indices, most: int, generator: "np.random.Generator", bundles: Bundles | None = None
) -> Indices:
    """The rows, or about `most` of them at random, where only time is to be saved."""
    if len(rows) <= most:
        return rows
    equal = bundles and bundles._replace(trials=np.ones(len(bundles.trials)))
    return subsample(rows, most, generator, equal)


def _numbered(values: NDArray[Any]) -> Indices:
    """Missing values count as equal."""
    return np.unique(values, return_inverse=True)[1].astype(np.int32)
