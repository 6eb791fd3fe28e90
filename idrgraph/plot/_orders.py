"""Pictures of what an order compares."""

from __future__ import annotations

from typing import Any

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._graph.display import column_name
from idrgraph._graph.graph import read_known_order
from idrgraph._input import Column, Kind, Table, read_numbers
from idrgraph._order import Order, Ranking
from idrgraph._support.aliases import PointLike
from idrgraph._support.options import Seed
from idrgraph.plot._style import BLUE, GREY, ORANGE, Axes, axes, legend

_PIXELS = 400


def regions(
    point: PointLike,
    order: Order | None = None,
    *,
    limits: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The parts of the plane that an order puts below and above a point of two columns.

    Parameters
    ----------
    point : pair of numbers, or a mapping or series of two
        If it names its columns, the order may use those names.
    order : Order, optional
        Componentwise by default. A `Learned` one must have been learned, as ``model.order`` has.
    limits : pair of floats, optional
        The low and the high end of both axes. By default they lie around the point.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    named = dict(point.items()) if hasattr(point, "items") else None
    centre = read_numbers(point if named is None else list(named.values()), "point")
    if len(centre) != 2:
        raise ValueError(f"point has {len(centre)} values. Only a point of two can be drawn.")
    margin = float(np.ptp(centre)) or 1.0
    low, high = (centre.min() - margin, centre.max() + margin) if limits is None else limits
    order = read_known_order(order)
    ranking = Ranking(_table(centre[:, np.newaxis], named), order)
    ticks = np.linspace(low, high, _PIXELS)
    difference = (
        ranking.rank(_table(np.reshape(np.meshgrid(ticks, ticks), (2, -1)), named)) - ranking.ranks
    )
    ax = axes(ax, column_name(ranking.table, 0), column_name(ranking.table, 1))
    for name, flags, shade in (
        ("below", difference <= 0, BLUE),
        ("above", difference >= 0, ORANGE),
    ):
        inside = flags.all(axis=0).reshape(_PIXELS, _PIXELS)
        ax.contourf(ticks, ticks, inside, levels=[0.5, 1.5], colors=[shade], alpha=0.55)
        ax.fill([], [], color=shade, alpha=0.55, label=name)
    ax.plot(*centre, "o", color="black")
    ax.set_title(order._heading(), parse_math=False)
    ax.set_aspect("equal")
    legend(ax, loc="upper right")
    return ax


def width_growth(graph: OrderGraph, *, seed: Seed = 0, ax: Axes | None = None) -> Axes:
    """The width of subsamples against their size, on logarithmic axes.

    Parameters
    ----------
    graph : OrderGraph
        From ``model.graph`` or `idrgraph.order_graph`.
    seed : int or numpy.random.Generator
        For the subsamples.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    sizes, widths, exponent = graph.width_growth(seed=seed)
    ax = axes(ax, "rows", "width")
    ax.loglog(sizes, sizes, color=GREY, linestyle="--", label="no two rows comparable")
    ax.loglog(sizes, widths, "o-", color=BLUE, label=f"this order: exponent {exponent:.2f}")
    ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
    ax.set_xticks([], minor=True)
    legend(ax)
    return ax


def _table(columns: Any, names: Any) -> Table:
    return Table([Column(Kind.NUMBER, values) for values in columns], names, "point")
