"""The layered drawing of an order graph."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._idr import Model
from idrgraph._input.libraries import is_a
from idrgraph._support.aliases import Outcome, PointLike
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.options import read_count
from idrgraph.plot._diagrams import (
    Diagram,
    arrange,
    key_text,
    of_networkx,
    of_order_graph,
    staggered,
)
from idrgraph.plot._shading import Shading
from idrgraph.plot._style import BLUE, GREEN, GREY, ORANGE, RED, Axes, axes, legend

_MOST_LABELLED = 40
_MOST_LINES = 30  # Of labels and the gaps between them, from the bottom to the top
_OUTLINE = "#444444"


class _Mark(NamedTuple):
    name: str
    nodes: Indices
    colour: str
    marker: str


def hasse(
    graph: OrderGraph | Model | Any,
    *,
    antichain: bool = False,
    point: PointLike | None = None,
    level: float | None = None,
    threshold: Outcome | None = None,
    max_nodes: int = 80,
    ax: Axes | None = None,
) -> Axes:
    """The Hasse diagram: each node above those that it exceeds, and joined to the nearest of them.

    Up to 40 nodes are labelled with their covariates.

    Parameters
    ----------
    graph : OrderGraph, Model or networkx.DiGraph
        The nodes of a model are coloured by its fit. The ``subgraph`` of `Model.explain` can be
        drawn too.
    antichain : bool
        Whether to mark a largest set of nodes of which no two are comparable.
    point : number, sequence, mapping or row of a table, optional
        Covariate values, whose direct predecessors and successors are marked.
    level : float, optional
        Colour a model's nodes by their quantile at this level. The default is the median.
    threshold : float, optional
        Colour them by P(Y <= threshold) instead.
    max_nodes : int
        A larger graph is reduced to the order among this many nodes, spread over its layers. Up to
        half of them are marked ones.
    ax : matplotlib.axes.Axes, optional
        New axes by default.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    count, model, shading = read_count(max_nodes, "max_nodes"), None, None
    if isinstance(graph, Model):
        model, graph = graph, graph.graph
    elif level is not None or threshold is not None:
        raise TypeError("level and threshold colour the nodes by a fit. Pass the model as graph.")
    marks = _marks(graph, antichain, point)
    read = of_order_graph if isinstance(graph, OrderGraph) else of_networkx
    diagram = read(graph, [mark.nodes for mark in marks], count)
    if model is not None:
        shading = Shading.of(model._at_nodes()[diagram.shown], level, threshold)

    x, is_labelled = arrange(diagram.layers, diagram.edges), len(diagram.shown) <= _MOST_LABELLED
    # Many layers leave room for one line only.
    if len(set(diagram.layers)) * (diagram.texts[0].count("\n") + 2) > _MOST_LINES:
        diagram = diagram._replace(texts=[text.replace("\n", " / ") for text in diagram.texts])
    y = staggered(diagram, x) if is_labelled else diagram.layers.astype(np.float64)
    ax = axes(ax, key_text(diagram.names) if is_labelled else "", "layer")
    gaps = np.full((len(diagram.edges), 1), np.nan)
    segments = (np.hstack([own[diagram.edges], gaps]).ravel() for own in (x, y))
    ax.plot(*segments, color=GREY, linewidth=0.6, alpha=0.8, zorder=1)
    fills = _draw_nodes(ax, diagram, x, y, marks, shading)
    if is_labelled:
        _draw_labels(ax, diagram, x, y, marks, fills)
    if marks:
        legend(ax, loc="upper center", bbox_to_anchor=(0.5, -0.06), frameon=False, fontsize="small")
    if len(diagram.shown) < diagram.n_nodes:
        ax.set_title(f"The order among {len(diagram.shown):,} of {diagram.n_nodes:,} nodes")
    ax.set_xticks([])
    ax.locator_params(axis="y", integer=True)
    ax.margins(0.1)
    return ax


def _marks(graph: Any, antichain: bool, point: PointLike | None) -> list[_Mark]:
    if is_a(graph, "networkx", "Graph"):
        if antichain or point is not None:
            raise TypeError("antichain and point need an OrderGraph, such as model.graph.")
        own = np.flatnonzero([node == "x" for node in graph]).astype(np.int32)
        return [_Mark("the point", own, GREEN, "D")] if len(own) else []
    if not isinstance(graph, OrderGraph):
        raise TypeError(
            f"graph must be an OrderGraph, a Model or a NetworkX graph, not {type(graph).__name__}."
        )
    marks = [_Mark("maximum antichain", graph.maximum_antichain(), RED, "s")] if antichain else []
    if point is not None:
        marks.append(_Mark("directly below the point", graph.predecessors(point=point), BLUE, "^"))
        marks.append(_Mark("directly above the point", graph.successors(point=point), ORANGE, "v"))
    return [mark._replace(name=f"{mark.name} ({len(mark.nodes):,})") for mark in marks]


def _draw_nodes(
    ax: Axes, diagram: Diagram, x: Floats, y: Floats, marks: list[_Mark], shading: Shading | None
) -> Floats:
    """Returns the colour of each, as red, green, blue and opacity."""
    fills = np.ones((len(x), 4))
    if shading is None:
        ax.scatter(x, y, 16, "white", edgecolors=_OUTLINE, zorder=3)
    else:
        dots = ax.scatter(
            x, y, 40, shading.values, cmap=shading.colours, edgecolors=_OUTLINE, plotnonfinite=True
        )
        dots.set_zorder(3)
        shading.add_key(ax, dots)
        fills = np.where(
            np.ma.getmaskarray(shading.values)[:, None], 1, dots.to_rgba(shading.values)
        )
    for name, nodes, colour, marker in marks:
        own = np.isin(diagram.shown, nodes)
        size, layer = (40, 4) if shading is None else (150, 2)
        ax.scatter(x[own], y[own], size, colour, marker=marker, zorder=layer, label=name)
    return fills


def _draw_labels(
    ax: Axes, diagram: Diagram, x: Floats, y: Floats, marks: list[_Mark], fills: Floats
) -> None:
    """Each is a box that covers its node, with the colour of its mark as the outline."""
    outlines = {node: mark.colour for mark in marks for node in mark.nodes.tolist()}
    for k, node in enumerate(diagram.shown.tolist()):
        box = {"boxstyle": "round,pad=0.35", "fc": fills[k], "ec": outlines.get(node, _OUTLINE)}
        ax.text(
            x[k],
            y[k],
            diagram.texts[k],
            color="black" if fills[k, :3] @ [0.3, 0.6, 0.1] > 0.5 else "white",
            bbox=box | {"lw": 2.5 if node in outlines else 0.6},
            ha="center",
            va="center",
            fontsize=8,
            zorder=5,
            parse_math=False,
        )
