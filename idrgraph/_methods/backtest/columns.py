"""The arguments `time` and `by`, which name columns of the table or hold values of their own."""

import inspect
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input import (
    Column,
    Labels,
    Table,
    aligned,
    open_frame,
    precision_of,
    read_apart,
    read_column,
    read_table,
)
from idrgraph._input.libraries import is_series, table_library


class KeyColumns(NamedTuple):
    table: Table
    names: tuple[Hashable, ...]  # Those of X that are among them.


def read_keys(X: Any, value: Any, name: str, labels: Labels | None) -> KeyColumns:
    """From a name, a column, a table, or a list of names and columns."""
    n_rows = (*open_frame(X, "X").shape, 1)[0]
    if table_library(value):
        table = read_table(aligned(value, name, labels, "X", strict=True), name)
        if table.n_rows != n_rows:
            raise ValueError(f"{name} has {table.n_rows:,} rows, but X has {n_rows:,}.")
        return KeyColumns(table, ())
    items = list(value) if _lists_columns(value, n_rows) else [value]
    columns, names = list[Column](), list[Hashable]()
    for i, item in enumerate(items):
        if _is_name(item) or (item is not value and isinstance(item, tuple)):
            found = read_apart(X, [item], name)
            if (absent := found.columns[0].missing()).any():
                raise ValueError(
                    f"{name} has missing values (first at row {absent.argmax()}). Drop or fill "
                    "them."
                )
            columns += found.columns
            names += found.labels
        else:
            where = name if item is value else f"{name}[{i}]"
            columns.append(read_column(item, where, n_rows, labels))
    if not columns:
        raise ValueError(f"{name} is empty. Name a column, or leave it out.")
    is_named = len(set(names)) == len(columns)
    return KeyColumns(Table(columns, names if is_named else None, name), tuple(names))


def time_precision(X: Any, time: Any, keys: KeyColumns) -> int:
    """The bits in which the user has fractional times."""
    if keys.table.columns[0].values.dtype.kind != "f":
        return 64
    return precision_of(X[keys.names[0]] if keys.names and not is_series(X) else time)


def names_wanted_by(method: Callable[..., Any]) -> list[Any]:
    """The columns that a method names in its own `time` and `by`, as through functools.partial."""
    try:
        parameters = inspect.signature(method).parameters
    except (TypeError, ValueError):
        return []
    given = {name: own.default for name, own in parameters.items()}
    given |= getattr(method, "keywords", {})
    values = [given.get(name) for name in ("time", "by")]
    items = (item for own in values for item in (own if isinstance(own, list | tuple) else [own]))
    return [item for item in items if _is_name(item)]


def _is_name(value: Any) -> bool:
    return isinstance(value, str | bytes) or not hasattr(value, "__len__")


def _lists_columns(value: Any, n_rows: int) -> bool:
    """A list that is as long as the table holds a value for each row, unless it holds columns."""
    if not isinstance(value, list | tuple):
        return False
    return len(value) != n_rows or (
        n_rows > 1
        and any(is_series(item) or isinstance(item, np.ndarray) for item in value[:2])
        and np.shape(value[0]) != (1,)
    )
