"""Lengths of time, which may count the days and months of a calendar."""

import datetime as dt
import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.arrays import object_column
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import ATTOSECONDS, tick
from idrgraph._input.libraries import is_a
from idrgraph._input.spelling import spelled_number
from idrgraph._input.zones import DAY
from idrgraph._support.extras import needs_extra

# Months and days in each unit: the letters of pandas and Polars, and words. "m" is a minute, and
# "ms" a millisecond.
_CALENDAR_UNITS = {
    r"MS|ME|M|mo|(?i:months?)": (1, 0),
    r"Q[SE]?(-[A-Z]{3})?|q|(?i:quarters?)": (3, 0),
    r"[YA][SE]?(-[A-Z]{3})?|y|(?i:years?)": (12, 0),
    r"W(-[A-Z]{3})?|w|(?i:weeks?)": (0, 7),
    r"[Dd]|(?i:days?)": (0, 1),
}
_TERM = re.compile(r"\s*(\d*)\s*([A-Za-z]+(?:-[A-Z]{3})?)[\s,]*")
_OFFSETS = {
    ("MonthBegin", "MonthEnd"): (1, 0),
    ("QuarterBegin", "QuarterEnd"): (3, 0),
    ("YearBegin", "YearEnd"): (12, 0),
    ("Week",): (0, 7),
    ("Day",): (0, 1),
}
_SECONDS: dict[str, int | Fraction] = {"hours": 3600, "minutes": 60, "seconds": 1}
_SECONDS |= {"milliseconds": Fraction(1, 10**3)}
_SECONDS |= {"microseconds": Fraction(1, 10**6), "nanoseconds": Fraction(1, 10**9)}
_STEPS = {"years", "months", "weeks", "days", *_SECONDS}
_ROUNDING = 2**-48  # Relative: what a few operations on floats leave.


