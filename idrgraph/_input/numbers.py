"""Outcomes, weights and other arguments that are plain numbers."""

import math
from numbers import Real
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import EXACT_FLOAT
from idrgraph._input.frames import Frame, open_frame
from idrgraph._input.labels import counted
from idrgraph._input.table import Table
from idrgraph._support.arrays import Floats, all_finite, distinct_and_places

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
        frame.refuse(np.isnan(numbers) & (not allow_missing), "missing")
        frame.refuse(np.isinf(numbers) & (not allow_infinite), "infinite")
    return numbers


def read_one_column(values: Any, name: str, *, allow_missing: bool = False) -> Column:
    """Finite values of any kind, from a sequence or a table of one column."""
    frame = open_frame(values, name)
    _check_flat(frame.shape, name)
    return frame.checked([0], allow_missing)[0]


def read_sortable(values: Any, name: str, *, allow_missing: bool = False) -> Floats:
    """One covariate as float64 that sorts exactly like it: its values, or else its ranks."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return read_numbers(values, name, allow_missing=allow_missing)
    column = read_one_column(values, name, allow_missing=allow_missing)
    if column.kind is Kind.LABEL:
        raise column.refusal(name)
    return np.where(column.missing(), np.nan, distinct_and_places(column.values)[1])


def read_per_row(values: Any, name: str, n_rows: int, *, allow_missing: bool = False) -> Floats:
    """A finite number for each row of X, from a sequence or a table of one column."""
    return per_row(read_numbers(values, name, ndim=None, allow_missing=allow_missing), name, n_rows)


def read_outcomes(y: Any, name: str = "y", *, allow_missing: bool = False) -> Floats:
    """Outcomes to fit, of any shape."""
    frame = open_frame(y, name)
    outcomes = read_numbers(frame, name, ndim=None, allow_missing=allow_missing)
    is_float = frame.array is not None and frame.array.dtype.kind == "f"
    if not is_float and (abs(outcomes) >= EXACT_FLOAT).any():
        (column,) = frame.flat().columns([0])
        exact = column.values[~column.missing()]
        if len(np.unique(exact)) > len(np.unique(outcomes[~np.isnan(outcomes)])):
            raise ValueError(
                f"{name} has integers that float64 cannot tell apart. Subtract a constant from "
                "it, or convert it to float64 to accept the rounding."
            )
    outcomes += 0.0  # Turns -0.0 into 0.0, so that a threshold has one spelling.
    return outcomes


def per_row(numbers: Floats, name: str, n_rows: int) -> Floats:
    _check_flat(numbers.shape, name)
    check_length(len(numbers), name, n_rows)
    return numbers.reshape(n_rows)


def _check_flat(shape: tuple[int, ...], name: str) -> None:
    if not shape or shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must be one-dimensional, but has shape {shape}.")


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


def _floats(frame: Frame) -> Floats:
    if (array := frame.array) is None:
        numbers = np.empty((frame.shape[0], frame.n_columns))
        for j, column in enumerate(frame.columns(range(frame.n_columns))):
            numbers[:, j] = _column_floats(column, frame.where(j))
        return numbers.reshape(frame.shape)
    if array.dtype.kind in "biuf" and array.itemsize <= 8:
        floats = array.astype(np.float64, order="C")
        return floats if type(floats) is np.ndarray else np.ma.filled(floats, np.nan)
    return _column_floats(frame.flat().columns([0])[0], frame.name).reshape(frame.shape)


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
    raise column.refusal(where)
