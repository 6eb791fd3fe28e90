"""The arguments `by` and `at`, which give each case its group and its place."""

from typing import Any

import numpy as np

from idrgraph._forecast.cases import Cases
from idrgraph._input import By, Table, read_by
from idrgraph._support.arrays import Indices, Offsets, crossed


def read_keys(values: Any, name: str, forecast: Cases) -> Table:
    """One column of labels or several, with each label as a category."""
    table = read_by(values, name, None, len(forecast), forecast._index, source="the forecast").table
    return Table(
        [column.coded() for column in table.columns], table.labels if table.named else None
    )


def numbered(keys: Table) -> tuple[Offsets, Indices]:
    """The first row with each distinct key, and the number of each row's key."""
    numbers = By(keys, ()).codes()
    return np.unique(numbers, return_index=True)[1], numbers


def found_among(keys: Table, known: Table) -> Offsets:
    """The row of `known` that has each row's key. Keys that are new get the numbers after those."""
    columns = []
    for old, new in zip(known.columns, _like(keys, known).columns, strict=True):
        matched = new.matched(old)
        columns.append(matched._replace(values=np.append(old.values, matched.values)))
    first, numbers = numbered(Table(columns, None))
    return np.asarray(first.argsort().argsort()[numbers[known.n_rows :]])


def _like(keys: Table, known: Table) -> Table:
    """Columns are found by name, unless the two tables have no name in common."""
    if keys.named and known.named and not set(keys.labels).isdisjoint(known.labels):
        if absent := [name for name in known.labels if name not in keys.labels]:
            raise ValueError(
                f"at has no column {absent[0]!r}, which it had in fit_copula. Give it the same "
                "columns."
            )
        return keys.select(map(keys.labels.index, known.labels))
    if keys.n_columns != known.n_columns:
        raise ValueError(
            f"at has {keys.n_columns} columns, but had {known.n_columns} in fit_copula. Give it "
            "the same columns."
        )
    return keys


def refuse_repeats(groups: Indices, places: Indices | Offsets, cases: Offsets) -> None:
    numbers = crossed(groups, places)
    first = np.unique(numbers, return_index=True)[1]
    if len(repeats := np.flatnonzero(first[numbers] != np.arange(len(numbers)))):
        raise ValueError(
            f"Cases {cases[first[numbers[repeats[0]]]]} and {cases[repeats[0]]} have the same by "
            "and the same at. Give each case of a group its own place; at may have several "
            "columns, such as the station and the hour."
        )
