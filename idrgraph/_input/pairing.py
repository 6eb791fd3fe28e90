"""The one place that pairs data by label.

The same labels in another order are aligned. Other labels say nothing about the pairing, which is
then by position. Under `strict`, two pandas row indexes must be equal.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from idrgraph._input.axes import Axes, Labels, axes_of, is_numbering, labels_of
from idrgraph._input.column import Column
from idrgraph._input.exact import in_one_type
from idrgraph._input.libraries import is_a
from idrgraph._support.arrays import Offsets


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
        if labels_of(data) is not None:
            for source, wanted in earlier.items():
                data = aligned(data, name, _rows(data, wanted), source, strict=strict)
            labels = labels_of(data)
            assert labels is not None
            if not any(_is_same(labels, other) for other in earlier.values()):
                earlier[name] = labels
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
    if own is None or wanted is None or _is_same(own, wanted):
        return None
    index, other = own.index, wanted.index
    # Unequal lengths are the caller's to report.
    if index is None or other is None or len(index) != len(other) or index.equals(other):
        return None
    codes, other_codes = _joint_codes(own, wanted)
    if (codes == other_codes).all():
        return None
    order, other_order = codes.argsort(), other_codes.argsort()
    ascending = codes[order]
    is_permuted = (ascending == other_codes[other_order]).all()
    # Rows that pandas has merely numbered, as after reset_index, may well be meant by position.
    is_numbered = own.strict and (is_numbering(index) or is_numbering(other)) and not wanted.dim
    if (strict and own.strict and wanted.strict) or (is_permuted and is_numbered):
        raise ValueError(
            f"The pandas indexes of {source} and {name} differ, so their rows may not match. Align "
            f"them with .loc or .reindex, or use .to_numpy() to pair the rows by position."
        )
    if not is_permuted:
        return None
    if (ascending[1:] == ascending[:-1]).any():
        raise ValueError(
            f"{name} has the labels of {source} in another order, but some are repeated, so they "
            "cannot be aligned. Put both in one order, or use .to_numpy() to pair them by position."
        )
    positions = np.empty(len(order), dtype=np.int64)
    positions[other_order] = order
    return positions


def _rows(data: Any, labels: Labels) -> Axes:
    return [labels, *[None] * (len(axes_of(data)) - 1)]


def _is_same(a: Labels, b: Labels) -> bool:
    return a._index is b._index and a.dim == b.dim


def _joint_codes(a: Labels, b: Labels) -> list[Offsets]:
    """Integers that are equal where the labels are, for two axes of one length."""
    try:
        levels = [_level_codes(*pair) for pair in zip(a.levels(), b.levels(), strict=True)]
    except (TypeError, ValueError):
        # Labels that no column holds, or tuples beside the levels of a MultiIndex.
        levels = [a.index.to_flat_index().append(b.index.to_flat_index()).factorize()[0]]
    codes = levels[0]
    for level in levels[1:]:
        codes = np.unique(codes * (level.max() + 2) + level + 1, return_inverse=True)[1]
    return np.split(codes, 2)


def _level_codes(a: Column, b: Column) -> Offsets:
    if a.is_coded or a.kind is not b.kind or a.missing().any() or b.missing().any():
        a = a.coded()
        return np.concatenate([a.values, b.recoded(a).values], dtype=np.int64)
    return np.unique(np.concatenate(in_one_type([a.values, b.values])), return_inverse=True)[1]
