"""The labels along the axes of pandas and xarray objects."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._input.libraries import is_a
from idrgraph._input.series import series_column
from idrgraph._saving import Fields, PickleOnly, State, label_from_state, label_state, pickled_as


@pickled_as("labels")
class Labels:
    """The labels along one axis.

    Attributes
    ----------
    dim
        xarray's name for the axis.
    strict
        Whether they are the row index of a pandas object that was passed as it is. Where two
        such must agree, any difference is refused.
    """

    __slots__ = ("_index", "dim", "strict")

    def __init__(self, index: Any, dim: Hashable | None = None, *, strict: bool = False) -> None:
        self._index = index
        self.dim = dim
        self.strict = strict

    @property
    def index(self) -> Any:
        """A pandas Index, or None for a dimension with no coordinate."""
        return self._index.to_pandas() if isinstance(self._index, _Saved) else self._index

    def __getitem__(self, key: Any) -> "Labels":
        """The labels at a slice, positions or a mask."""
        return Labels(
            None if self._index is None else self._index[key], self.dim, strict=self.strict
        )

    @staticmethod
    def unpickled(kept: Any) -> "Labels | None":
        """From a pickled forecast, which in the first release kept a bare pandas index."""
        return kept if kept is None or isinstance(kept, Labels) else Labels(kept, strict=True)

    def _state(self) -> State:
        """For a pickle, which keeps a pandas index as it is."""
        index, saved = self._index, None
        if isinstance(index, _Saved):
            levels = [column_state(level) for level in index.levels]
            index, saved = None, [levels, list(map(label_state, index.names)), index.is_range]
        return {"index": index, "saved": saved, "dim": self.dim, "strict": self.strict}

    @classmethod
    def _from_state(cls, state: State) -> "Labels":
        fields = Fields(state, "index")
        index = fields.value("index")
        if fields.has("saved"):
            levels, names, is_range = fields.items("saved")
            names = list(map(label_from_state, names))
            index = _Saved(list(map(column_from_state, levels)), names, is_range)
        return cls(index, fields.value("dim"), strict=fields.flag("strict"))

    def lenient(self) -> "Labels":
        return Labels(self._index, self.dim)

    def levels(self) -> list[Column]:
        """The labels in types that compare exactly, whichever dtype the index has."""
        index = self._index
        if isinstance(index, _Saved):
            return index.levels
        parts = map(index.get_level_values, range(index.nlevels))
        return [series_column(part, "The index") for part in parts]

    @staticmethod
    def joined(parts: "Sequence[Labels | None]") -> "Labels | None":
        """The labels of several batches, one after another, if all have some."""
        known = [part for part in parts if part is not None and part._index is not None]
        if not known or len(known) < len(parts):
            return None
        index = known[0].index.append([part.index for part in known[1:]])
        return Labels(index, known[0].dim, strict=all(part.strict for part in known))


Axes = Sequence[Labels | None]


def axes_of(data: Any) -> Axes:
    """The labels of each axis, or nothing if the data has none.

    A dict or a list has those of its first item that has any.
    """
    if isinstance(data, np.ndarray | float | int) or data is None:
        return ()
    if isinstance(data, list | tuple):
        inner = _first_axes(data)
        return (None, *inner) if inner else ()
    if is_a(data, "pandas", "Series"):
        return (Labels(data.index, strict=True),)
    if is_a(data, "pandas", "DataFrame"):
        return Labels(data.index, strict=True), Labels(data.columns)
    if is_a(data, "xarray", "DataArray"):
        indexes = data.indexes
        return [Labels(indexes.get(dim), dim) for dim in data.dims]
    if isinstance(data, Mapping):
        inner = _first_axes(list(data.values()))
        return (inner[0], None) if inner else ()
    return ()


def labels_of(data: Any) -> Labels | None:
    """The labels of the rows."""
    axes = axes_of(data)
    return axes[0] if axes else None


def _first_axes(items: Sequence[Any]) -> Axes:
    if not items or isinstance(items[0], float | int | str):
        return ()
    if any(hasattr(kind, "loc") for kind in set(map(type, items))):
        axes = next(filter(None, map(axes_of, items)), ())
    else:
        axes = axes_of(items[0])
    return [None if axis is None else axis.lenient() for axis in axes]


class _Saved:
    """An index from a file. Loading and predicting must not need pandas."""

    def __init__(self, levels: list[Column], names: list[Hashable], is_range: bool) -> None:
        self.levels = levels
        self.names = names
        self.is_range = is_range

    def __getitem__(self, key: Any) -> "_Saved":
        return _Saved([level.take(key) for level in self.levels], self.names, False)

    def to_pandas(self) -> Any:
        import pandas as pd

        if self.is_range:
            return pd.RangeIndex(len(self.levels[0].values), name=self.names[0])
        parts = []
        for level, name in zip(self.levels, self.names, strict=True):
            values = level.values
            if level.is_coded:
                values = np.fromiter(level.categories, object, len(level.categories))[values]
            part = pd.Index(values, name=name, tupleize_cols=False)
            parts.append(part.tz_localize("UTC") if level.kind is Kind.INSTANT else part)
        return parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts)


def is_numbering(index: Any) -> bool:
    """Whether it is the 0, 1, 2 and so on that pandas gives to rows with no labels."""
    if isinstance(index, _Saved):
        return index.is_range
    return is_a(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1


def labels_state(labels: Labels | None) -> State | None:
    """Labels are a safeguard, so those that no file can hold are left out rather than refused."""
    if labels is None:
        return None
    state: State = {"dim": _label_or_none(labels.dim), "levels": None, "names": []}
    if (index := labels._index) is None:
        return state
    state["names"] = [_label_or_none(name) for name in index.names]
    if is_numbering(index):
        return state | {"levels": []}
    try:
        levels = labels.levels()
    except (TypeError, ValueError):
        return state
    states = [column_state(level) for level in levels]
    is_whole = not any(level.missing().any() or np.isinf(level.values).any() for level in levels)
    return state | {"levels": states} if is_whole and not _needs_pickle(states) else state


def labels_from_state(state: State | None, length: int) -> Labels | None:
    if state is None:
        return None
    fields = Fields(state, "index")
    dim = label_from_state(fields.value("dim"))
    if not fields.has("levels"):
        return Labels(None, dim)
    saved = [column_from_state(level) for level in fields.states("levels")]
    levels = saved or [Column(Kind.NUMBER, np.arange(length))]
    names = [label_from_state(name) for name in fields.items("names")]
    fields.require(len(names) == len(levels), "each level needs a name")
    fields.require(all(len(level.values) == length for level in levels), "its length is wrong")
    return Labels(_Saved(levels, names, not saved), dim)


def _label_or_none(label: Hashable) -> Any:
    return None if _needs_pickle(state := label_state(label)) else state


def _needs_pickle(state: Any) -> bool:
    if isinstance(state, dict | list):
        return any(map(_needs_pickle, state.values() if isinstance(state, dict) else state))
    return isinstance(state, PickleOnly)
