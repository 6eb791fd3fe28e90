"""The arguments `window`, `gap` and `every` as lengths of time, which pandas reads."""

import datetime as dt
import re
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input import Kind

# The months and days in a unit. pandas would anchor these, so that 15 March less "2MS" were
# 1 February, and it has no words for months.
_CALENDAR_UNITS = {
    r"MS|ME|M|mo|(?i:months?)": (1, 0),
    r"Q[SE]?|q|(?i:quarters?)": (3, 0),
    r"[YA][SE]?|y|(?i:years?)": (12, 0),
    r"[Ww]|(?i:weeks?)": (0, 7),
    r"[Dd]|(?i:days?)": (0, 1),
}
_CLOCK_UNITS = {"hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"}
_EXAMPLE = "such as '6h', '7D' or '2MS'"


class Step(NamedTuple):
    """The sum of its parts. Days and months are those of the calendar, on the local clock."""

    months: int = 0
    days: int = 0
    nanoseconds: int = 0
    offset: Any = None  # One of pandas that none of those describes, such as business days.


def read_step(value: Any, name: str, kind: Kind) -> Step:
    """A distance between two dates, or two durations. Only a gap may be zero."""
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in list("YMWD"):
        value = str(value)  # Such as "2 months".
    step = _from_text(value, name) if isinstance(value, str) else _from_object(value, name)
    if step is None:
        raise TypeError(
            f"{name} is {shown(value)}, but time holds {kind.value}, so it must be one duration "
            f"for all rows. Give a duration, {_EXAMPLE}, a timedelta or a pandas offset."
        )
    if min(step[:3]) < 0 or (step == Step() and name != "gap"):
        raise not_positive(value, name)
    if kind is Kind.DURATION and (step.months or step.offset is not None):
        raise TypeError(
            f"{name} is {value!r}, but time holds durations, which have no calendar. Give it in "
            "days or shorter units."
        )
    return step


def shown(value: Any) -> str:
    """For a message, which a whole series would swamp."""
    return f"a {type(value).__name__}" if np.ndim(value) else repr(value)


def not_positive(value: Any, name: str) -> ValueError:
    least = "zero or positive" if name == "gap" else "positive"
    return ValueError(f"{name} must be {least} and finite, not {value!r}.")


def _from_text(text: str, name: str) -> Step | None:
    import pandas as pd

    term = re.fullmatch(r"\s*(?:P?(\d+))?\s*([A-Za-z]+)\s*", text)
    if term and (step := _in_calendar(int(term[1] or 1), term[2])):
        return step
    if text.strip() == "0":
        return Step()
    # pd.Timedelta takes a bare number for nanoseconds, "MS" for milliseconds, and skips commas.
    if re.search(r"[A-Za-z:]", text) and not re.search(r"\d,\d|^\s*P", text):
        is_offset = re.search(r"[A-CE-GI-Z]", text)
        try:
            found = pd.tseries.frequencies.to_offset(text) if is_offset else pd.Timedelta(text)
        except (ValueError, OverflowError):
            pass
        else:
            return _from_object(found, name)
    raise ValueError(f"{name} is {text!r}, which cannot be read. Give it a unit, {_EXAMPLE}.")


def _from_object(value: Any, name: str) -> Step | None:
    import pandas as pd

    if isinstance(value, dt.timedelta | np.timedelta64):
        with suppress(ValueError, OverflowError):
            length = pd.Timedelta(value) if type(value) is not dt.timedelta else None
            whole = (value if length is None else length) // dt.timedelta(microseconds=1)
            return Step(nanoseconds=1000 * int(whole) + getattr(length, "nanoseconds", 0))
    if not isinstance(value, pd.offsets.BaseOffset):
        return Step() if isinstance(value, Real) and value == 0 else None
    if type(value) is pd.DateOffset:
        return _from_counts(value, name)
    unit, _, anchor = value.base.freqstr.partition("-")
    # A fit is renewed on the weekday or month that is named. Elsewhere only the length counts.
    is_anchored = name == "every" and anchor and value.base != type(value)()
    if not is_anchored and (step := _in_calendar(value.n, unit)):
        return step
    if isinstance(value, pd.offsets.Tick):
        return Step(nanoseconds=value.nanos)
    if value.n < 1:
        raise ValueError(f"{name} is {value!r}, which steps forward in time. For none, write 0.")
    return Step(offset=value)


def _from_counts(offset: Any, name: str) -> Step:
    import pandas as pd

    counts = {unit: count * offset.n for unit, count in (offset.kwds or {"days": 1}).items()}
    if fixed := sorted(counts.keys() - {"years", "months", "weeks", "days", *_CLOCK_UNITS}):
        raise ValueError(
            f"{name} is {offset!r}, which sets the {fixed[0]} of a date, and is no length of time. "
            "Give a plural, as in pd.DateOffset(months=3)."
        )
    months = 12 * counts.pop("years", 0) + counts.pop("months", 0)
    days, part = divmod(7 * counts.pop("weeks", 0) + counts.pop("days", 0), 1)
    return Step(int(months), int(days), pd.Timedelta(days=part, **counts).value)


def _in_calendar(count: int, unit: str) -> Step | None:
    for form, (months, days) in _CALENDAR_UNITS.items():
        if re.fullmatch(form, unit):
            return Step(count * months, count * days)
    return None
