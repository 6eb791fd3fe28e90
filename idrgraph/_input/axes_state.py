"""The labels of an axis as part of a saved state."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from idrgraph._input.axes import Labels, _Saved, is_numbering
from idrgraph._input.column import Column, Kind
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._input.libraries import is_a
from idrgraph._saving import Fields, PickleOnly, State, label_from_state, label_state


def labels_state(labels: Labels | None, *, is_needed: bool = False) -> State | None:
    """Labels that no file can hold are left out, as a mere safeguard, unless they are needed."""
    if labels is None:
        return None
    state: State = {"dim": _label_or_none(labels.dim), "levels": None, "names": []}
    if labels.coordinates:
        state["coordinates"] = [labels_state(own) for own in labels.coordinates.values()]
    if (index := labels._index) is None:
        return state
    state["names"] = [_label_or_none(name) for name in index.names]
    if is_numbering(index):
        return state | {"levels": []}
    try:
        levels = labels.levels()
    except (TypeError, ValueError):
        return state
    # A saved column of numbers must be finite.
    states = [column_state(own.coded() if np.isinf(own.values).any() else own) for own in levels]
    if _needs_pickle(states) and not is_needed:
        return state
    periods = _frequencies(index)
    return state | {"levels": states} | ({"periods": periods} if any(periods) else {})


def labels_from_state(state: State | None, length: int) -> Labels | None:
    if state is None:
        return None
    fields = Fields(state, "index")
    coordinates = {}
    for each in fields.states("coordinates") if "coordinates" in state else ():
        if (index := _index_from(Fields(each, "coordinate"), length)) is not None:
            coordinates[index.names[0]] = Labels(index)
    dim = label_from_state(fields.value("dim"))
    return Labels(_index_from(fields, length), dim, coordinates=coordinates)


def _index_from(fields: Fields, length: int) -> _Saved | None:
    if not fields.has("levels"):
        return None
    try:
        saved = [column_from_state(own, allow_missing=True) for own in fields.states("levels")]
    except ImportError:
        return None  # Without their library, no new data has such labels either.
    levels = saved or [Column(Kind.NUMBER, np.arange(length))]
    names = [label_from_state(name) for name in fields.items("names")]
    fields.require(len(names) == len(levels), "each level needs a name")
    fields.require(all(len(level.values) == length for level in levels), "its length is wrong")
    periods = fields.items("periods") if "periods" in fields else [None] * len(levels)
    for level, frequency in zip(levels, periods, strict=True):
        is_period = type(frequency) is str and level.kind is Kind.DATE
        fields.require(frequency is None or is_period, "its periods are no dates")
    return _Saved(levels, names, not saved, periods)


def _frequencies(index: Any) -> list[str | None]:
    if isinstance(index, _Saved):
        return list(index.periods)
    levels = getattr(index, "levels", [index])
    return [own.freqstr if is_a(own, "pandas", "PeriodIndex") else None for own in levels]


def _label_or_none(label: Hashable) -> Any:
    return None if _needs_pickle(state := label_state(label)) else state


def _needs_pickle(state: Any) -> bool:
    if isinstance(state, dict | list):
        return any(map(_needs_pickle, state.values() if isinstance(state, dict) else state))
    return isinstance(state, PickleOnly)
