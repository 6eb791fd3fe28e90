"""Reading training data, and new rows that must match it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from idrgraph._support.arrays import Flags, Floats
from idrgraph._table.arrays import EXACT_FLOAT, object_column
from idrgraph._table.column import Column, Kind
from idrgraph._table.frames import Frame, check_aligned, open_frame, point_frame
from idrgraph._table.labels import listing
from idrgraph._table.numbers import counted, read_per_row, read_weights, refuse_rows
from idrgraph._table.table import Table, check_size


class _TableFrame(Frame):
    def __init__(self, table: Table, name: str) -> None:
        shape = (table.n_rows, table.n_columns)
        super().__init__(name, shape, table.labels if table.named else None)
        self._table = table

    def columns(self, positions: Sequence[int]) -> list[Column]:
        return [self._table.columns[j] for j in positions]


def read_table(X: Any, name: str = "X", *, only: Sequence[Hashable] = ()) -> Table:
    """Check and copy covariates of shape (n,) or (n, d); or `only` the columns of these names."""
    if isinstance(X, Table):
        return X
    frame = open_frame(X, name)
    if not frame.shape:
        raise ValueError(f"{name} must have shape (n,) or (n, d), but is a single value.")
    _check_shape(frame)
    if frame.labels is not None:
        _refuse_duplicates(frame, frame.labels)
        if only:
            return Table(_complete_columns(frame, [*map(frame.labels.index, only)]), only, name)
    return Table(_complete_columns(frame, range(frame.n_columns)), frame.labels, name)


def read_present(
    X: Any, name: str, *, like: Table | None, without: Sequence[Hashable] = ()
) -> tuple[Table, Flags]:
    """The rows that have no missing value, and which they are: training rows, or new ones."""
    frame = open_frame(X, name)
    if like is not None:
        positions = _find_columns(frame, like)
    else:
        _check_shape(frame)
        positions = [j for j in range(frame.n_columns) if frame.label(j) not in without]
        if not positions:
            raise ValueError(f"{name} has no column left as a covariate. Add one.")
    check_size(frame.shape[0], len(positions), name)
    columns = frame.columns(positions)
    present = np.ones(frame.shape[0], dtype=np.bool_)
    for position, column in zip(positions, columns, strict=True):
        refuse_rows(np.isinf(column.values), "infinite", frame, position)
        present &= ~column.missing()
    labels = None if frame.labels is None else [frame.label(j) for j in positions]
    table = Table(columns, labels, name)
    table = table if present.all() else table.take(present)
    return table if like is None else read_like(table, like, name), present


def read_training(X: Any, y: Any, weights: Any) -> tuple[Table, Floats, Floats | None]:
    """Covariates, outcomes and weights with the same rows, of which there is at least one."""
    check_aligned(X=X, y=y, weights=weights)
    table = read_table(X)
    outcomes = read_per_row(y, "y", table.n_rows)
    if table.n_rows == 0:
        raise ValueError("X and y are empty. Fitting needs at least one row.")
    _refuse_merged_integers(y, outcomes)
    outcomes += 0.0  # Turns -0.0 into 0.0, so that a threshold has one spelling.
    return table, outcomes, read_weights(weights, table.n_rows)


def _refuse_merged_integers(y: Any, outcomes: Floats) -> None:
    if abs(outcomes).max() < EXACT_FLOAT:
        return
    (column,) = open_frame(y, "y").columns([0])
    if len(np.unique(column.values)) > len(np.unique(outcomes)):
        raise ValueError(
            "y has integers that float64 cannot tell apart. Subtract a constant from it, or "
            "convert it to float64 to accept the rounding."
        )


def read_like(X: Any, training: Table, name: str = "X") -> Table:
    """New rows, with the training columns: found by name if both have names, else by position."""
    frame = _TableFrame(X, name) if isinstance(X, Table) else open_frame(X, name)
    if frame.shape == (0,) and frame.labels is None:
        return training.take(slice(0))
    return _like(frame, training)


def read_point(x: Any, training: Table, name: str = "x") -> Table:
    """One new row: a scalar, a sequence, a mapping, a row of a DataFrame, or a one-row table."""
    if isinstance(x, Table):
        frame: Frame = _TableFrame(x, name)
    else:
        frame = point_frame(x, name, by_name=training.named)
    if frame.shape and frame.shape[0] != 1:
        raise ValueError(f"{name} must be one point, but has {counted(frame.shape[0], 'row')}.")
    return _like(frame, training)


def _like(frame: Frame, training: Table) -> Table:
    positions = _find_columns(frame, training)
    columns = [
        _conform(column, known, frame, position)
        for column, known, position in zip(
            _complete_columns(frame, positions), training.columns, positions, strict=True
        )
    ]
    return Table(columns, training.labels if training.named else None, frame.name)


def _check_shape(frame: Frame) -> None:
    if len(frame.shape) > 2:
        raise ValueError(
            f"{frame.name} must have shape (n,) or (n, d), but has shape {frame.shape}. Give it "
            "a row per case and a column per covariate."
        )
    if frame.n_columns == 0:
        raise ValueError(f"{frame.name} has no columns. Give it at least one covariate.")


def _refuse_duplicates(frame: Frame, used: Sequence[Hashable]) -> None:
    counts = Counter(frame.labels)
    if repeated := [label for label in dict.fromkeys(used) if counts[label] > 1]:
        raise ValueError(
            f"{frame.name} has duplicate column names: {listing(repeated)}. Rename or drop them."
        )


def _find_columns(frame: Frame, training: Table) -> Sequence[int]:
    _check_shape(frame)
    if training.named and frame.labels is not None:
        position_of = {label: j for j, label in enumerate(frame.labels)}
        if absent := [label for label in training.labels if label not in position_of]:
            raise ValueError(
                f"{frame.name} is missing {counted(len(absent), 'column')} of the training data: "
                f"{listing(absent)}. It has {listing(frame.labels)}. Add or rename columns, or "
                "pass an array to match them by position."
            )
        _refuse_duplicates(frame, training.labels)
        return [position_of[label] for label in training.labels]
    if frame.n_columns != training.n_columns:
        one_row = frame.shape == (training.n_columns,)
        raise ValueError(
            f"{frame.name} has {counted(frame.n_columns, 'column')}, but the training data has "
            f"{training.n_columns:,}. "
            + ("Pass one row as [row]." if one_row else "Pass the same columns, in the same order.")
        )
    return range(frame.n_columns)


def _complete_columns(frame: Frame, positions: Sequence[int]) -> list[Column]:
    check_size(frame.shape[0] if frame.shape else 1, len(positions), frame.name)
    columns = frame.columns(positions)
    for position, column in zip(positions, columns, strict=True):
        if column.is_coded or not np.isfinite(column.values).all():
            refuse_rows(column.missing(), "missing", frame, position)
            refuse_rows(np.isinf(column.values), "infinite", frame, position)
    return columns


def _conform(column: Column, known: Column, frame: Frame, position: int) -> Column:
    """A new column, made the same kind as its training column where it can be."""
    if len(column.values) == 0:
        return known._replace(values=known.values[:0])
    if known.is_coded:
        return column.recoded(known)
    if column.is_coded:
        used, codes = np.unique(column.values, return_inverse=True)
        decoded = object_column([column.categories[code] for code in used], frame.where(position))
        # Labels among numbers are the order's to judge: a graph may have nodes of both sorts.
        if decoded.is_coded:
            return column._replace(kind=Kind.LABEL)
        column = decoded._replace(values=decoded.values[codes])
        refuse_rows(np.isinf(column.values), "infinite", frame, position)
    if column.kind is not known.kind:
        raise TypeError(
            f"{frame.where(position)} holds {column.kind.value}, but held {known.kind.value} in "
            f"training. Convert it to {known.kind.value}."
        )
    return column
