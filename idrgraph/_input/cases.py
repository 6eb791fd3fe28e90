"""Arguments that have a value for each row or case, paired with them by label."""

from numbers import Integral
from typing import Any

import numpy as np

from idrgraph._input.axes import Labels, labels_of
from idrgraph._input.column import Column
from idrgraph._input.frames import read_array
from idrgraph._input.numbers import check_length, read_numbers, read_one_column, read_per_row
from idrgraph._input.pairing import aligned, reordering
from idrgraph._support.arrays import Flags, Floats, Indices


def read_per_case(
    values: Any,
    name: str,
    n_cases: int,
    labels: Labels | None,
    *,
    allow_missing: bool = False,
    allow_infinite: bool = False,
    remedy: str = "Drop those cases, or fill them",
    strict: bool = True,
) -> Floats:
    """A number for each case of a forecast, or one for all. `remedy` is for missing ones."""
    values = aligned(values, name, labels, "the forecast", strict=strict)
    numbers = read_numbers(
        values, name, ndim=(0, 1, 2), allow_missing=True, allow_infinite=allow_infinite
    )
    if not allow_missing and (absent := np.isnan(numbers)).any():
        raise ValueError(
            f"{name} has missing values ({absent.sum():,}, first at row {absent.argmax()}). "
            f"{remedy}."
        )
    if numbers.ndim == 0:
        return np.full(n_cases, numbers)
    if numbers.shape not in ((n_cases,), (n_cases, 1)):
        raise ValueError(
            f"{name} has shape {numbers.shape}, but the forecast has {n_cases:,} cases. Give one "
            f"{'outcome' if name == 'y' else 'value'} for each case."
        )
    return numbers.reshape(n_cases)


def read_column(
    values: Any,
    name: str,
    n_rows: int,
    labels: Labels | None,
    *,
    source: str = "X",
    allow_missing: bool = False,
) -> Column:
    """A value of any kind for each row, such as its time or its group."""
    values = aligned(values, name, labels, source, strict=True)
    column = read_one_column(values, name, allow_missing=allow_missing)
    check_length(len(column.values), name, n_rows)
    return column


def read_observed(values: Any, n_rows: int, labels: Labels | None, source: str = "X") -> Flags:
    """True for an event, and False for a censored outcome. `source` is what has the labels."""
    values = aligned(values, "observed", labels, source, strict=True)
    codes = read_per_row(values, "observed", n_rows)
    if (other := (codes != 0) & (codes != 1)).any():
        remedy = "Pass a comparison, such as status == 1, with the code of the event"
        if np.isin(codes, (1, 2)).all():
            remedy = "This looks like R's coding, in which 2 is an event: pass status == 2"
        raise ValueError(
            f"observed has the value {codes[other][0]:g} (first at row {other.argmax()}), but "
            f"takes True or 1 for an event, and False or 0 for a censored row. {remedy}."
        )
    return np.asarray(codes == 1)


def read_selection(key: Any, labels: Labels | None) -> Any:
    """What indexes a forecast, as a slice or an array of positions or flags."""
    if isinstance(key, slice):
        return key
    if isinstance(key, Integral) and not isinstance(key, bool):
        return np.array([key])
    name, wrong = "the selection", "Index a forecast by an integer, a slice, integers or a mask."
    try:
        chosen = read_array(key, name)
    except TypeError:
        raise TypeError(wrong) from None
    if chosen.ndim == 1 and (np.ma.is_masked(chosen) or chosen.dtype.kind in "fO"):
        read_numbers(key, name)
    if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "biu"):
        raise TypeError(wrong)
    # Positions are in the order that is wanted, whatever their own labels are.
    if chosen.dtype.kind == "b":
        order = reordering(labels_of(key), name, labels, "the forecast", strict=True)
        chosen = chosen if order is None else chosen[order]
    return np.asarray(chosen) if chosen.size else slice(0)


def read_positions(part: Any, name: str, n_rows: int, labels: Labels | None = None) -> Indices:
    """Some rows, given by their positions or by a mask."""
    wrong = ValueError(f"{name} must hold the positions of one or more rows, or be a mask.")
    try:
        numbers = read_array(part, name)
    except TypeError:
        raise wrong from None
    if numbers.dtype.kind == "b" and numbers.shape == (n_rows,):
        numbers = np.flatnonzero(read_per_row(aligned(part, name, labels, "X"), name, n_rows))
    if np.ma.is_masked(numbers):
        raise ValueError(f"{name} has missing values. Drop them.")
    if numbers.ndim != 1 or not numbers.size or numbers.dtype.kind not in "iu":
        raise wrong
    if (outside := (numbers < 0) | (numbers >= n_rows)).any():
        raise ValueError(
            f"{name} has the position {numbers[outside][0]}. Use positions from 0 to {n_rows - 1}."
        )
    return np.array(numbers, dtype=np.int32)
