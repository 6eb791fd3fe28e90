"""Folds for cross-validation: a number of them, a scikit-learn splitter, or pairs of positions."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import (
    Kind,
    Table,
    Times,
    Training,
    decoded,
    index_times,
    pair_training,
    read_by,
    read_positions,
)
from idrgraph._support.arrays import Flags, Indices
from idrgraph._support.folds import Bundles, dealt_folds, random_folds, stretch_folds
from idrgraph._support.options import Seed, read_count, read_seed

Split = tuple[Indices, Indices]
_FEWEST_DATES = 5  # Fewer are like labels, of which every fold must see each.


class Groups(NamedTuple):
    """The rows that stay in one fold: those of a user's group or of a cell, or each alone."""

    codes: Indices
    noun: str
    given: Any = None  # The user's groups, as a splitter gets them.

    @classmethod
    def read(cls, groups: Any, X: Any, data: Training) -> Self:
        if groups is not None:
            by = read_by(groups, "groups", X, len(data.outcomes), data.labels)
            codes, (column, *others) = by.codes(), by.table.columns
            cells = [column.cell(row) for row in range(len(codes))]
            return cls(codes, "groups", codes if others else np.array(cells))
        if bundles := bundles_of(data):
            return cls(bundles.of_row, "cells of equal covariates")
        return cls(np.arange(len(data.outcomes), dtype=np.int32), "rows")


def with_dates_read(table: Table) -> Table:
    """Periods, and dates that came as ISO text, become dates."""
    columns = list(table.columns)
    for j, column in enumerate(table.columns):
        read = decoded(column, table.where(j)) if column.kind is Kind.LABEL else column
        columns[j] = read if Times(read).are_dates else column
    return Table(columns, table.labels if table.named else None, table.name, table.hints)


def bundles_of(rows: Rows | Training) -> Bundles | None:
    return Bundles.of((each.values for each in rows.table.columns), rows.outcomes, rows.weights)


def read_splits(
    cv: Any, name: str, X: Any, y: Any, data: Training, seed: Seed, groups: Groups
) -> list[Split]:
    """The sorted training and test rows of each split, without those of weight zero.

    A splitter gets the user's `X`, `y` and groups. A row that it repeats counts as often.
    """
    n_rows = len(data.outcomes)
    kept = np.ones(n_rows, dtype=np.bool_) if data.weights is None else data.weights > 0
    if isinstance(cv, Integral):
        count, rows = read_count(cv, name, least=2), np.flatnonzero(kept).astype(np.int32)
        if count > (found := len(np.unique(groups.codes[kept]))):
            raise ValueError(
                f"{name} is {count}, but there are only {found} {groups.noun}. Use fewer folds."
            )
        folds = None if groups.given is not None else _by_time(data, kept, groups, count)
        if folds is None:
            folds = random_folds(groups.codes[kept], count, read_seed(seed))
        return [(rows[folds != k], rows[folds == k]) for k in range(folds.max() + 1)]
    if isinstance(cv, str | type) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise TypeError(
            f"{name} must be a number of folds, a splitter or (train, test) pairs, not {cv!r}."
        )
    splits = []
    for number, pair in enumerate(_pairs(cv, name, X, y, data, groups.given)):
        where = f"Split {number} of {name}"
        if not isinstance(pair, Iterable) or len(pair := list(pair)) != 2:
            raise TypeError(f"{where} must be a pair: the training rows and the test rows.")
        parts = (read_positions(part, where, n_rows, data.labels) for part in pair)
        train, test = (np.sort(part[kept[part]]) for part in parts)
        if not len(train) or not len(test) or len(np.intersect1d(train, test)):
            raise ValueError(f"{where} must have training and test rows, and none that are both.")
        splits.append((train, test))
    if not splits:
        raise ValueError(f"{name} gave no splits. Give at least one (train, test) pair.")
    return splits


def _by_time(data: Training, kept: Flags, groups: Groups, count: int) -> Indices | None:
    """Stretches of the dates in the row index, or else in a column, if those make enough folds."""
    dates = [each for each in map(Times, with_dates_read(data.table).columns) if each.are_dates]
    for times in filter(None, [index_times(data.labels), *dates]):
        is_dated = (codes := times.codes()[kept]) >= 0
        if is_dated.mean() > 0.5 and len(np.unique(codes[is_dated])) >= _FEWEST_DATES:
            folds = dealt_folds(groups.codes[kept], count)
            folds[is_dated] = stretches = stretch_folds(codes[is_dated], count)
            if stretches.max() + 1 == count:
                return folds
    return None


def _pairs(cv: Any, name: str, X: Any, y: Any, data: Training, groups: Any) -> Iterable[Any]:
    if not hasattr(cv, "split"):
        return list(cv)
    X, y, _, _ = pair_training(X, y, None)
    # scikit-learn would count the columns of a dict as its rows.
    X = np.arange(len(data.outcomes))[:, np.newaxis] if isinstance(X, Mapping) else X
    y = data.outcomes if isinstance(y, Mapping) else y
    try:
        return list(cv.split(X, y) if groups is None else cv.split(X, y, groups))
    except ValueError as error:
        if groups is not None or "'groups'" not in str(error):
            raise
        raise ValueError(
            f"{name} is a splitter that needs groups. Pass {name}=list(splitter.split(X, y, "
            "groups))."
        ) from error
