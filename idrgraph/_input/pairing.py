"""The one place that pairs data by label.

The same labels in another order are aligned. Other labels say nothing about the pairing, which is
then by position. Under `strict`, two pandas row indexes must be equal.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from idrgraph._input.axes import Axes, Labels, axes_of, is_numbering, labels_of
from idrgraph._input.label_codes import joint_codes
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
    # Unequal lengths are the caller's to report.
    if own.size is None or own.size != wanted.size:
        return None
    if (codes := joint_codes(own, wanted)) is None or codes.are_equal:
        return None
    is_permuted = codes.are_permuted
    if (strict and own.strict and wanted.strict) or (is_permuted and _is_numbered(own, wanted)):
        raise ValueError(
            f"The pandas indexes of {source} and {name} differ, so their rows may not match. Align "
            f"them with .loc or .reindex, or use .to_numpy() to pair the rows by position."
        )
    if not is_permuted:
        return None
    if not codes.are_distinct:
        raise ValueError(
            f"{name} has the labels of {source} in another order, but some are repeated, so they "
            "cannot be aligned. Put both in one order, or use .to_numpy() to pair them by position."
        )
    return codes.places().argsort()


def cell_places(
    own: Labels | None, name: str, wanted: Labels | None, source: str, *, exact: bool = False
) -> Offsets | None:
    """Where `source` has each cell that `name` has along an axis; None if they pair by position.

    Rows may have other labels than their outcomes, as when a forecast is labelled by its start.
    Cells may not: labels that partly agree are refused, and if `exact`, so are unrelated ones.
    """
    if own is None or wanted is None or own.is_blank or wanted.is_blank:
        return None
    if (order := reordering(own, name, wanted, source)) is not None:
        return order.argsort()
    if (codes := joint_codes(own, wanted)) is None or codes.are_equal or _is_numbered(own, wanted):
        return None
    places = codes.places()
    if (places >= 0).all() and codes.are_distinct:
        return places
    if exact or ((places >= 0) & (places != np.arange(len(places)))).any():
        raise different_labels(name, source, own.dim)
    return None


def different_labels(name: str, source: str, dim: Hashable | None) -> ValueError:
    where = "of the cells" if dim is None else f"along {dim!r}"
    return ValueError(
        f"The labels of {source} and {name} {where} differ, and cannot be aligned exactly. Select "
        "the same ones from both, each once, as with xarray.align or DataFrame.align."
    )


def _is_numbered(own: Labels, wanted: Labels) -> bool:
    """Rows that pandas has merely numbered, as after reset_index, may well be meant by position."""
    is_plain = is_numbering(own._index) or is_numbering(wanted._index)
    return own.strict and is_plain and not wanted.dim


def _rows(data: Any, labels: Labels) -> Axes:
    return [labels, *[None] * (len(axes_of(data)) - 1)]


def _is_same(a: Labels, b: Labels) -> bool:
    return a is b or (a._index is b._index and a.dim == b.dim and a.coordinates == b.coordinates)
