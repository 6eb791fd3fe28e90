"""The labels along the axes of pandas and xarray objects."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np

from idrgraph._input.column import Column, Kind
from idrgraph._input.column_state import column_from_state, column_state
from idrgraph._input.libraries import is_a, is_dask
from idrgraph._input.series import series_column
from idrgraph._input.zones import as_tzinfo
from idrgraph._saving import Fields, State, label_from_state, label_state, pickled_as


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
    coordinates
        xarray's other coordinates along the axis, if its index is absent or merely counts.
    """

    __slots__ = ("_index", "coordinates", "dim", "strict")

    def __init__(
        self,
        index: Any,
        dim: Hashable | None = None,
        *,
        strict: bool = False,
        coordinates: "Mapping[Hashable, Labels] | None" = None,
    ) -> None:
        self._index = index
        self.dim = dim
        self.strict = strict
        self.coordinates = dict(coordinates or {})

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """From a pickle of release 0.1.0."""
        self.coordinates = {}
        for name, value in state[1].items():
            setattr(self, name, value)

    @property
    def is_blank(self) -> bool:
        """Whether the axis has at most a name."""
        return self._index is None and not self.coordinates

    @property
    def size(self) -> int | None:
        """The number of labels, or None if it is blank."""
        if self._index is not None:
            return len(self._index)
        return next((own.size for own in self.coordinates.values()), None)

    @property
    def index(self) -> Any:
        """A pandas Index, or None for a dimension with no coordinate."""
        return self._index.to_pandas() if isinstance(self._index, _Saved) else self._index

    def __getitem__(self, key: Any) -> "Labels":
        """The labels at a slice, positions or a mask."""
        index = None if self._index is None else self._index[key]
        coordinates = {name: own[key] for name, own in self.coordinates.items()}
        return Labels(index, self.dim, strict=self.strict, coordinates=coordinates)

    @staticmethod
    def unpickled(kept: Any) -> "Labels | None":
        """From a pickled forecast, which in the first release kept a bare pandas index."""
        return kept if kept is None or isinstance(kept, Labels) else Labels(kept, strict=True)

    def _state(self) -> State:
        """For a pickle, which keeps a pandas index as it is."""
        index, saved = self._index, None
        if isinstance(index, _Saved):
            levels = [column_state(level) for level in index.levels]
            names = list(map(label_state, index.names))
            saved, index = [levels, names, index.is_range, list(index.periods)], None
        state = {"index": index, "saved": saved, "dim": self.dim, "strict": self.strict}
        return state | {"coordinates": self.coordinates}

    @classmethod
    def _from_state(cls, state: State) -> "Labels":
        fields = Fields(state, "index")
        index = fields.value("index")
        if fields.has("saved"):
            levels, names, is_range, periods = fields.items("saved")
            names = list(map(label_from_state, names))
            levels = [column_from_state(level, allow_missing=True) for level in levels]
            index = _Saved(levels, names, is_range, periods)
        dim, coordinates = fields.value("dim"), fields.value("coordinates")
        return cls(index, dim, strict=fields.flag("strict"), coordinates=coordinates)

    def lenient(self) -> "Labels":
        return Labels(self._index, self.dim, coordinates=self.coordinates)

    def completed(self, other: "Labels | None") -> "Labels":
        """With what it lacks taken from `other`, which labels the same positions."""
        if other is None:
            return self
        main = other if self._index is None else self
        dim = other.dim if self.dim is None else self.dim
        coordinates = other.coordinates | self.coordinates
        return Labels(main._index, dim, strict=main.strict, coordinates=coordinates)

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
        return [_labels_along(data, dim) for dim in data.dims]
    if isinstance(data, Mapping):
        inner = _first_axes(list(data.values()))
        return (inner[0], None) if inner else ()
    return ()


def labels_of(data: Any) -> Labels | None:
    """The labels of the rows."""
    axes = axes_of(data)
    return axes[0] if axes else None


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
    if any(hasattr(kind, "loc") for kind in set(map(type, items))):
        axes = next(filter(None, map(axes_of, items)), ())
    else:
        axes = axes_of(items[0])
    return [None if axis is None else axis.lenient() for axis in axes]


class _Saved:
    """An index from a file. Loading and predicting must not need pandas.

    A level of periods holds their starts, and `periods` has its frequency.
    """

    periods: Sequence[str | None] = ()  # Pickles of release 0.1.0 have none.

    def __init__(
        self,
        levels: list[Column],
        names: list[Hashable],
        is_range: bool,
        periods: Sequence[str | None],
    ) -> None:
        self.levels = levels
        self.names = names
        self.is_range = is_range
        self.periods = periods

    def __len__(self) -> int:
        return len(self.levels[0].values)

    def __getitem__(self, key: Any) -> "_Saved":
        return _Saved([level.take(key) for level in self.levels], self.names, False, self.periods)

    def to_pandas(self) -> Any:
        import pandas as pd

        if self.is_range:
            return pd.RangeIndex(len(self), name=self.names[0])
        parts = []
        for level, name, frequency in zip_longest(self.levels, self.names, self.periods):
            values = level.values if level.gaps is None else level.floats()
            if level.is_coded:
                values = np.fromiter([*level.categories, np.nan], object)[level.values]
            part = pd.Index(values, name=name, tupleize_cols=False).infer_objects()
            if level.kind is Kind.INSTANT or level.zone is not None:
                part = part.tz_localize("UTC").tz_convert(as_tzinfo(level.zone))
            parts.append(part if frequency is None else part.to_period(frequency))
        return parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts)


def is_numbering(index: Any) -> bool:
    """Whether it is the 0, 1, 2 and so on that pandas gives to rows with no labels."""
    if isinstance(index, _Saved):
        return index.is_range
    return is_a(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1


def is_counting(index: Any) -> bool:
    """Whether a pandas index holds the numbers 0 to n - 1, in whichever order."""
    is_integer = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu"
    return is_integer and len(index) > 0 and (index.min(), index.max()) == (0, len(index) - 1)
