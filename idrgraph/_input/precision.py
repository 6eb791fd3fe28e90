"""Thresholds for outcomes that were stored in fewer bits than float64 has.

The float32 nearest to 0.1 is a little above it, yet NumPy finds ``y <= 0.1``, since it rounds the
threshold to the type of ``y``. So do we. The outcomes themselves are never changed.

A function of the outcomes rounds again: exp(log 3) is a hair above 3. Its results have a `blurred`
precision, under which an outcome equals a round threshold if it is that near to it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from idrgraph._input.frames import Frame
from idrgraph._input.libraries import is_table
from idrgraph._input.netcdf import attributes_of, true_values
from idrgraph._support.arrays import Flags, Floats

PRECISIONS = (16, 32, 64)
# The relative error that each blurred precision allows. An exponential multiplies the error of its
# argument by the size of that, so these are some tens of roundings, or two of a float16.
ALLOWANCES = {15: 2.0**-10, 31: 2.0**-20, 63: 2.0**-46}
_ROUND_DIGITS = 10  # A threshold with more significant digits was computed, and is taken as it is.
_EXACT_POWERS = 22  # Of ten, in float64.

# As NumPy, pandas, Polars and Arrow print their types.
_BITS = {"float16": 16, "halffloat": 16, "float32": 32, "float": 32}


def precision_of(data: Any) -> int:
    """The bits of the narrowest floats in a container: 16, 32, or else 64."""
    if isinstance(data, np.ndarray | np.generic):
        return min(8 * data.itemsize, 64) if data.dtype.kind == "f" else 64
    if isinstance(data, Frame):
        return data.precision
    if isinstance(data, Mapping):
        data = list(data.values())
    if isinstance(data, list | tuple):
        known = (item for item in data if item is not None and item is not np.ma.masked)
        return precision_of(next(known, 0.0))
    if isinstance(data, float | int):
        return 64
    if not {"scale_factor", "add_offset"}.isdisjoint(attributes_of(data) or ()):
        data = true_values(data, "The array")
    if is_table(data):
        types = set(data.dtypes if hasattr(data, "dtypes") else data.schema.types)
    else:
        types = {data.dtype if hasattr(data, "dtype") else getattr(data, "type", None)}
    names = (kind.name if isinstance(kind, np.dtype) else str(kind) for kind in types)
    return min((_BITS.get(n.lower().removesuffix("[pyarrow]"), 64) for n in names), default=64)


def as_stored(z: Floats, precision: int, *, inclusive: bool = True) -> Floats:
    """What to compare outcomes with: ``y <= as_stored(z)``, or ``y <`` if not `inclusive`.

    A threshold only ever moves outwards, so float64 outcomes that equal it keep their side too.
    """
    if precision == 64:
        return z
    if precision in ALLOWANCES:
        with np.errstate(all="ignore"):
            moved = z + abs(z) * (ALLOWANCES[precision] if inclusive else -ALLOWANCES[precision])
            return np.where(_is_round(z), moved, z)
    with np.errstate(over="ignore", under="ignore"):
        rounded = z.astype(f"float{precision}").astype(np.float64)
    # The float64 next to an outcome is nobody's decimal: it asks for a one-sided limit.
    stays = np.isinf(rounded) | (np.nextafter(z, rounded) == rounded)
    return np.where(stays, z, np.maximum(z, rounded) if inclusive else np.minimum(z, rounded))


def blurred(precision: int) -> int:
    """The precision of a function of outcomes that had this one."""
    return precision - (precision in PRECISIONS)


def _is_round(z: Floats) -> Flags:
    places = np.nan_to_num(_ROUND_DIGITS - 1 - np.floor(np.log10(abs(z))))
    power = 10.0 ** abs(places).clip(0, _EXACT_POWERS)
    rounded = np.where(places > 0, np.round(z * power) / power, np.round(z / power) * power)
    return np.asarray((rounded == z) & np.isfinite(z))
