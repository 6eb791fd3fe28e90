"""Times, and the moments and durations that go with them."""

from typing import Any

import numpy as np

from idrgraph._input.arrays import object_column
from idrgraph._input.column import Column, Kind
from idrgraph._input.libraries import is_a
from idrgraph._support.extras import needs_extra


def check_times(times: Column, name: str) -> None:
    if times.is_coded:
        content, remedy = times.why_not_numbers()
        raise TypeError(f"{name} holds {content}. {remedy or 'Give dates, durations or numbers'}.")


def localized(moment: Any, name: str, times: Any) -> Any:
    """Text that names no time zone is in that of a user's series, as pandas would compare them."""
    kind = getattr(times, "dtype", getattr(times, "type", None))
    zone = getattr(kind, "tz", getattr(kind, "time_zone", None))
    if zone is None or not isinstance(moment, str):
        return moment
    found = _parsed(moment, name, is_duration=False)
    return found if found.tzinfo else found.tz_localize(zone)


def read_moment(value: Any, name: str, times: Column) -> Any:
    """A value of the kind of `times`. Text is read as pandas reads it."""
    if is_a(value, "pandas", "Period"):
        value = value.to_timestamp()
    if isinstance(value, str) and times.kind is not Kind.NUMBER:
        value = _parsed(value, name, is_duration=times.kind is Kind.DURATION)
    own = object_column([value], name)
    if own.kind is not times.kind or own.missing().any():
        raise TypeError(
            f"{name} is {value!r}, but time holds {times.kind.value}. Give it as one of those."
        )
    return own.values[0]


def read_duration(value: Any, name: str, times: Column, *, may_be_zero: bool = False) -> Any:
    """A distance between two of `times`."""
    wanted = Kind.NUMBER if times.kind is Kind.NUMBER else Kind.DURATION
    if wanted is Kind.DURATION and isinstance(value, str):
        value = _parsed(value, name, is_duration=True)
    own = object_column([value], name)
    if may_be_zero and own.kind is Kind.NUMBER and own.values[0] == 0:
        return times.values[0] - times.values[0]
    if own.kind is not wanted or isinstance(value, bool):
        example = (
            "a number"
            if wanted is Kind.NUMBER
            else "a duration, such as '7D' or numpy.timedelta64(7, 'D')"
        )
        raise TypeError(f"{name} is {value!r}, but time holds {times.kind.value}. Give {example}.")
    if not 0 <= (size := own.floats()[0]) < np.inf or (size == 0 and not may_be_zero):
        raise ValueError(
            f"{name} must be {'zero or ' * may_be_zero}positive and finite, not {value!r}."
        )
    return own.values[0]


def _parsed(text: str, name: str, *, is_duration: bool) -> Any:
    with needs_extra("pandas"):
        import pandas as pd

    try:
        return pd.Timedelta(text) if is_duration else pd.Timestamp(text)
    except ValueError as error:
        example = "7D" if is_duration else "2023-01-31"
        raise ValueError(
            f"{name} is {text!r}, which cannot be read. Write it like {example!r}."
        ) from error