class Duration(NamedTuple):
    """The sum of its parts.

    Attributes
    ----------
    months, days
        Of the calendar. A day lasts 23 or 25 hours when the clocks change.
    fixed
        Seconds, or the units of times that are plain numbers.
    offset
        A pandas offset that none of those describes, such as business days.
    may_be_days
        Whether `fixed` is from a timedelta, which does not tell a day from 24 hours.
    """

    months: int = 0
    days: int = 0
    fixed: Fraction = Fraction(0)
    offset: Any = None
    may_be_days: bool = False

    @property
    def is_fixed(self) -> bool:
        return not self.months and not self.days and self.offset is None

    def with_fixed_days(self) -> "Duration":
        return self._replace(days=0, fixed=self.fixed + self.days * DAY)

    def with_calendar_days(self) -> "Duration":
        if self.may_be_days and self.fixed % DAY == 0:
            return Duration(days=self.fixed // DAY)
        return self


def read_duration(value: Any, name: str, kind: Kind, *, may_be_zero: bool = False) -> Duration:
    """A distance between two times of the given kind."""
    found = None
    if kind is not Kind.NUMBER:
        found = _from_text(value, name) if isinstance(value, str) else _calendar_duration(value)
    if found is None:
        found = _plain(value, name, kind)
    parts = (*found[:3], 0 if found.offset is None else found.offset.n)
    if min(parts) < 0 or not (any(parts) or may_be_zero):
        raise _not_positive(value, name, may_be_zero)
    if kind is Kind.DURATION and not found.with_fixed_days().is_fixed:
        raise TypeError(
            f"{name} is {value!r}, but time holds durations, which have no calendar. Give it in "
            "days or shorter units."
        )
    return found


def exact_value(column: Column) -> Fraction:
    """The first value of a column: in seconds if it is a time, and 1/10 if it is the float 0.1."""
    if column.kind is not Kind.NUMBER:
        return Fraction(int(column.values.view(np.int64)[0]) * tick(column.values), 10**18)
    exact = Fraction(*column.cell(0).as_integer_ratio())
    simple = exact.limit_denominator(10**6)
    return simple if abs(simple - exact) <= _ROUNDING * abs(exact) else exact


def _plain(value: Any, name: str, kind: Kind) -> Duration:
    number = spelled_number(value) if isinstance(value, str) and kind is not Kind.NUMBER else None
    own = object_column([value if number is None else number], name)
    if own.kind is Kind.NUMBER and own.values[0] == 0:
        return Duration()
    wanted = Kind.NUMBER if kind is Kind.NUMBER else Kind.DURATION
    if own.kind is not wanted or isinstance(value, bool):
        example = "a number" if wanted is Kind.NUMBER else "a duration, such as '6h', '7D' or '2MS'"
        raise TypeError(f"{name} is {value!r}, but time holds {kind.value}. Give {example}.")
    if not math.isfinite(own.floats()[0]):
        raise _not_positive(value, name, name == "gap")
    is_in_hours = isinstance(value, np.timedelta64) and tick(own.values) == ATTOSECONDS["h"]
    return Duration(fixed=exact_value(own), may_be_days=kind is Kind.INSTANT and not is_in_hours)


def _calendar_duration(value: Any) -> Duration | None:
    """Of NumPy, Python, pandas or dateutil. None if the value is to be read as a plain one."""
    if isinstance(value, np.timedelta64):
        unit, size = np.datetime_data(value.dtype)
        if unit not in ("Y", "M", "W", "D") or np.isnat(value):
            return None
        return _from_text(f"1{unit}", "", times=size * int(value.astype(np.int64)))
    if type(value) is dt.timedelta:  # NumPy's microseconds hold only some of its range.
        microseconds = value // dt.timedelta(microseconds=1)
        return Duration(fixed=Fraction(microseconds, 10**6), may_be_days=True)
    if is_a(value, "dateutil.relativedelta", "relativedelta"):
        steps = {step: getattr(value, step, 0) for step in _STEPS - {"weeks"}}
        is_relative = value == type(value)(**{step: n for step, n in steps.items() if n})
        return _from_steps(steps, 1) if is_relative else None
    return _from_offset(value) if is_a(value, "pandas.tseries.offsets", "BaseOffset") else None


def _from_offset(offset: Any) -> Duration:
    for classes, (months, days) in _OFFSETS.items():
        if type(offset).__name__ in classes:
            return Duration(months * offset.n, days * offset.n)
    if is_a(offset, "pandas.tseries.offsets", "Tick"):
        return Duration(fixed=Fraction(offset.nanos, 10**9))
    if type(offset).__name__ == "DateOffset" and set(offset.kwds) <= _STEPS:
        return _from_steps(offset.kwds or {"days": 1}, offset.n)
    return Duration(offset=offset)


def _from_steps(steps: dict[str, Any], times: int) -> Duration:
    count = {step: Fraction(steps.get(step, 0)) * times for step in _STEPS}
    days, part = divmod(7 * count["weeks"] + count["days"], 1)
    fixed = part * DAY + sum(count[step] * size for step, size in _SECONDS.items())
    return Duration(int(12 * count["years"] + count["months"]), days, fixed)


def _from_text(text: str, name: str, times: int = 1) -> Duration | None:
    if spelled_number(text) is not None:
        return None
    months = days = 0
    # In ISO 8601, as in "P1M2DT3H", a T parts the calendar from the clock.
    is_iso = text.startswith("P")
    rest, _, clock = text[1:].partition("T") if is_iso else (text, "", "")
    while (term := _TERM.match(rest)) and (size := _calendar_unit(term[2])):
        count = int(term[1] or 1) * times
        months, days, rest = months + count * size[0], days + count * size[1], rest[term.end() :]
    if is_iso and (rest or clock):
        rest = f"P{rest or '0D'}{'T' * bool(clock)}{clock}"
    if not rest and text:
        return Duration(months, days)
    found = _by_pandas(rest)
    if found is None or ((months or days) and found.offset is not None):
        raise ValueError(
            f"{name} is {text!r}, which cannot be read. Write it like '6h', '7D' or '2MS'."
        )
    return found._replace(months=months + found.months, days=days + found.days)


def _calendar_unit(unit: str) -> tuple[int, int] | None:
    return next((size for form, size in _CALENDAR_UNITS.items() if re.fullmatch(form, unit)), None)


def _by_pandas(text: str) -> Duration | None:
    with needs_extra("pandas"):
        import pandas as pd

    # pandas would take a bare number for nanoseconds, and months for milliseconds.
    if spelled_number(text) is not None or re.search(r"(?<![A-Z])MS", text):
        return None
    try:
        length = pd.Timedelta(text)
    except (ValueError, OverflowError):
        try:
            return _from_offset(pd.tseries.frequencies.to_offset(text))
        except (ValueError, OverflowError):
            return None
    return None if length is pd.NaT else Duration(fixed=exact_value(object_column([length], text)))


def _not_positive(value: Any, name: str, may_be_zero: bool) -> ValueError:
    return ValueError(
        f"{name} must be {'zero or ' * may_be_zero}positive and finite, not {value!r}."
    )
