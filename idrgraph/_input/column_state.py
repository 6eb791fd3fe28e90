"""Columns as parts of a saved state."""

from typing import Any

import numpy as np

from idrgraph._input.arrays import with_gaps
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import ATTOSECONDS, INT64_MAX, Values
from idrgraph._input.zones import DAY
from idrgraph._saving import Fields, State, label_from_state, label_state

_NUMBERS: dict[str, Any] = {"float64": np.float64, "int64": np.int64, "uint64": np.uint64}
_KINDS = {kind.name.lower(): kind for kind in Kind}
# Long double differs between platforms. Three float64 hold the widest mantissa, of 113 bits.
_PIECES = 3


def column_state(column: Column) -> State:
    if (absent := column.missing()).any():
        return column_state(column.take(~absent)) | {"present": ~absent}
    state: State = {"kind": column.kind.name.lower(), "values": column.values}
    dtype = column.values.dtype
    extras = {"zone": column.zone, "units": column.units, "utc_offsets": column.utc_offsets}
    state |= {name: value for name, value in extras.items() if value is not None}
    if column.is_coded:
        return state | {"categories": [label_state(label) for label in column.categories]}
    if column.kind is not Kind.NUMBER:
        return state | {"values": column.values.view(np.int64), "unit": np.datetime_data(dtype)[0]}
    if dtype.name in _NUMBERS:
        return state | {"type": dtype.name}
    rest, exponents = np.frexp(column.values)
    pieces = np.empty((_PIECES, len(rest)))
    for piece in pieces:
        piece[:] = rest
        rest = rest - piece
    return state | {"type": "longdouble", "values": pieces, "exponents": exponents.astype(np.int32)}


def column_from_state(state: State, *, allow_missing: bool = False) -> Column:
    fields = Fields(state, "column")
    column = _complete(fields)
    zone, units = (fields.text(name) if name in state else None for name in ("zone", "units"))
    column = column._replace(zone=zone, units=units)
    if "utc_offsets" in state:
        offsets = fields.array("utc_offsets", np.int32, column.values.shape, low=-DAY, high=DAY)
        column = column._replace(utc_offsets=offsets)
    if "present" not in state:
        return column
    present = fields.array("present", np.bool_)
    fields.require(allow_missing and present.sum() == len(column.values), "values are missing")
    return with_gaps(column, present)


def _complete(fields: Fields) -> Column:
    kind = _KINDS[fields.text("kind", _KINDS)]
    if kind is Kind.NUMBER:
        name = fields.text("type", [*_NUMBERS, "longdouble"])
        values = fields.array("values", _NUMBERS[name]) if name in _NUMBERS else _long(fields)
        return Column(kind, values)
    if kind in (Kind.ORDERED, Kind.LABEL):
        categories = tuple(map(label_from_state, fields.items("categories")))
        fields.require(len(set(categories)) == len(categories), "a category is repeated")
        codes = fields.array("values", np.int32, low=0, high=len(categories) - 1)
        return Column(kind, codes, categories)
    ticks = fields.array("values", np.int64, low=-INT64_MAX)  # The least int64 is NaT.
    unit = fields.text("unit", ATTOSECONDS)
    return Column(kind, ticks.view(f"{'m' if kind is Kind.DURATION else 'M'}8[{unit}]"))


def _long(fields: Fields) -> Values:
    exponents = fields.array("exponents", np.int32)
    pieces = fields.array("values", np.float64, (_PIECES, len(exponents)), low=-1, high=1)
    high, middle, low = pieces.astype(np.longdouble)
    mantissas = high + middle + low
    with np.errstate(over="ignore", under="ignore"):
        values: Values = np.ldexp(mantissas, exponents)
        unrounded = (np.ldexp(values, -exponents) - high - middle == low).all()
    fields.require(unrounded, "its values do not fit the long double of this platform")
    return values
