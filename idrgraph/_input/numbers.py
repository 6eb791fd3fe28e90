"""Outcomes, weights and other arguments that are plain numbers."""

import math
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from idrgraph._input.arrays import array_column
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import EXACT_FLOAT
from idrgraph._input.frames import ArrayFrame, Frame, open_frame
from idrgraph._input.table import Table
from idrgraph._support.arrays import Flags, Floats, all_finite, distinct_and_places

_LEAST_FRACTION = 1e-25
_SHAPES = {0: "a single number", 1: "one-dimensional", 2: "two-dimensional"}


def read_numbers(
    values: Any,
    name: str,
    *,
    ndim: int | tuple[int, ...] | None = 1,
    allow_missing: bool = False,
    allow_infinite: bool = False,
) -> Floats:
    """A C-ordered float64 copy of any array, list, series or table, with missing values as NaN."""
    allowed = (ndim,) if isinstance(ndim, int) else ndim
    if type(values) is float and math.isfinite(values) and (allowed is None or 0 in allowed):
        return np.array(values)
    frame = open_frame(values.numbers() if isinstance(values, Table) else values, name)
    if allowed is not None and len(frame.shape) not in allowed:
        wanted = " or ".join(_SHAPES.get(k, f"{k}-dimensional") for k in allowed)
        raise ValueError(f"{name} must be {wanted}, but has shape {frame.shape}.")
    numbers = _floats(frame)
    if not all_finite(numbers):
        if not allow_missing:
            _refuse(np.isnan(numbers), "missing", frame)
        if not allow_infinite:
            _refuse(np.isinf(numbers), "infinite", frame)
    return numbers


