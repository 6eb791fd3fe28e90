"""Labels: column names, categories, and the nodes of a user's graph."""

import datetime as dt
import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from idrgraph._input.exact import ATTOSECONDS


def plain(label: Any) -> Hashable:
    """One form for a label, whichever library made it, so that equal labels find each other."""
    kind = type(label)
    if kind is str or kind is int:
        return label  # type: ignore[no-any-return]
    if kind is tuple:
        return tuple(map(plain, label))
    if isinstance(label, dt.date | dt.timedelta | np.datetime64 | np.timedelta64):
        return _coarsest(as_time(label))
    return label.item() if isinstance(label, np.generic) else label  # type: ignore[no-any-return]


def as_time(value: Any) -> Any:
    """A date or duration as a NumPy scalar. A date with a time zone is given in UTC."""
    if hasattr(value, "asm8"):  # pandas keeps nanoseconds that its base classes drop.
        return value.asm8
    if isinstance(value, dt.datetime) and value.tzinfo is not None:
        offset = value.utcoffset() or dt.timedelta()
        return np.datetime64(value.replace(tzinfo=None)) - np.timedelta64(offset)
    if isinstance(value, dt.date):
        return np.datetime64(value)
    return np.timedelta64(value) if isinstance(value, dt.timedelta) else value


def _coarsest(time: Any) -> Hashable:
    # Before NumPy 2.2, equal times in different units had different hashes.
    unit, count = np.datetime_data(time.dtype)
    if unit not in ATTOSECONDS:
        fixed = isinstance(time, np.datetime64) or unit == "W"
        return time.astype(f"{time.dtype.kind}8[D]") if fixed else time  # type: ignore[no-any-return]
    length = int(time.astype(np.int64)) * count * ATTOSECONDS[unit]
    unit = next(unit for unit, size in ATTOSECONDS.items() if length % size == 0)
    return type(time)(length // ATTOSECONDS[unit], unit)  # type: ignore[no-any-return]


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked:
        return True
    pandas = sys.modules.get("pandas")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return True
    if hasattr(value, "is_nan") and hasattr(value, "as_tuple"):  # A Decimal
        return bool(value.is_nan())
    return isinstance(value, float | np.generic) and bool(value != value)


def numbered(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    """Each distinct label's number, in order of first appearance."""
    return {label: number for number, label in enumerate(dict.fromkeys(labels))}


def listing(labels: Sequence[Hashable], most: int = 8) -> str:
    """The first few labels, for a message."""
    shown = ", ".join(map(repr, labels[:most]))
    return shown if len(labels) <= most else f"{shown} and {len(labels) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
