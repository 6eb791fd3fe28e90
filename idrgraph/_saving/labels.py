"""Column names, categories and graph labels as parts of a state."""

import datetime as dt
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from idrgraph._saving.library_labels import LIBRARY_READERS, library_label_state
from idrgraph._saving.state import ModelFileError, PickleOnly

_PLAIN = (type(None), bool, int, float, str)


def label_state(label: Hashable) -> Any:
    """A label as itself, as [type name, parts...], or as PickleOnly if it is of no such type."""
    value: Any = label
    if isinstance(value, np.generic) and value.dtype.kind in "biufUS":
        value = value.item()
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind is tuple:
        return ["tuple", *map(label_state, value)]
    if kind is frozenset:  # Sorted, so that a model always gives the same bytes.
        return ["frozenset", *sorted(map(label_state, value), key=repr)]
    if kind is bytes:
        return ["bytes", value.hex()]
    if kind in (dt.date, dt.time) and getattr(value, "tzinfo", None) is None:
        return [kind.__name__, value.isoformat()]
    if isinstance(value, np.datetime64 | np.timedelta64):
        return [kind.__name__, int(value.astype(np.int64)), np.datetime_data(value.dtype)[0]]
    return library_label_state(value) or PickleOnly(
        value,
        f"the label {value!r} is of type {kind.__name__}, which only code can rebuild. Use "
        "text, numbers or tuples of those as labels (for a pandas category, "
        ".cat.rename_categories(str)) and fit again",
    )


def label_from_state(state: Any) -> Hashable:
    """The inverse of `label_state`."""
    if type(state) in _PLAIN:
        return state  # type: ignore[no-any-return]
    if isinstance(state, PickleOnly):
        return state.value  # type: ignore[no-any-return]
    if type(state) is list and state and type(state[0]) is str and state[0] in _READERS:
        return _READERS[state[0]](*state[1:])
    raise ModelFileError("A label is of no known type.")


_READERS: dict[str, Callable[..., Hashable]] = {
    "tuple": lambda *parts: tuple(map(label_from_state, parts)),
    "frozenset": lambda *parts: frozenset(map(label_from_state, parts)),
    "bytes": bytes.fromhex,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "datetime64": np.datetime64,
    "timedelta64": np.timedelta64,
    **LIBRARY_READERS,
}
