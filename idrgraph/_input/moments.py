"""A single time that goes with a column of times."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.arrays import object_column
from idrgraph._input.column import Column, Kind
from idrgraph._input.durations import exact_value
from idrgraph._input.libraries import is_a
from idrgraph._input.spelling import spelled_date
from idrgraph._input.times import Times, cf_instants
from idrgraph._support.extras import needs_extra

_FIELDS = ("year", "month", "day", "hour", "minute", "second", "microsecond")
_DATE_FIELDS = re.compile(
    r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d))?)?)?)?)?"
)


class Moment(NamedTuple):
    value: Fraction  # A plain number, or seconds: of a duration, or since 1970.
    is_local: bool = False  # Whether it is on the wall clock of times that have a zone.


def read_moment(value: Any, name: str, times: Times) -> Moment:
    """A value of the kind of `times`. Text that names no zone is in theirs."""
    kind, given = times.column.kind, value
    if is_a(value, "pandas", "Period"):
        value = value.to_timestamp()
    if times.calendar is not None:
        value = _in_calendar(value, name, times.calendar)
    elif is_a(value, "cftime", "datetime"):
        value = _in_calendar(value, name, "proleptic_gregorian")
    if isinstance(value, str) and kind is not Kind.NUMBER:
        own = _parsed(value, name, kind)
        if (own.kind, kind) == (Kind.DATE, Kind.INSTANT):
            return Moment(exact_value(own), is_local=True)
    else:
        own = object_column([value], name)
    if own.kind is not kind or not np.isfinite(own.floats()[0]):
        raise TypeError(
            f"{name} is {given!r}, but time holds {kind.value}. Give it as one of those."
        )
    return Moment(exact_value(own))


def _parsed(text: str, name: str, kind: Kind) -> Column:
    if kind is not Kind.DURATION and (date := spelled_date(text)) and date[1] is None:
        return object_column([date[0]], name)
    with needs_extra("pandas"):
        import pandas as pd

    try:
        if kind is Kind.DURATION and text.strip().isdigit() and int(text):
            raise ValueError("it has no unit")
        value = pd.Timedelta(text) if kind is Kind.DURATION else pd.Timestamp(text)
    except ValueError as error:
        raise _unreadable(text, name, "7D" if kind is Kind.DURATION else "2023-01-31") from error
    return object_column([value], name)


def _in_calendar(value: Any, name: str, calendar: str) -> Any:
    """The date with the same year, month, day and time of day in a calendar of cftime."""
    import cftime

    if isinstance(value, np.datetime64):
        value = str(value.astype("M8[s]"))
    if isinstance(value, str):
        if not (found := _DATE_FIELDS.fullmatch(value)):
            raise _unreadable(value, name, "2023-01-30")
        fields = [int(field or i in (1, 2)) for i, field in enumerate(found.groups())]
    elif hasattr(value, "year") and getattr(value, "tzinfo", None) is None:
        fields = [getattr(value, field, 0) for field in _FIELDS]
    else:
        return value
    try:
        named: dict[str, Any] = dict(zip(_FIELDS, fields, strict=False))
        return cf_instants([cftime.datetime(**named, calendar=calendar)])[0]
    except ValueError as error:
        raise ValueError(
            f"{name} is {value!r}, which is no date in the calendar {calendar!r} of time."
        ) from error


def _unreadable(text: str, name: str, example: str) -> ValueError:
    return ValueError(f"{name} is {text!r}, which cannot be read. Write it like {example!r}.")
