"""The labels along the axes of pandas and xarray objects, and their saved state."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._input.libraries import is_a, is_dask
from idrgraph._input.series import series_column
from idrgraph._input.zones import as_tzinfo
from idrgraph._saving import Fields, PickleOnly, State, label_from_state, label_state, pickled_as


@pickled_as("labels")
@dataclass(eq=False)
class Labels:
    """The labels along one axis.

    Attributes
    ----------
    index
        A pandas Index, or None for a dimension with no coordinate.
    dim
        xarray's name for the axis.
    strict
        Whether they are the row index of a pandas object that was passed as it is. Where two
        such must agree, any difference is refused.
    coordinates
        xarray's other coordinates along the axis, if its index is absent or merely counts.
    """

    index: Any
    dim: Hashable | None = None
    strict: bool = False
    coordinates: "Mapping[Hashable, Labels]" = field(default_factory=dict)

    @property
    def size(self) -> int | None:
        """The number of labels, or None if the axis has at most a name."""
        if self.index is not None:
            return len(self.index)
        return next((own.size for own in self.coordinates.values()), None)

    def __getitem__(self, key: Any) -> "Labels":
        """The labels at a slice, positions or a mask."""
        coordinates = {name: own[key] for name, own in self.coordinates.items()}
        index = None if self.index is None else self.index[key]
        return Labels(index, self.dim, self.strict, coordinates)

    def lenient(self) -> "Labels":
        return replace(self, strict=False)

    def completed(self, other: "Labels | None") -> "Labels":
        """With what it lacks taken from `other`, which labels the same positions."""
        if other is None:
            return self
        main = other if self.index is None else self
        dim = other.dim if self.dim is None else self.dim
        return replace(main, dim=dim, coordinates={**other.coordinates, **self.coordinates})

    def levels(self) -> list[Column]:
        """The labels in types that compare exactly, whichever dtype the index has."""
        return [series_column(level, "The index") for level in levels_of(self.index)]

    def by_name(self) -> dict[Hashable, Any]:
        """The coordinates, and the levels of an index that does not merely count."""
        found = {name: own.index for name, own in self.coordinates.items()}
        if self.index is not None and not is_counting(self.index):
            levels = enumerate(levels_of(self.index))
            found |= {j if own.name is None else own.name: own for j, own in levels}
        return found

    @staticmethod
    def joined(parts: "Sequence[Labels | None]") -> "Labels | None":
        """The labels of several batches, one after another, if all have some."""
        known = [part for part in parts if part is not None and part.index is not None]
        if not known or len(known) < len(parts):
            return None
        index = known[0].index.append([part.index for part in known[1:]])
        return Labels(index, known[0].dim, all(part.strict for part in known))


Axes = Sequence[Labels | None]


def axes_of(data: Any) -> Axes:
    """The labels of each axis, or nothing if the data has none.

    A dict or a list has those of its first item that has any.
    """
    if isinstance(data, np.ndarray | float | int) or data is None:
        return ()
    if isinstance(data, list | tuple):
        return (None, *inner) if (inner := _first_axes(data)) else ()
    if is_a(data, "pandas", "Series"):
        return (Labels(data.index, strict=True),)
    if is_a(data, "pandas", "DataFrame"):
        return Labels(data.index, strict=True), Labels(data.columns)
    if is_a(data, "xarray", "DataArray"):
        return [_labels_along(data, dim) for dim in data.dims]
    if isinstance(data, Mapping) and (inner := _first_axes(list(data.values()))):
        return inner[0], None
    return ()


def labels_of(data: Any) -> Labels | None:
    """The labels of the rows."""
    return axes[0] if (axes := axes_of(data)) else None


def levels_of(index: Any) -> list[Any]:
    return list(map(index.get_level_values, range(index.nlevels)))


def is_numbering(index: Any) -> bool:
    """Whether it is the 0, 1, 2 and so on that pandas gives to rows with no labels."""
    return is_a(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1


def is_counting(index: Any) -> bool:
    """Whether a pandas index holds the numbers 0 to n - 1, in whichever order."""
    is_integer = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu"
    return is_integer and len(index) > 0 and (index.min(), index.max()) == (0, len(index) - 1)


def _labels_along(array: Any, dim: Hashable) -> Labels:
    import pandas as pd

    index = array.get_index(dim) if dim in array.xindexes else None
    if index is not None and not is_counting(index):
        return Labels(index, dim)
    coordinates = {}
    for name, own in array.coords.variables.items():
        if own.dims == (dim,) and (index is None or name != dim):
            with suppress(TypeError, ValueError, NotImplementedError):  # No index holds float16.
                values = pd.Index(_computed(own.data), name=name, copy=True, tupleize_cols=False)
                coordinates[name] = Labels(values)
    return Labels(index, dim, coordinates=coordinates)


def _computed(values: Any) -> Any:
    """A file that is opened in chunks has lazy coordinates. They are too small for a cluster."""
    if not is_dask(values):
        return values
    is_remote = "distributed" in sys.modules and sys.modules["distributed"].futures_of(values)
    return values.compute(scheduler=None if is_remote else "synchronous")


def _first_axes(items: Sequence[Any]) -> Axes:
    if not items or isinstance(items[0], float | int | str):
        return ()
    has_labels = any(hasattr(kind, "loc") for kind in set(map(type, items)))
    axes = next(filter(None, map(axes_of, items if has_labels else items[:1])), ())
    return [axis and axis.lenient() for axis in axes]


def labels_state(labels: Labels | None, *, is_needed: bool = False) -> State | None:
    """Labels that no file can hold are left out, as a mere safeguard, unless they are needed."""
    if labels is None:
        return None
    state: State = {"dim": _label_or_none(labels.dim), "levels": None, "names": []}
    if labels.coordinates:
        state["coordinates"] = [labels_state(own) for own in labels.coordinates.values()]
    if (index := labels.index) is None:
        return state
    state["names"] = [_label_or_none(name) for name in index.names]
    try:
        levels = [] if is_numbering(index) else labels.levels()
    except (TypeError, ValueError):
        return state
    # A saved column of numbers must be finite.
    states = [column_state(own.coded() if np.isinf(own.values).any() else own) for own in levels]
    if _needs_pickle(states) and not is_needed:
        return state
    own_levels = getattr(index, "levels", [index])
    periods = [own.freqstr if is_a(own, "pandas", "PeriodIndex") else None for own in own_levels]
    return state | {"levels": states} | ({"periods": periods} if any(periods) else {})


def labels_from_state(state: State | None, length: int) -> Labels | None:
    if state is None:
        return None
    fields, coordinates = Fields(state, "index"), {}
    for each in fields.states("coordinates") if "coordinates" in state else ():
        if (index := _index_from(Fields(each, "coordinate"), length)) is not None:
            coordinates[index.name] = Labels(index)
    dim = label_from_state(fields.value("dim"))
    return Labels(_index_from(fields, length), dim, coordinates=coordinates)


def index_of(levels: Sequence[Column], names: Sequence[Hashable], periods: Sequence[Any]) -> Any:
    """The inverse of `Labels.levels`. A level of periods has their starts, and its frequency."""
    import pandas as pd

    parts = []
    for level, name, frequency in zip(levels, names, periods or [None] * len(levels), strict=True):
        values = level.values if level.gaps is None else level.floats()
        if level.is_coded:
            values = np.fromiter([*level.categories, np.nan], object)[level.values]
        part = pd.Index(values, name=name, tupleize_cols=False).infer_objects()
        if level.kind is Kind.INSTANT or level.zone is not None:
            part = pd.DatetimeIndex(part).tz_localize("UTC").tz_convert(as_tzinfo(level.zone))
        parts.append(part if frequency is None else pd.DatetimeIndex(part).to_period(frequency))
    return parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts)


def _index_from(fields: Fields, length: int) -> Any:
    if not fields.has("levels"):
        return None
    import pandas as pd

    try:
        levels = [column_from_state(own, allow_missing=True) for own in fields.states("levels")]
    except ImportError:
        return None  # Without their library, no new data has such labels either.
    names = [label_from_state(name) for name in fields.items("names")]
    fields.require(all(len(level.values) == length for level in levels), "its length is wrong")
    if not levels:
        return pd.RangeIndex(length, name=names[0])
    return index_of(levels, names, fields.items("periods") if "periods" in fields else [])


def _label_or_none(label: Hashable) -> Any:
    return None if _needs_pickle(state := label_state(label)) else state


def _needs_pickle(state: Any) -> bool:
    if isinstance(state, dict | list):
        return any(map(_needs_pickle, state.values() if isinstance(state, dict) else state))
    return isinstance(state, PickleOnly)
