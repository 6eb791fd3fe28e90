"""What was learned, as named tuples of numbers and arrays, to and from a state."""

from typing import Any, TypeVar, get_args

import numpy as np

from idrgraph._saving import Fields, State

_Record = TypeVar("_Record", bound=tuple[Any, ...])


def record_state(record: Any) -> State | None:
    if record is None:
        return None
    items = record._asdict().items()
    return {name: record_state(it) if isinstance(it, tuple) else it for name, it in items}


def read_record(kind: type[_Record], fields: Fields, name: str) -> _Record:
    """Each entry is checked against its annotation. The caller checks the shapes of arrays."""
    own, found = Fields(fields.state(name), name), list[Any]()
    plain: dict[Any, Any] = {bool: own.flag, int: own.integer, float: own.number}
    for entry, hint in kind.__annotations__.items():
        if type(None) in get_args(hint):
            hint = get_args(hint)[0] if own.has(entry) else None
        if hint is None or hint in plain:
            found.append(hint and plain[hint](entry))
        elif hasattr(hint, "_fields"):
            found.append(read_record(hint, own, entry))
        else:
            found.append(own.array(entry, np.float64, (None,) * np.ndim(own.value(entry))))
    return kind(*found)
