"""Thresholds for outcomes that were stored in fewer bits than float64 has.

The float32 nearest to 0.1 is a little above it, yet NumPy finds ``y <= 0.1``, since it rounds the
threshold to the type of ``y``. So do we. The outcomes themselves are never changed.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from idrgraph._input.libraries import is_a
from idrgraph._support.arrays import Floats

PRECISIONS = (16, 32, 64)

# As NumPy, pandas, Polars and Arrow print their types.
_BITS = {"float16": 16, "halffloat": 16, "float32": 32, "float": 32}


def precision_of(data: Any) -> int:
    """The bits of the narrowest floats in a container: 16, 32, or else 64."""
    if isinstance(data, np.ndarray | np.generic):
        return min(8 * data.itemsize, 64) if data.dtype.kind == "f" else 64
    if isinstance(data, Mapping):
        data = list(data.values())
    if isinstance(data, list | tuple):
        known = (item for item in data if item is not None and item is not np.ma.masked)
        return precision_of(next(known, 0.0))
    if isinstance(data, float | int):
        return 64
    if is_a(data, "netCDF4", "Variable") and hasattr(data, "scale_factor"):
        return precision_of(data.scale_factor)
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        types = data.schema.types
    elif is_a(data, "pandas", "DataFrame") or is_a(data, "polars", "DataFrame"):
        types = set(data.dtypes)
    else:
        types = [data.type if is_a(data, "pyarrow", "Array", "ChunkedArray") else _dtype(data)]
    names = (kind.name if isinstance(kind, np.dtype) else str(kind) for kind in types)
    return min((_BITS.get(n.lower().removesuffix("[pyarrow]"), 64) for n in names), default=64)


def as_stored(z: Floats, precision: int, *, inclusive: bool = True) -> Floats:
    """What to compare outcomes with: ``y <= as_stored(z)``, or ``y <`` if not `inclusive`.

    A threshold only ever moves outwards, so float64 outcomes that equal it keep their side too.
    """
    if precision == 64:
        return z
    with np.errstate(over="ignore", under="ignore"):
        rounded = z.astype(f"float{precision}").astype(np.float64)
    # The float64 next to an outcome is nobody's decimal: it asks for a one-sided limit.
    stays = np.isinf(rounded) | (np.nextafter(z, rounded) == rounded)
    return np.where(stays, z, np.maximum(z, rounded) if inclusive else np.minimum(z, rounded))


def _dtype(data: Any) -> Any:
    return getattr(data, "dtype", None)
