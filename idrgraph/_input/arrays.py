"""Columns from NumPy arrays and Python objects. Every column made here owns its values."""

import datetime as dt
from collections.abc import Sequence
from numbers import Complex, Integral, Number, Real
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import ATTOSECONDS, INT64_MAX, Values, in_one_type
from idrgraph._input.labels import as_time, is_missing, numbered, plain
from idrgraph._input.libraries import is_a
from idrgraph._input.text import spelled_date, spelled_number
from idrgraph._input.zones import zone_name


def array_column(array: Values, where: str) -> Column:
    """The column of a one-dimensional array. `where` names it in errors."""
    if np.ma.isMaskedArray(array):
        present = ~np.ma.getmaskarray(array)
        return with_gaps(array_column(np.asarray(array)[present], where), present)
    kind = array.dtype.kind
    if kind in "biuf":
        wide = {"f": np.float64, "u": np.uint64 if array.itemsize == 8 else np.int64}
        dtype = np.longdouble if array.itemsize > 8 else wide.get(kind, np.int64)
        return Column(Kind.NUMBER, array.astype(dtype))
    if kind in "Mm":
        return Column(Kind.DATE if kind == "M" else Kind.DURATION, _in_fixed_unit(array, where))
    if kind in "OUST":
        return object_column(array.tolist(), where)
    raise TypeError(f"{where} has the type {array.dtype}. Convert it to real numbers.")


def with_gaps(column: Column, present: Values) -> Column:
    """The column spread over the rows that are present, and missing in the others."""
    if present.all():
        return column
    if column.is_coded:
        values = np.full(len(present), -1, dtype=np.int32)
    elif column.values.dtype.kind in "iu":
        values = np.zeros(len(present), dtype=column.values.dtype)
        column = column._replace(gaps=~present)
    else:
        blank = np.nan if column.kind is Kind.NUMBER else "NaT"
        values = np.full(len(present), blank, dtype=column.values.dtype)
    values[present] = column.values
    if column.utc_offsets is not None:
        offsets = np.zeros(len(present), dtype=np.int32)
        offsets[present] = column.utc_offsets
        column = column._replace(utc_offsets=offsets)
    return column._replace(values=values)


def object_column(items: Sequence[Any], where: str) -> Column:
    """The column of Python objects: numbers, dates or durations if all are, or else labels."""
    types = set(map(type, items))
    if types <= {float}:
        return Column(Kind.NUMBER, np.array(items, dtype=np.float64))
    if types - {int, str}:
        present = np.array([not is_missing(item) for item in items])
        if not present.all():
            kept = [item for item, keep in zip(items, present, strict=True) if keep]
            return with_gaps(object_column(kept, where), present)
    column = None
    if all(issubclass(kind, dt.timedelta | np.timedelta64) for kind in types):
        column = _times(Kind.DURATION, items, where)
    elif all(issubclass(kind, dt.date | np.datetime64) for kind in types):
        zoned = {getattr(item, "tzinfo", None) is not None for item in items}
        if len(zoned) > 1:
            raise TypeError(f"{where} mixes dates with and without a time zone. Give all a zone.")
        column = _times(Kind.INSTANT if True in zoned else Kind.DATE, items, where)
        if True in zoned:
            column = column._replace(zone=_one_zone(items))
        if True in zoned and column.zone is None:
            seconds = [item.utcoffset().total_seconds() for item in items]
            column = column._replace(utc_offsets=np.array(seconds, dtype=np.int32))
    elif types == {dt.time} and all(item.tzinfo is None for item in items):
        since_midnight = [dt.datetime.combine(dt.date.min, t) - dt.datetime.min for t in items]
        column = _times(Kind.DURATION, since_midnight, where)
    elif np.timedelta64 not in types and all(issubclass(k, Number | np.bool_) for k in types):
        column = _numbers(items, types, where)
    return _labels(items, where) if column is None else column


def _labels(items: Sequence[Any], where: str) -> Column:
    try:
        code_of = numbered(items)
    except TypeError as error:
        raise TypeError(
            f"{where} holds lists or other unhashable values. Give each number its own column."
        ) from error
    codes = np.fromiter(map(code_of.__getitem__, items), np.int32, len(items))
    return category_column(Kind.LABEL, codes, list(code_of))


