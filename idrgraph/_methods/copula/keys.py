"""The arguments `by` and `at`, which give each case its group and its place."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from idrgraph._forecast.cases import Cases
from idrgraph._input import Column, aligned, open_frame, read_column
from idrgraph._input.numbers import refuse_rows
from idrgraph._support.arrays import Offsets


def read_keys(values: Any, name: str, forecast: Cases) -> list[Column]:
    """One column of labels, or a table or list of several, with each label as a category."""
    n, labels = len(forecast), forecast._index
    if values is None or isinstance(values, str):
        raise TypeError(
            f"{name} must hold a value for each case, such as a column of your table, not "
            f"{values!r}."
        )
    if _lists_columns(values, n):
        return [read_column(one, name, n, labels, source="the forecast").coded() for one in values]
    frame = open_frame(aligned(values, name, labels, "the forecast", strict=True), name)
    if len(frame.shape) not in (1, 2) or frame.shape[0] != n or not frame.n_columns:
        raise ValueError(
            f"{name} has shape {frame.shape}, but the forecast has {n:,} cases. Give it a value "
            "for each case."
        )
    columns = frame.columns(range(frame.n_columns))
    for position, column in enumerate(columns):
        refuse_rows(column.missing(), "missing", frame, position)
    return [column.coded() for column in columns]


def numbered(columns: Sequence[Column]) -> tuple[Offsets, Offsets]:
    """The first row with each distinct key, and the number of each row's key."""
    return _distinct(np.stack([column.values for column in columns], axis=1))


def found_among(columns: Sequence[Column], known: Sequence[Column]) -> Offsets:
    """The row of `known` that has each row's key. Keys that are new get the numbers after those."""
    if len(columns) != len(known):
        raise ValueError(
            f"at has {len(columns)} columns, but had {len(known)} in fit_copula. Give the same."
        )
    pairs = zip(known, columns, strict=True)
    codes = np.stack([np.append(old.values, new.matched(old).values) for old, new in pairs], axis=1)
    first, numbers = _distinct(codes)
    return np.asarray(first.argsort().argsort()[numbers[len(known[0].values) :]])


def refuse_repeats(groups: Offsets, places: Offsets, cases: Offsets) -> None:
    first, numbers = _distinct(np.stack([groups, places], axis=1))
    if len(repeats := np.flatnonzero(first[numbers] != np.arange(len(numbers)))):
        raise ValueError(
            f"Cases {cases[first[numbers[repeats[0]]]]} and {cases[repeats[0]]} have the same by "
            "and the same at. Give each case of a group its own place; at may have several "
            "columns, such as the station and the hour."
        )


def _distinct(codes: Any) -> tuple[Offsets, Offsets]:
    _, first, numbers = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return first.astype(np.int64), numbers.ravel().astype(np.int64)


def _lists_columns(values: Any, n_cases: int) -> bool:
    """A list as long as the cases lists their keys, unless it holds series."""
    if not isinstance(values, list | tuple) or not values:
        return False
    if len(values) == n_cases and isinstance(values[0], list | tuple | np.ndarray):
        return False
    return all(
        hasattr(each, "__len__") and np.ndim(each) == 1 and len(each) == n_cases for each in values
    )
