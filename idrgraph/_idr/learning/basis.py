"""Each derived column's knots, and the shapes from which its effect is made.

A number's effect is a straight line, in its values or its ranks, plus a Brownian motion. Each label
has an effect of its own, and so has a gap. All of this depends on the covariates alone, so the
members of an average share it.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from idrgraph._order.derived import Derived
from idrgraph._order.effects import LARGEST, Curve, Effects
from idrgraph._support.arrays import Floats, Indices, pieces

# Time grows with the square of the knots, and with the cube of the shapes.
_MOST_KNOTS, _MOST_SHAPES = 1500, 420
_FEWEST_PIECES, _MOST_PIECES = 4, 20
_ALL_VALUES = 25  # A column of no more values, such as the hours of a day, has a knot at each.
_MOST_LABELS = 64  # A column of more is fitted apart, and has no interactions.
_ROWS_AT_A_TIME = 2**16


class Shape(IntEnum):
    LINE = 0
    BEND = 1
    LABEL = 2
    GAP = 3


class Axis(NamedTuple):
    """`masses` and `shapes` have a row for each knot, and a last for a gap or a rare label."""

    knots: Floats
    masses: Floats
    shapes: Floats  # Each has the mean 0. A column of many labels has none.
    kinds: Indices  # Of the shapes
    rises: bool


def knots_of(values: Floats, count: int) -> Floats:
    """Every distinct value if they are few; else quantiles, a little closer in the two tails."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= (_ALL_VALUES if count == _MOST_PIECES else count + 1):
        return distinct
    # A value that many rows share gets knots beside it, and takes no others from the rest.
    heavy = np.flatnonzero(counts > 2 * len(values) / count)
    ranks = counts.clip(max=max(len(values) // count, 1), dtype=np.float64)
    ranks[heavy] = ranks[np.setdiff1d(np.arange(len(ranks)), heavy)].mean() if len(heavy) else 0
    ranks = ranks.cumsum()
    even = np.linspace(0, 1, count + 1)
    levels = (even + (1 - np.cos(np.pi * even)) / 2) / 2
    places = ranks.searchsorted(levels * ranks[-1]).clip(0, len(distinct) - 1)
    inner = distinct[places[-2]] - distinct[places[1]]
    # A long tail gets one more, so that a stray value cannot flatten the whole last piece.
    tails = [
        end + (last - end) // 6 + np.sign(last - end)
        for end, last in (places[:2], places[:-3:-1])
        if abs(distinct[end] - distinct[last]) > inner / 2
    ]
    places = np.concatenate([places, tails, heavy - 1, heavy, heavy + 1]).astype(np.intp)
    return np.unique(distinct[places.clip(0, len(distinct) - 1)])


def binned(derived: Derived, values: Floats) -> tuple[list[Axis], NDArray[np.float32]]:
    """The axes, and where each row lies on each: 2.5 is halfway from knot 2 to knot 3."""
    count = max(derived.size, 1)
    most = int(np.clip(_MOST_KNOTS // count - 2, _FEWEST_PIECES, _MOST_PIECES))
    knots = [
        np.arange(float(derived.n_levels[j]))
        if j in derived.n_levels
        else knots_of(own[~np.isnan(own)].clip(-LARGEST, LARGEST), most)
        for j, own in enumerate(values)
    ]
    knots = [own if len(own) else np.zeros(1) for own in knots]
    curves = [Curve(j, np.arange(len(own) + 1.0)) for j, own in enumerate(knots)]
    places = Effects(knots, curves, [], np.arange(len(knots), dtype=np.int32))
    positions = np.empty(values.shape, dtype=np.float32)
    for part in pieces(values.shape[1] * bool(knots), _ROWS_AT_A_TIME):
        positions[:, part] = places.blends(values[:, part], 0.0)
    axes = []
    for j, (own, at) in enumerate(zip(knots, positions, strict=True)):
        below, size = at.astype(np.intp), len(own) + 1
        shares = np.bincount(below, at - below, size)
        masses = (np.bincount(below, minlength=size) - shares + np.roll(shares, 1)) / len(at)
        if j in derived.n_levels:
            shapes, kinds = _label_shapes(masses)
        else:
            shapes, kinds = _number_shapes(own, masses, max(_MOST_SHAPES // count, 1))
        axes.append(Axis(own, masses, shapes, kinds, bool(derived.rises[j])))
    return axes, positions


def _label_shapes(masses: Floats) -> tuple[Floats, Indices]:
    used = np.flatnonzero(masses[:-1])
    used = used if len(used) <= _MOST_LABELS and masses.max() < 1 else used[:0]
    shapes = np.zeros((len(masses), len(used)))
    shapes[used] = np.eye(len(used)) - (masses[used] / masses[used].sum() if len(used) > 1 else 0)
    return shapes, np.full(len(used), Shape.LABEL, dtype=np.int32)


def _number_shapes(knots: Floats, masses: Floats, most: int) -> tuple[Floats, Indices]:
    shapes, kinds = np.zeros((len(masses), 0)), list[Shape]()
    if len(knots) > 1:
        own = masses[:-1] / masses[:-1].sum()
        ranks = own.cumsum() - own / 2
        by_value = np.diff(knots / 2)
        if len(knots) > 4:
            by_value = by_value.clip(max=by_value[1:-1].sum())
        by_value = by_value / by_value.max()
        by_value /= by_value.sum()
        lines = np.column_stack([ranks, np.append(0, by_value.cumsum())][: min(most, len(own) - 1)])
        lines -= own @ lines
        lines /= np.sqrt((own @ lines**2).clip(1e-12) * lines.shape[1])
        widths = (by_value + 1 / len(by_value)) / 2
        bends = np.tri(len(knots), len(widths), -1) * np.sqrt(widths)
        bends -= np.outer(np.append(0, widths.cumsum()), np.sqrt(widths))  # A Brownian bridge
        bends -= own @ bends
        turned = np.linalg.svd(bends * np.sqrt(own + 0.2 / len(own))[:, np.newaxis])[2]
        bends = bends @ turned[: max(min(len(widths) - 1, most - 2), 0)].T
        shapes = np.vstack([np.hstack([lines, bends]), np.zeros(lines.shape[1] + bends.shape[1])])
        kinds = [Shape.LINE] * lines.shape[1] + [Shape.BEND] * bends.shape[1]
    if 0 < masses[-1] < 1:
        shapes = np.column_stack([shapes, (np.arange(len(masses)) == len(knots)) - masses[-1]])
        kinds.append(Shape.GAP)
    return shapes, np.array(kinds, dtype=np.int32)
