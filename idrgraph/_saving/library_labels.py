"""Labels whose types come from a library: intervals, periods, decimals and dates of cftime."""

import sys
from collections.abc import Callable, Hashable
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

_DATE_FIELDS = ("year", "month", "day", "hour", "minute", "second", "microsecond")


def library_label_state(label: Any) -> list[Any] | None:
    """[type name, parts...], or None if the label is of no such type."""
    if type(label) is Decimal:
        return ["decimal", str(label)]
    if _is_a(label, "pandas", "Period"):
        return ["period", int(label.ordinal), label.freqstr]
    if _is_a(label, "pandas", "Interval"):
        return ["interval", _end_state(label.left), _end_state(label.right), label.closed]
    if _is_a(label, "cftime", "datetime"):
        fields = [getattr(label, field) for field in _DATE_FIELDS]
        return ["cftime", label.calendar, bool(label.has_year_zero), *fields]
    return None


def _is_a(label: object, module: str, name: str) -> bool:
    return isinstance(label, getattr(sys.modules.get(module), name, ()))


def _end_state(end: Any) -> Any:
    if not hasattr(end, "asm8"):
        return end.item() if hasattr(end, "item") else end
    zone = getattr(end, "tz", None)
    name = None if zone is None else getattr(zone, "key", getattr(zone, "zone", "UTC"))
    return [end.asm8.dtype.kind == "M", int(end.asm8.astype("i8")), end.unit, name]


def _end(state: Any) -> Any:
    import pandas as pd

    if type(state) is not list:
        return state
    is_date, ticks, unit, zone = state
    if not is_date:
        return pd.Timedelta(np.timedelta64(ticks, unit))
    date = pd.Timestamp(np.datetime64(ticks, unit))
    return date if zone is None else date.tz_localize("UTC").tz_convert(zone)


def _interval(left: Any, right: Any, closed: Any) -> Hashable:
    import pandas as pd

    interval: Hashable = pd.Interval(_end(left), _end(right), closed)
    return interval


def _period(ordinal: Any, frequency: Any) -> Hashable:
    import pandas as pd

    period: Hashable = pd.Period(ordinal=ordinal, freq=frequency)
    return period


def _decimal(text: Any) -> Hashable:
    try:
        return Decimal(str(text))
    except InvalidOperation:
        raise ValueError("a decimal label is no number") from None


def _cftime(calendar: Any, has_year_zero: Any, *fields: Any) -> Hashable:
    import cftime

    # xarray wants the class of the calendar, and not their common base.
    kind: Any = type(cftime.num2date(0, "days since 2000-01-01", str(calendar)))
    date: Hashable = kind(*fields, has_year_zero=has_year_zero)
    return date


LIBRARY_READERS: dict[str, Callable[..., Hashable]] = {
    "decimal": _decimal,
    "period": _period,
    "interval": _interval,
    "cftime": _cftime,
}
