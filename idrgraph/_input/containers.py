"""NumPy arrays from other containers, with their masks and their exact values."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import chain
from typing import Any

import numpy as np

from idrgraph._input.exact import EXACT_FLOAT, Values
from idrgraph._input.libraries import is_a, is_dask
from idrgraph._input.netcdf import Encoding, is_of_scipy

_NESTS = {list, tuple}


def as_array(data: Any, name: str) -> Values:
    """An array of any shape, which may be masked and may be the user's own. Labels are dropped."""
    if isinstance(data, np.ndarray):
        return data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    if isinstance(data, float | int):
        return np.asarray(data)
    if isinstance(data, list | tuple):
        return _from_list(data, name)
    if hasattr(data, "toarray"):
        raise TypeError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    if data is None or isinstance(data, Set | Mapping | Iterator):
        raise TypeError(f"{name} must be an array, a list or a table, not {type(data).__name__}.")
    if is_dask(data):
        return as_array(data.compute(), name)  # Its own conversion drops a mask.
    is_wrapped = is_a(data, "xarray", "DataArray", "Variable") or is_of_scipy(data)
    array: Values = as_array(data.data, name) if is_wrapped else np.asanyarray(data)
    encoding = Encoding.of(data)
    return array if encoding is None else encoding.decoded(array, name)


def _from_list(items: Sequence[Any], name: str) -> Values:
    types = set(map(type, items))
    if types == {str}:
        return np.array(items, dtype=object)
    if _may_hide_mask(items, types):
        parts = [as_array(item, name) if _is_array(item) else item for item in items]
        forms = {(p.shape, p.dtype) if isinstance(p, np.ndarray) else None for p in parts}
        if len(forms) == 1 and None not in forms:
            return np.ma.stack(parts) if any(map(np.ma.is_masked, parts)) else np.array(parts)
        items = [_listed(part) for part in parts]
    try:
        array = np.asarray(items)
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of different lengths. Give every row the same number of values."
        ) from error
    # NumPy turns numbers among text into text, and rounds large integers among floats.
    kind = array.dtype.kind
    if kind in "USMm" or (kind == "f" and types != {float} and _has_large(array)):
        return np.array([_listed(item) for item in items], dtype=object)
    return array


def _has_large(floats: Values) -> bool:
    return floats.itemsize >= 8 and bool((abs(floats) >= EXACT_FLOAT).any())


def _may_hide_mask(items: Sequence[Any], types: set[type]) -> bool:
    """Whether nested lists hold, at any depth, an array that is not a plain one."""
    while not any(hasattr(kind, "__array__") and not _is_plain(kind) for kind in types):
        if not types & _NESTS:
            return False
        items = list(chain.from_iterable(item for item in items if type(item) in _NESTS))
        types = set(map(type, items))
    return True


def _is_plain(kind: type) -> bool:
    return kind is np.ndarray or issubclass(kind, np.generic)


def _is_array(item: Any) -> bool:
    return type(item) in _NESTS or (hasattr(item, "__array__") and not isinstance(item, np.generic))


def _listed(item: Any) -> Any:
    """An array as nested lists, with None where it is masked."""
    if not isinstance(item, np.ndarray):
        return item
    if item.dtype.kind not in "Mm":
        return item.tolist()
    # tolist would turn nanoseconds into integers.
    if item.ndim == 0:
        return None if np.ma.is_masked(item) else item[()]
    return [_listed(part) for part in item]