def category_column(kind: Kind, codes: Values, categories: Sequence[Any]) -> Column:
    """The column of positions in distinct `categories`, where -1 is missing."""
    if set(map(type, categories)) <= {str, int}:  # These are plain already, and never missing.
        return Column(kind, codes.astype(np.int32), tuple(categories))
    labels = [plain(label) for label in categories]
    code_of = numbered(label for label in labels if not is_missing(label))
    renumbered = np.array([code_of.get(label, -1) for label in labels] + [-1], dtype=np.int32)
    is_zoned = all(isinstance(label, dt.datetime) and label.tzinfo for label in categories)
    zone = (_one_zone(categories) or "UTC") if is_zoned else None
    return Column(kind, renumbered[codes], tuple(code_of), zone=zone)


def decoded(column: Column, where: str, *, numerals: bool = False) -> Column:
    """Categories as the numbers, dates or durations that they all are; or else the column itself.

    Periods become their starts, and ISO 8601 text becomes dates. With `numerals`, text such as
    "1.5" becomes numbers.
    """
    if not column.is_coded:
        return column
    cells, spelled = [], spelled_number if numerals else spelled_date
    for cell in column.labels_in_use():
        if isinstance(cell, str) and (cell := spelled(cell)) is None:
            return column
        cells.append(cell.to_timestamp() if is_a(cell, "pandas", "Period") else cell)
    distinct = object_column(cells, where)
    if column.zone is not None and distinct.kind is Kind.DATE:
        distinct = distinct._replace(kind=Kind.INSTANT, zone=column.zone)
    return column if distinct.is_coded else spread(distinct, column)


def spread(distinct: Column, coded: Column) -> Column:
    """A value for each of the labels in use, as one for each row of their column."""
    present = coded.values >= 0
    places = np.cumsum(np.bincount(coded.values[present]) > 0) - 1
    return with_gaps(distinct.take(places[coded.values[present]]), present)


def _one_zone(moments: Sequence[Any]) -> str | None:
    names = set(map(zone_name, {id(own.tzinfo): own.tzinfo for own in moments}.values()))
    return names.pop() if len(names) == 1 else None


def _numbers(items: Sequence[Any], types: set[type], where: str) -> Column | None:
    """None if float64 would change an integer, or merge two decimals or fractions."""
    if any(issubclass(kind, Complex) and not issubclass(kind, Real) for kind in types):
        raise TypeError(f"{where} holds complex numbers. Convert it to real numbers.")
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    if all(issubclass(kind, Integral | np.bool_) for kind in types):
        low, high = min(items), max(items)
        if low >= -INT64_MAX - 1 and high <= INT64_MAX:
            return Column(Kind.NUMBER, np.array(items, dtype=np.int64))
        if low >= 0 and high < 2**64:
            return Column(Kind.NUMBER, np.array(items, dtype=np.uint64))
    if np.longdouble in types:
        return Column(Kind.NUMBER, np.array(items, dtype=np.longdouble))
    try:
        floats = [float(item) for item in items]
    except OverflowError:
        return None
    if any(type(item) is int and item != x for item, x in zip(items, floats, strict=True)):
        return None
    if len(set(floats)) < len(set(items)):
        return None
    return Column(Kind.NUMBER, np.array(floats))


def _times(kind: Kind, items: Sequence[Any], where: str) -> Column:
    times = [as_time(item) for item in items]
    rows_of: dict[np.dtype[Any], list[int]] = {}
    for row, time in enumerate(times):
        rows_of.setdefault(time.dtype, []).append(row)
    groups = [np.array([times[row] for row in rows], dtype) for dtype, rows in rows_of.items()]
    joined = np.concatenate(in_one_type([_in_fixed_unit(group, where) for group in groups]))
    if joined.dtype == object:
        raise ValueError(f"{where} has times that no one unit holds. Round them to a coarser unit.")
    values = np.empty_like(joined)
    values[np.concatenate(list(rows_of.values()))] = joined
    return Column(kind, values)


def _in_fixed_unit(times: Values, where: str) -> Values:
    unit = np.datetime_data(times.dtype)[0]
    if times.dtype.kind == "m" and unit in ("Y", "M", "generic"):
        raise TypeError(
            f"{where} has durations of no fixed length ({times.dtype}). Convert them to integers."
        )
    return times.astype(f"{times.dtype.kind}8[{unit if unit in ATTOSECONDS else 'D'}]")
