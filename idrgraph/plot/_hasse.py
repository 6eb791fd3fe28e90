"""The layered drawing of an order graph."""

from typing import Any

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._graph.antichains import layer_of_node
from idrgraph._graph.nodes import cover_graph
from idrgraph._support.arrays import Floats, Indices, groups_of
from idrgraph._support.options import read_count
from idrgraph.plot._style import BLUE, GREY, ORANGE, RED, Axes, axes

_MOST_NUMBERED = 40
_SWEEPS = 6


def hasse(
    graph: OrderGraph,
    *,
    antichain: bool = False,
    point: Any = None,
    max_nodes: int = 80,
    ax: Axes | None = None,
) -> Axes:
    """The Hasse diagram, with each node at the height of its layer.

    Parameters
    ----------
    antichain : bool
        Whether to mark a maximum antichain.
    point : optional
        A point whose direct predecessors and successors are marked.
    max_nodes : int
        A larger graph is reduced to the order among this many nodes, spread over its layers. Up to
        half of them are marked ones.
    """
    marks = []
    if antichain:
        marks.append(("maximum antichain", graph.maximum_antichain(), RED, "s"))
    if point is not None:
        marks.append(("directly below the point", graph.predecessors(point=point), BLUE, "^"))
        marks.append(("directly above the point", graph.successors(point=point), ORANGE, "v"))
    layer = layer_of_node(graph._nodes)
    shown = _choose(layer, [nodes for _, nodes, _, _ in marks], read_count(max_nodes, "max_nodes"))
    edges = _edges_among(graph, shown)
    y = layer[shown]
    x = _arrange(y, edges)

    ax = axes(ax, "", "layer")
    gaps = np.full((len(edges), 1), np.nan)
    segments = (np.hstack([values[edges], gaps]).ravel() for values in (x, y))
    ax.plot(*segments, color=GREY, linewidth=0.6, alpha=0.6, zorder=1)
    is_small = len(shown) <= _MOST_NUMBERED
    size = 220 if is_small else 16
    ax.scatter(x, y, s=size, color="white", edgecolors="#444444", zorder=2)
    for name, nodes, shade, marker in marks:
        marked, label = np.isin(shown, nodes), f"{name} ({len(nodes):,})"
        ax.scatter(
            x[marked],
            y[marked],
            1.5 * size if is_small else 40,
            shade,
            marker=marker,
            zorder=3,
            label=label,
        )
    for node, *place in zip(shown, x, y, strict=True) if is_small else ():
        ax.text(place[0], place[1], str(node), ha="center", va="center", fontsize=8, zorder=4)
    if marks:
        below: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "frameon": False,
        }
        ax.legend(markerscale=0.5 if is_small else 1, fontsize="small", **below)
    if len(shown) < graph.n_nodes:
        ax.set_title(f"The order among {len(shown):,} of {graph.n_nodes:,} nodes")
    ax.set_xticks([])
    ax.locator_params(axis="y", integer=True)
    ax.margins(0.08)
    return ax


def _evenly(nodes: Any, count: int) -> Any:
    return nodes[np.linspace(0, len(nodes) - 1, min(count, len(nodes))).astype(int)]


def _choose(layer: Indices, marked: list[Indices], count: int) -> Indices:
    first = [_evenly(nodes, count // (2 * len(marked))) for nodes in marked]
    taken = np.unique(np.concatenate([np.empty(0, np.int32), *first]))
    rest = np.setdiff1d(np.arange(len(layer)), taken)
    rest = rest[layer[rest].argsort(kind="stable")]
    return np.union1d(taken, _evenly(rest, count - len(taken))).astype(np.int32)


def _edges_among(graph: OrderGraph, shown: Indices) -> Any:
    """Cover edges between positions in `shown`. Nodes keep their sequence in any subset."""
    nodes = graph._nodes
    start, upper = cover_graph(nodes.poset_of(nodes.row_of_node[shown]), 1).successors
    return np.stack([np.arange(len(shown)).repeat(np.diff(start)), upper], axis=1)


def _arrange(layer: Indices, edges: Any) -> Floats:
    """Move each node towards the mean of its neighbours, which untangles most edges."""
    rows = [row for row in groups_of(layer) if len(row)]
    ends, others = edges.ravel(), edges[:, ::-1].ravel()
    degrees = np.bincount(ends, minlength=len(layer))
    # The golden ratio spreads the nodes evenly, so that lone ones do not all start in the middle.
    x = np.arange(len(layer)) * 0.618 % 1 - 0.5
    spacing = 1 / max(map(len, rows))
    for sweep in range(_SWEEPS):
        for row in rows[:: 1 if sweep % 2 else -1]:
            pull = (np.bincount(ends, x[others], len(x)) + x)[row] / (degrees[row] + 1)
            places = (np.arange(len(row)) - (len(row) - 1) / 2) * spacing
            x[row[pull.argsort(kind="stable")]] = places + pull.mean()
    return x