def read_sortable(values: Any, name: str, *, allow_missing: bool = False) -> Floats:
    """One covariate as float64 that sorts exactly like it: its values, or else its ranks."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return read_numbers(values, name, allow_missing=allow_missing)
    frame = open_frame(values, name)
    if not frame.shape or frame.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must be one-dimensional, but has shape {frame.shape}.")
    (column,) = frame.columns([0])
    if column.kind is Kind.LABEL:
        _refuse_labels(column, frame.where(0))
    absent = column.missing()
    refuse_rows(np.isinf(column.values), "infinite", frame, 0)
    if not allow_missing:
        refuse_rows(absent, "missing", frame, 0)
    return np.where(absent, np.nan, distinct_and_places(column.values)[1])


def read_per_row(values: Any, name: str, n_rows: int, *, allow_missing: bool = False) -> Floats:
    """A finite number for each row of X, from a sequence or a table of one column."""
    return per_row(read_numbers(values, name, ndim=None, allow_missing=allow_missing), name, n_rows)


def read_outcomes(y: Any, name: str = "y", *, allow_missing: bool = False) -> Floats:
    """Outcomes to fit, of any shape."""
    frame = open_frame(y, name)
    outcomes = read_numbers(frame, name, ndim=None, allow_missing=allow_missing)
    if not (isinstance(frame, ArrayFrame) and frame.array.dtype.kind == "f"):
        _refuse_merged_integers(frame, outcomes)
    outcomes += 0.0  # Turns -0.0 into 0.0, so that a threshold has one spelling.
    return outcomes


def _refuse_merged_integers(frame: Frame, outcomes: Floats) -> None:
    if not (large := abs(outcomes) >= EXACT_FLOAT).any():
        return
    if isinstance(frame, ArrayFrame):
        exact = array_column(frame.array[large], frame.name).values
        pairs = [(exact, outcomes[large])]
    else:
        shape = (len(outcomes), -1)
        columns = frame.columns(range(frame.n_columns))
        parts = zip(columns, outcomes.reshape(shape).T, large.reshape(shape).T, strict=True)
        pairs = [(column.values[rows], floats[rows]) for column, floats, rows in parts]
    if any(len(np.unique(exact)) > len(np.unique(floats)) for exact, floats in pairs):
        raise ValueError(
            f"{frame.name} has integers that float64 cannot tell apart. Subtract a constant from "
            "it, or convert it to float64 to accept the rounding."
        )


def per_row(numbers: Floats, name: str, n_rows: int) -> Floats:
    if numbers.shape[1:] not in ((), (1,)) or numbers.ndim == 0:
        raise ValueError(f"{name} must be one-dimensional, but has shape {numbers.shape}.")
    check_length(len(numbers), name, n_rows)
    return numbers.reshape(n_rows)


def check_length(length: int, name: str, n_rows: int) -> None:
    if length != n_rows:
        raise ValueError(
            f"{name} has {counted(length, 'value')}, but the data has {counted(n_rows, 'row')}. "
            "Give one for each row."
        )


def read_weights(weights: Any, n_rows: int, *, allow_missing: bool = False) -> Floats | None:
    """A weight for each row: finite, not negative, and not all zero."""
    if weights is None:
        return None
    numbers = read_per_row(weights, "weights", n_rows, allow_missing=allow_missing)
    if (negative := np.flatnonzero(numbers < 0)).size:
        raise ValueError(
            f"weights has {counted(len(negative), 'negative value')} (first at row "
            f"{negative[0]}). Use zero to leave a row out."
        )
    known = np.nan_to_num(numbers) if allow_missing else numbers
    if n_rows and not known.any():
        raise ValueError("weights are all zero. Give at least one row a positive weight.")
    check_weight_range(known)
    return numbers


def check_weight_range(weights: Floats) -> None:
    """Refuse a weight that 126-bit integers would hold to fewer than 40 bits."""
    if not weights.any():
        return
    fractions = weights / weights.max()
    if (faint := (weights > 0) & (fractions < _LEAST_FRACTION * fractions.sum())).any():
        raise ValueError(
            f"weights has {counted(int(faint.sum()), 'value')} below {_LEAST_FRACTION:g} of the "
            f"total (first at row {faint.argmax()}), too small to be fitted exactly. Set them to "
            "zero, or raise them."
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def refuse_rows(flags: Flags, fault: str, frame: Frame, position: int) -> None:
    """Raise if any row of a column is flagged as missing or infinite."""
    if flags.any():
        has_columns = frame.labels is not None or len(frame.shape) > 1
        column = f" in column {frame.label(position)!r}" if has_columns else ""
        raise ValueError(
            f"{frame.name} has {counted(int(flags.sum()), fault + ' value')}{column} "
            f"(first at {frame.place(int(flags.argmax()))}). Drop or fill them first."
        )


def _refuse(flags: Flags, fault: str, frame: Frame) -> None:
    if not flags.any():
        return
    if flags.ndim == 0:
        raise ValueError(f"{frame.name} is {fault}. Give a finite number.")
    if flags.ndim > 2:
        raise ValueError(
            f"{frame.name} has {counted(int(flags.sum()), fault + ' value')} (first at index "
            f"{tuple(np.argwhere(flags)[0].tolist())}). Drop or fill them first."
        )
    flags = flags.reshape(len(flags), -1)
    position = int(flags.any(axis=0).argmax())
    refuse_rows(flags[:, position], fault, frame, position)


def _floats(frame: Frame) -> Floats:
    if isinstance(frame, ArrayFrame):
        array = frame.array
        if type(array) is np.ndarray and array.dtype.kind in "biuf" and array.itemsize <= 8:
            return array.astype(np.float64, order="C")
        if array.dtype.kind == "f" and array.itemsize <= 8:
            return np.ma.filled(array.astype(np.float64, order="C"), np.nan)
        column = array_column(array.reshape(-1), frame.name)
        return _column_floats(column, frame.name).reshape(frame.shape)
    numbers = np.empty((frame.shape[0], frame.n_columns))
    for j, column in enumerate(frame.columns(range(frame.n_columns))):
        numbers[:, j] = _column_floats(column, frame.where(j))
    return numbers.reshape(frame.shape)


def _column_floats(column: Column, where: str) -> Floats:
    too_large = f"{where} has values beyond the range of float64. Divide it by a constant."
    if column.kind is Kind.NUMBER:
        floats = column.floats()
        if column.values.itemsize > 8 and (np.isinf(floats) & np.isfinite(column.values)).any():
            raise ValueError(too_large)
        return floats
    if column.missing().all():
        return np.full(len(column.values), np.nan)
    if not column.is_coded:
        raise TypeError(
            f"{where} holds {column.kind.value}, but must hold numbers. Convert it to a count of "
            "some unit, as in durations / np.timedelta64(1, 'h')."
        )
    if all(isinstance(label, Real) or hasattr(label, "as_tuple") for label in column.categories):
        try:
            return np.array([*column.categories, np.nan], dtype=np.float64)[column.values]
        except OverflowError as error:
            raise ValueError(too_large) from error
    _refuse_labels(column, where)


def _refuse_labels(column: Column, where: str) -> NoReturn:
    content, remedy = column.why_not_numbers()
    raise TypeError(f"{where} holds {content}. {remedy or 'Encode it as numbers'}.")
