"""Reading training data, and new rows that must match it."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from idrgraph._input.arrays import decoded, with_gaps
from idrgraph._input.axes import Labels, labels_of
from idrgraph._input.column import Column, Kind
from idrgraph._input.frames import Frame, open_frame, point_frame
from idrgraph._input.labels import counted, listing, plain
from idrgraph._input.libraries import is_a
from idrgraph._input.pairing import transposed
from idrgraph._input.table import Table, check_size
from idrgraph._input.units import check_units
from idrgraph._support.arrays import Floats, all_finite, pieces

_ROWS_IN_CACHE = 4096  # Turning rows into columns is quickest in such pieces.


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
    return Table(_content(frame, positions, allow_missing), labels, name, frame.hints)


def read_like(X: Any, training: Table, name: str = "X", *, allow_missing: bool = False) -> Table:
    """New rows, or one, with the training columns: by name if both have names, else by position."""
    labels = training.labels if training.named else None
    # A service asks for one row at a time, and so waits for little but this.
    is_one = type(X) is np.ndarray and X.shape in ((1, n := len(training.labels)), (n,))
    if is_one and X.dtype == np.float64 and training.holds_numbers and all_finite(X):
        return Table(np.array(X, ndmin=2), labels, name)
    frame = new_frame(X, training, name)
    if frame.shape == (0,) and frame.labels is None:
        return training.take(slice(0))
    return _like(frame, training, allow_missing)


def case_labels(X: Any, training: Table) -> Labels | None:
    """The labels of the rows that `read_like` finds."""
    if type(X) is np.ndarray or _is_row(X, training):
        return None
    return labels_of(transposed(X, (None, training.hints)))


def read_point(x: Any, training: Table, name: str = "x", *, allow_missing: bool = False) -> Table:
    """One new row: a scalar, a sequence, a mapping, a row of a DataFrame, or a one-row table."""
    if isinstance(x, Table):
        frame = new_frame(x, training, name)
    else:
        frame = point_frame(x, name, by_name=training.named)
    if frame.shape and frame.shape[0] != 1:
        raise ValueError(f"{name} must be one point, but has {counted(frame.shape[0], 'row')}.")
    return _like(frame, training, allow_missing)


def new_frame(X: Any, training: Table, name: str) -> Frame:
    """Rows that are to match the training data."""
    if isinstance(X, Table):
        labels, shape = X.labels if X.named else None, (X.n_rows, X.n_columns)
        return Frame(name, shape, labels, X.columns.__getitem__, hints=X.hints)
    if _is_row(X, training):
        return point_frame(X, name, by_name=training.named)
    return open_frame(transposed(X, (None, training.hints)), name)


def _is_row(X: Any, training: Table) -> bool:
    """Whether X can only be one row, since it lists a cell for each of the training columns."""
    if isinstance(X, Mapping):
        return bool(X) and all(map(_is_cell, X.values()))
    if isinstance(X, np.void):
        return True
    if training.named and (hasattr(type(X), "_fields") or is_a(X, "pandas", "Series")):
        names = X._fields if hasattr(type(X), "_fields") else X.index
        is_by_name = training.n_columns > 1 or isinstance(training.labels[0], str)
        if all(label in names for label in training.labels):
            return is_by_name and all(map(_is_cell, X))
    if isinstance(X, list | tuple):
        return len(X) == training.n_columns > 1 and all(map(_is_cell, X))
    if getattr(X, "shape", None) != (training.n_columns,) or training.n_columns == 1:
        return False
    return not (training.named and getattr(X, "name", None) in training.labels)


def _is_cell(value: Any) -> bool:
    is_sized = hasattr(value, "__len__") or hasattr(value, "shape")
    return isinstance(value, str | bytes) or not is_sized or getattr(value, "shape", None) == ()


def _like(frame: Frame, training: Table, allow_missing: bool) -> Table:
    positions, labels = find_columns(frame, training), training.labels if training.named else None
    new = Table(_content(frame, positions, allow_missing), labels, frame.name)
    if new.matrix is not None and training.holds_numbers:
        return new
    found = zip(new.columns, training.columns, positions, strict=True)
    return Table([_conform(own, known, frame, j) for own, known, j in found], labels, frame.name)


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
        raise ValueError(
            f"{frame.name} has {counted(frame.n_columns, 'column')}, but the training data has "
            f"{training.n_columns:,}. Pass the same columns, in the same order."
        )
    return range(frame.n_columns)


def _hinted(hints: Labels | None) -> tuple[Hashable, ...]:
    return () if hints is None or hints.index is None else tuple(map(plain, hints.index))


def _content(frame: Frame, positions: Sequence[int], allow_missing: bool) -> list[Column] | Floats:
    """What makes a Table: the columns, or the matrix of an array of floats."""
    n_rows, array = frame.shape[0] if frame.shape else 1, frame.array
    check_size(n_rows, len(positions), frame.name)
    is_floats = type(array) is np.ndarray and array.dtype.kind == "f" and array.itemsize <= 8
    if array is None or not is_floats or frame.units or len(positions) < frame.n_columns:
        return frame.checked(positions, allow_missing)
    array = array.reshape(n_rows, len(positions))
    order = slice(None) if isinstance(positions, range) else positions
    matrix = np.empty(array.shape, order="F")
    for rows in pieces(n_rows, _ROWS_IN_CACHE):
        matrix[rows] = array[rows, order]
    if not all_finite(matrix.T):
        for j, values in zip(positions, matrix.T, strict=True):
            frame.check(Column(Kind.NUMBER, values), j, allow_missing)
    return matrix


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
        frame.check(column := values, position, False)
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
