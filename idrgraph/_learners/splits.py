"""Folds for cross-validation: a number of them, a scikit-learn splitter, or pairs of positions."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input.cases import read_column, read_positions
from idrgraph._input.pairing import aligned
from idrgraph._input.training import Training, pair_training
from idrgraph._support.arrays import Flags, Indices
from idrgraph._support.folds import Bundles, random_folds
from idrgraph._support.options import Seed, read_count, read_seed

Split = tuple[Indices, Indices]


def read_splits(
    cv: Any, name: str, X: Any, y: Any, data: Training, seed: Seed, groups: Any = None
) -> list[Split]:
    """The sorted training and test rows of each split, without those of weight zero.

    A splitter gets the user's `X`, `y` and `groups`. A row that it repeats counts as often.
    Random folds keep each of the `groups` together.
    """
    n_rows = len(data.outcomes)
    kept = np.ones(n_rows, dtype=np.bool_) if data.weights is None else data.weights > 0
    if isinstance(cv, Integral):
        codes = group_codes(groups, data)
        units, noun = (np.arange(n_rows), "rows") if codes is None else (codes, "groups")
        if codes is None and (bundles := bundles_of(data)):
            units, noun = bundles.of_row, "cells of equal covariates"
        return _random_folds(read_count(cv, name, least=2), name, units, noun, kept, seed)
    if isinstance(cv, str | type) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise TypeError(
            f"{name} must be a number of folds, a splitter or (train, test) pairs, not {cv!r}."
        )
    splits = []
    for number, pair in enumerate(_pairs(cv, name, X, y, data, groups)):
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


def bundles_of(rows: Rows | Training) -> Bundles | None:
    return Bundles.of((each.values for each in rows.table.columns), rows.outcomes, rows.weights)


def group_codes(groups: Any, data: Training) -> Indices | None:
    if groups is None:
        return None
    return read_column(groups, "groups", len(data.outcomes), data.labels).coded().values


def _random_folds(
    count: int, name: str, units: Any, noun: str, kept: Flags, seed: Seed
) -> list[Split]:
    distinct = np.unique(units[kept])
    if count > len(distinct):
        raise ValueError(
            f"{name} is {count}, but there are only {len(distinct)} {noun}. Use fewer folds."
        )
    rows = np.flatnonzero(kept).astype(np.int32)
    folds = random_folds(units[kept], count, read_seed(seed))
    return [(rows[folds != k], rows[folds == k]) for k in range(count)]


def _pairs(cv: Any, name: str, X: Any, y: Any, data: Training, groups: Any) -> Iterable[Any]:
    if not hasattr(cv, "split"):
        return list(cv)
    X, y, _, _ = pair_training(X, y, None)
    # scikit-learn would count the columns of a dict as its rows.
    X = np.arange(len(data.outcomes))[:, np.newaxis] if isinstance(X, Mapping) else X
    y = data.outcomes if isinstance(y, Mapping) else y
    groups = aligned(groups, "groups", data.labels, "X", strict=True)
    try:
        return list(cv.split(X, y) if groups is None else cv.split(X, y, groups))
    except ValueError as error:
        if groups is not None or "'groups'" not in str(error):
            raise
        raise ValueError(
            f"{name} is a splitter that needs groups. Pass {name}=list(splitter.split(X, y, "
            "groups))."
        ) from error
