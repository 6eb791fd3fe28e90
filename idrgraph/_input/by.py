"""The one reader of `by`, and of arguments like it: names of columns, or values of their own."""

from collections.abc import Hashable, Iterator, Set
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.axes import Labels, labels_of
from idrgraph._input.column import Column
from idrgraph._input.frames import open_frame
from idrgraph._input.labels import listing, plain
from idrgraph._input.numbers import check_length
from idrgraph._input.pairing import aligned
from idrgraph._input.reading import case_labels, new_frame, read_like, read_table
from idrgraph._input.table import Table
from idrgraph._support.arrays import Indices, crossed, distinct_and_places


class By(NamedTuple):
    """A key for each row, in one or more columns. The table is named if each column has a name."""

    table: Table
    names: tuple[Hashable, ...]  # The columns of X that were named, which are no covariates.

    def codes(self) -> Indices:
        """Each row's group, numbered from 0 without gaps; -1 where a part of the key is missing."""
        present = self.table.complete()
        codes, groups = np.full(len(present), -1, np.int32), np.zeros(present.sum(), np.int32)
        for column in self.table.columns:
            groups = crossed(groups, distinct_and_places(column.values[present])[1])
        codes[present] = groups
        return codes


def read_by(
    value: Any,
    name: str,
    X: Any,
    n_rows: int | None = None,
    labels: Labels | None = None,
    *,
    source: str = "X",
    allow_missing: bool = False,
) -> By:
    """From a name, a column of values, a table of them, or a list of names and columns.

    A name is that of a column of `X`, or else of a level of its row index. Values are paired with
    the rows by label. A call that has no table passes None, and the `n_rows` and `labels` of
    `source`.
    """
    known: tuple[Hashable, ...] = ()
    if X is not None:
        frame = open_frame(X, source)
        known, n_rows, labels = frame.labels or (), (*frame.shape, 1)[0], labels or labels_of(X)
    assert n_rows is not None
    index = None if labels is None else labels.index
    levels = [] if index is None else [level for level in index.names if level is not None]
    value = list(value) if isinstance(value, Iterator | Set) else value
    items = list(value) if _lists_columns(value, n_rows, [*known, *levels]) else [value]
    columns, titles, names = list[Column](), list[Hashable](), list[Hashable]()
    for i, item in enumerate(items):
        where = name if item is value else f"{name}[{i}]"
        if not _is_name(item, known):
            values = aligned(item, where, labels, source, strict=True)
            part = read_table(values, where, allow_missing=allow_missing)
            check_length(part.n_rows, where, n_rows)
        elif (label := plain(item)) in names:
            continue
        elif label in known:
            part = read_table(X, source, only=[label], allow_missing=allow_missing)
            names.append(label)
        elif index is not None and label in levels:
            part = read_table(index.get_level_values(label), where, allow_missing=allow_missing)
        else:
            raise ValueError(
                f"{name} names {label!r}, but {source} has no such column"
                f"{f'; it has {listing(known)}' if known else ''}. Name one that it has, or pass "
                "a value for each row."
            )
        columns += part.columns
        titles += part.labels if part.named else []
    if not columns:
        raise ValueError(f"{name} is empty. Name a column, or leave it out.")
    is_named = len(set(titles)) == len(columns)
    return By(Table(columns, titles if is_named else None, name), tuple(names))


def read_by_like(
    value: Any, name: str, X: Any, known: Table, *, source: str = "X", allow_missing: bool = False
) -> Table:
    """The keys of new rows, as `read_like` gives them: from `value`, or else by the known names."""
    if value is None and not known.named:
        raise ValueError(
            f"The model got {name} as values with no name, so it cannot find them in {source}. "
            f"Pass {name} here too, or fit with the name of a column."
        )
    value = list(known.labels) if value is None else value
    labels, X = case_labels(X, known), new_frame(X, known, source)
    keys = read_by(value, name, X, None, labels, source=source, allow_missing=allow_missing).table
    if set(keys.labels) != set(known.labels):
        keys = Table(keys.columns, None, name)
    return read_like(keys, known, name, allow_missing=allow_missing)


def _is_name(value: Any, known: Any = ()) -> bool:
    is_scalar = isinstance(value, str | bytes) or not hasattr(value, "__len__")
    return is_scalar or (isinstance(value, tuple) and value in known)


def _lists_columns(value: Any, n_rows: int, known: list[Hashable]) -> bool:
    """A list as long as the table has a key for each row, unless it holds names or series."""
    if _is_name(value, known):
        return False
    if not isinstance(value, list | tuple):  # Such as a slice of a DataFrame's columns.
        is_short = len(getattr(value, "shape", ())) == 1 and len(value) != n_rows
        return is_short and all(item in known for item in value)
    if len(value) != n_rows:  # Numbers that name nothing are values, of the wrong length.
        return not value or any(not isinstance(item, Number) or item in known for item in value)
    return all(
        item in known if _is_name(item, known) else np.shape(item) == (n_rows,) != (1,)
        for item in value
    )
