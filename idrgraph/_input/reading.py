"""Reading training data, and new rows that must match it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from idrgraph._input.arrays import with_gaps
from idrgraph._input.axes import Labels, labels_of
from idrgraph._input.column import Column, Kind
from idrgraph._input.frames import Frame, open_frame, point_frame
from idrgraph._input.labels import listing, plain
from idrgraph._input.numbers import counted, refuse_rows
from idrgraph._input.pairing import transposed
from idrgraph._input.table import Table, check_size
from idrgraph._input.text import decoded
from idrgraph._input.units import check_units
from idrgraph._support.arrays import all_finite


class _TableFrame(Frame):
    def __init__(self, table: Table, name: str) -> None:
        shape = (table.n_rows, table.n_columns)
        super().__init__(name, shape, table.labels if table.named else None)
        self._table = table
        self.hints = table.hints

    def columns(self, positions: Sequence[int]) -> list[Column]:
        return [self._table.columns[j] for j in positions]


def read_table(
    X: Any, name: str = "X", *, only: Sequence[Hashable] = (), allow_missing: bool = False
) -> Table:
    """Check and copy covariates of shape (n,) or (n, d); or `only` the columns of these names."""
    if isinstance(X, Table):
        return X
    frame = open_frame(X, name)
    if not frame.shape:
        raise ValueError(f"{name} must have shape (n,) or (n, d), but is a single value.")
    _check_shape(frame)
    positions: Sequence[int] = range(frame.n_columns)
    labels: Sequence[Hashable] | None = frame.labels
    if labels is not None:
        _refuse_duplicates(frame, only or labels)
        if only:
            positions, labels = [*map(labels.index, only)], only
    return Table(_columns(frame, positions, allow_missing), labels, name, frame.hints)


def read_apart(X: Any, names: Any, argument: str) -> Table:
    """Columns of X that another argument names, such as the keys of groups. They may have gaps."""
    wanted = [plain(name) for name in (names if isinstance(names, list | tuple) else [names])]
    labels = open_frame(X, "X").labels or ()
    if unknown := [name for name in wanted if name not in labels]:
        raise ValueError(
            f"{argument} names {listing(unknown)}, but X has no such column. Pass a table with "
            "named columns, and the names of some of them."
        )
    return read_table(X, only=wanted, allow_missing=True)


def other_columns(X: Any, without: Sequence[Hashable]) -> Sequence[Hashable]:
    """For `read_table`'s `only`."""
    only = [label for label in open_frame(X, "X").labels or () if label not in without]
    if not only:
        raise ValueError("X has no column left as a covariate. Add one.")
    return only


def read_like(X: Any, training: Table, name: str = "X", *, allow_missing: bool = False) -> Table:
    """New rows, with the training columns: found by name if both have names, else by position."""
    X = _turned_like(X, training)
    frame = _TableFrame(X, name) if isinstance(X, Table) else open_frame(X, name)
    if frame.shape == (0,) and frame.labels is None:
        return training.take(slice(0))
    return _like(frame, training, allow_missing)


def case_labels(X: Any, training: Table) -> Labels | None:
    """The labels of the rows that `read_like` finds."""
    return labels_of(_turned_like(X, training))


def _turned_like(X: Any, training: Table) -> Any:
    return X if training.hints is None else transposed(X, (None, training.hints))


def read_point(x: Any, training: Table, name: str = "x") -> Table:
    """One new row: a scalar, a sequence, a mapping, a row of a DataFrame, or a one-row table."""
    if isinstance(x, Table):
        frame: Frame = _TableFrame(x, name)
    else:
        frame = point_frame(x, name, by_name=training.named)
    if frame.shape and frame.shape[0] != 1:
        raise ValueError(f"{name} must be one point, but has {counted(frame.shape[0], 'row')}.")
    return _like(frame, training)


def _like(frame: Frame, training: Table, allow_missing: bool = False) -> Table:
    positions = find_columns(frame, training)
    found = zip(_columns(frame, positions, allow_missing), training.columns, positions, strict=True)
    columns = [_conform(column, known, frame, position) for column, known, position in found]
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


def find_columns(frame: Frame, training: Table) -> Sequence[int]:
    """Where the frame has each training column."""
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
    if frame.hints is not None or training.hints is not None:
        own = frame.labels or _hinted(frame.hints)
        wanted = training.labels if training.named else _hinted(training.hints)
        if wanted and len(set(own)) == len(own) and set(wanted) <= set(own):
            return [*map({label: j for j, label in enumerate(own)}.__getitem__, wanted)]
    if frame.n_columns != training.n_columns:
        one_row = frame.shape == (training.n_columns,)
        raise ValueError(
            f"{frame.name} has {counted(frame.n_columns, 'column')}, but the training data has "
            f"{training.n_columns:,}. "
            + ("Pass one row as [row]." if one_row else "Pass the same columns, in the same order.")
        )
    return range(frame.n_columns)


def _hinted(hints: Labels | None) -> tuple[Hashable, ...]:
    return () if hints is None or hints.index is None else tuple(map(plain, hints.index))


def _columns(frame: Frame, positions: Sequence[int], allow_missing: bool) -> list[Column]:
    check_size(frame.shape[0] if frame.shape else 1, len(positions), frame.name)
    columns = frame.columns(positions)
    for position, column in zip(positions, columns, strict=True):
        if column.is_coded or column.gaps is not None or not all_finite(column.values):
            if not allow_missing:
                refuse_rows(column.missing(), "missing", frame, position)
            refuse_rows(np.isinf(column.values), "infinite", frame, position)
    return columns


def _conform(column: Column, known: Column, frame: Frame, position: int) -> Column:
    """A new column, made the same kind as its training column where it can be."""
    check_units(column.units, frame.where(position), known.units, "the training data")
    if len(column.values) == 0:
        return known.take(slice(0))
    if column.kind is known.kind and not known.is_coded:
        return _in_zone_of(column, known)
    if not known.is_coded and len(known.values) and known.missing().all():
        # Training had no value to give the column a type, and nothing was learned from it.
        return known.take(np.zeros(len(column.values), dtype=np.intp))
    if (absent := column.missing()).any():
        return with_gaps(_conform(column.take(~absent), known, frame, position), ~absent)
    if known.is_coded:
        return column.matched(known)
    if column.is_coded:
        zone = column.zone if known.kind is Kind.INSTANT else None
        values = decoded(column._replace(zone=zone), frame.where(position))
        is_text = any(isinstance(label, str) for label in column.categories)
        # Labels among numbers are the order's to judge: a graph may have nodes of both sorts.
        if values.is_coded or (is_text and values.kind is not known.kind):
            return column._replace(kind=Kind.LABEL)
        column = values
        refuse_rows(np.isinf(column.values), "infinite", frame, position)
    if column.kind is not known.kind:
        raise TypeError(
            f"{frame.where(position)} holds {column.kind.value}, but held {known.kind.value} in "
            f"training. Convert it to {known.kind.value}."
        )
    return _in_zone_of(column, known)


def _in_zone_of(column: Column, known: Column) -> Column:
    """An instant has one local time, in whichever zone it is written: that of training."""
    if column.kind is not Kind.INSTANT or known.utc_offsets is not None:
        return column
    return column._replace(zone=known.zone, utc_offsets=None)
