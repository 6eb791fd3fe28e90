"""The one place that pairs data by label.

The same labels in another order are aligned, and labels that overlap in part are refused. Unrelated
ones say nothing about the pairing, which is then by position. Under `strict`, two pandas row
indexes must be equal.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from idrgraph._input.axes import Axes, Labels, axes_of, is_numbering, labels_of, levels_of
from idrgraph._input.exact import Values
from idrgraph._input.libraries import is_a
from idrgraph._input.series import series_column
from idrgraph._support.arrays import Offsets, crossed

# An integer for each label of two axes. They are equal where the labels are.
Codes = tuple[Values, Values]


def aligned(
    data: Any, name: str, to: Axes | Labels | None, source: str, *, strict: bool = False
) -> Any:
    """`data` in its own kind of container, arranged like the axes of `source`.

    xarray's dimensions are paired by name, and all other axes from the first on.
    """
    if not to or not (own := axes_of(data)):
        return data
    axes = (to,) if isinstance(to, Labels) else to
    if isinstance(data, list | tuple):
        return [aligned(item, f"{name}[{i}]", axes[1:], source) for i, item in enumerate(data)]
    if isinstance(data, Mapping):
        return {key: aligned(data[key], f"{name}[{key!r}]", axes[:1], source) for key in data}
    if is_a(data, "xarray", "DataArray"):
        data = transposed(data, axes)
        own = axes_of(data)
    by_dim = {axis.dim: axis for axis in axes if axis is not None and axis.dim is not None}
    for number, (labels, wanted) in enumerate(zip(own, axes, strict=False)):
        assert labels is not None
        order = reordering(labels, name, by_dim.get(labels.dim, wanted), source, strict=strict)
        if order is not None:
            data = data.take(order, number) if labels.dim is None else data[{labels.dim: order}]
    return data


def together(arguments: Mapping[str, Any], *, strict: bool = False) -> list[Any]:
    """Arguments that have a row per case, each with its rows arranged like those before it."""
    found, earlier = [], dict[str, Labels]()
    for name, data in arguments.items():
        for source, wanted in earlier.items():
            rows = [wanted, *[None] * (len(axes_of(data)) - 1)]
            data = aligned(data, name, rows, source, strict=strict)
        if (own := labels_of(data)) and not any(_is_same(own, old) for old in earlier.values()):
            earlier[name] = own
        found.append(data)
    return found


def transposed(data: Any, axes: Axes) -> Any:
    """A DataArray with the dimensions that `axes` names in their order; anything else as it is."""
    if not is_a(data, "xarray", "DataArray"):
        return data
    dims = list(data.dims)
    shared = {i: axis.dim for i, axis in enumerate(axes) if axis is not None and axis.dim in dims}
    if len(axes) != len(dims):
        shared = dict(zip(sorted(map(dims.index, shared.values())), shared.values(), strict=True))
    others = (dim for dim in dims if dim not in shared.values())
    return data.transpose(*(shared[i] if i in shared else next(others) for i in range(len(dims))))


def reordering(
    own: Labels | None, name: str, wanted: Labels | None, source: str, *, strict: bool = False
) -> Offsets | None:
    """The positions that arrange `name` like `source`, or None if it is to stay as it is."""
    # Unequal lengths are the caller's to report.
    if own is None or wanted is None or own.size != wanted.size:
        return None
    if (codes := _codes(own, wanted)) is None:
        return None
    is_permuted = np.array_equal(np.sort(codes[0]), np.sort(codes[1]))
    if (strict and own.strict and wanted.strict) or (is_permuted and _is_numbered(own, wanted)):
        raise ValueError(
            f"The pandas indexes of {source} and {name} differ, so their rows may not match. Align "
            f"them with .loc or .reindex, or use .to_numpy() to pair the rows by position."
        )
    if is_permuted and _are_distinct(codes):
        return _places(codes).argsort()
    if (_places(codes) >= 0).any():
        raise different_labels(name, source, own.dim)
    return None


def cell_places(
    own: Labels | None, name: str, wanted: Labels | None, source: str, *, exact: bool = False
) -> Offsets | None:
    """Where `source` has each cell that `name` has along an axis; None if they pair by position.

    `name` may have only some of the cells. If `exact`, unrelated labels are refused too.
    """
    if own is None or wanted is None or (codes := _codes(own, wanted)) is None:
        return None
    if _is_numbered(own, wanted):
        return reordering(own, name, wanted, source)
    if ((places := _places(codes)) >= 0).all() and _are_distinct(codes):
        return places
    if exact or (places >= 0).any():
        raise different_labels(name, source, own.dim)
    return None


def different_labels(name: str, source: str, dim: Hashable | None) -> ValueError:
    return ValueError(
        f"The labels of {source} and {name}{'' if dim is None else f' along {dim!r}'} differ, and "
        "cannot be aligned exactly. Select the same ones from both, each once, as with "
        "xarray.align or DataFrame.align; or, to pair them by position, give both the same labels."
    )


def _is_numbered(own: Labels, wanted: Labels) -> bool:
    """Rows that pandas has merely numbered, as after reset_index, may well be meant by position."""
    return own.strict and not wanted.dim and any(map(is_numbering, (own.index, wanted.index)))


def _is_same(a: Labels, b: Labels) -> bool:
    return a.index is b.index and a.dim == b.dim and a.coordinates == b.coordinates


def _codes(own: Labels, wanted: Labels) -> Codes | None:
    """Of the labels that tell the positions of both axes apart; None if they agree or are absent.

    That is the index, unless one is absent or merely counts. Then names and dates come before the
    index, and it before other coordinates. Those count only if `wanted` has all their values,
    since a model's height for a station, say, may well differ from the true one.
    """
    names, numbers = list[Codes](), list[Codes]()
    for pair in _shared_coordinates(own, wanted) if own.coordinates or wanted.coordinates else ():
        codes = _index_codes(*pair)
        if any(index.dtype.kind in "OM" for index in pair) and _are_distinct(codes):
            names.append(codes)
        elif (_places(codes) >= 0).all():
            numbers.append(codes)
    found = [codes for codes in names if (_places(codes) >= 0).any()]
    if not found and own.index is not None and wanted.index is not None:
        found = [] if own.index.equals(wanted.index) else [_index_codes(own.index, wanted.index)]
    elif not found:  # Latitude and longitude may name a station only together.
        numbers += [_crossed(numbers)] if numbers else []
        found = [own for own in numbers if _are_distinct(own) and _places(own).min(initial=0) >= 0]
        found += names
    return None if not found or np.array_equal(*found[0]) else found[0]


def _shared_coordinates(own: Labels, wanted: Labels) -> list[tuple[Any, Any]]:
    """Pairs of pandas indexes: those of one name, and an index of names beside any other names."""
    a, b = own.by_name(), wanted.by_name()
    pairs = [(a[name], b[name]) for name in a if name in b]
    if (own.index is None) != (wanted.index is None):
        lone = [(x, wanted.index) for x in a.values()] if own.index is None else []
        lone = lone or [(own.index, y) for y in b.values() if own.index is not None]
        pairs += [pair for pair in lone if all(x.inferred_type == "string" for x in pair)]
    return pairs


def _index_codes(a: Any, b: Any) -> Codes:
    if a.nlevels > 1 and set(a.names) == set(b.names) and len(set(a.names)) == b.nlevels:
        a = a.reorder_levels(b.names)
    if a.nlevels != b.nlevels:  # Tuples may stand for the levels of a MultiIndex.
        a, b = a.to_flat_index(), b.to_flat_index()
    return _crossed(list(map(_level_codes, levels_of(a), levels_of(b))))


def _level_codes(a: Any, b: Any) -> Codes:
    if a.dtype == b.dtype and (a.dtype.kind in "iuMm" or a.equals(b)):
        joint = a.append(b).factorize()[0]
        return joint[: len(a)], joint[len(a) :]
    known = series_column(b, "The index").coded()
    return series_column(a, "The index").matched(known).values, known.values


def _crossed(levels: Sequence[Codes]) -> Codes:
    joint = reduce(crossed, (np.concatenate(codes) + 1 for codes in levels))
    return joint[: len(levels[0][0])], joint[len(levels[0][0]) :]


def _are_distinct(codes: Codes) -> bool:
    return all(len(np.unique(own)) == len(own) for own in codes)


def _places(codes: Codes) -> Offsets:
    """Where each label of the first axis is on the second, or -1."""
    place_of = np.full(max(own.max(initial=0) for own in codes) + 1, -1, dtype=np.int64)
    place_of[codes[1]] = np.arange(len(codes[1]))
    return np.asarray(place_of[codes[0]])
