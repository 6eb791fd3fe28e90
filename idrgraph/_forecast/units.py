"""Forecasts of durations, whose atoms are counts of one unit of time."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from idrgraph._input import Column, Kind, open_frame
from idrgraph._input.exact import ATTOSECONDS, INT64_MAX, tick
from idrgraph._support.arrays import Floats

# One of UNITS, which are NumPy's codes such as "D" and "s"; or None if outcomes were numbers.
Unit: TypeAlias = str | None
UNITS = tuple(ATTOSECONDS)


def counts_of(durations: Column, unit: str) -> Floats:
    """Durations as counts of a unit, or NaN. Equal ones give equal floats at any resolution."""
    ticks, own, wanted = durations.values.view(np.int64), tick(durations.values), ATTOSECONDS[unit]
    if own >= wanted or wanted // own > INT64_MAX:
        counts = ticks * (own / wanted)
    else:
        whole, rest = np.divmod(ticks, wanted // own)
        counts = whole + rest / (wanted // own)
    return np.where(durations.missing(), np.nan, counts)


def in_unit(values: Any, name: str, unit: Unit) -> Any:
    """Durations of any shape as an array of counts of the unit; anything else as it is."""
    if unit is None or isinstance(values, float | int):
        return values
    frame = open_frame(values, name)
    columns = frame.columns(range(frame.n_columns)) if len(frame.shape) <= 2 else []
    if not columns or any(column.kind is not Kind.DURATION for column in columns):
        return values
    return np.stack([counts_of(column, unit) for column in columns], axis=1).reshape(frame.shape)


def common_unit(units: Iterable[Unit]) -> Unit:
    """Of forecasts that are joined. Plain numbers are taken to be in the unit of the others."""
    known = sorted({unit for unit in units if unit is not None})
    if len(known) > 1:
        raise ValueError(
            f"forecasts count durations in different units, {known}. Bring them to one with scale."
        )
    return known[0] if known else None
