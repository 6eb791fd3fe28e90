"""What a Hasse diagram shows of a graph, and where its nodes go."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._graph.antichains import layer_of_node
from idrgraph._graph.display import cell_text, column_name, value_text
from idrgraph._graph.export import RESERVED
from idrgraph._graph.nodes import cover_graph
from idrgraph._graph.tables import first_rows
from idrgraph._support.arrays import Floats, Indices, rows_by_group

_SWEEPS = 6
_CHARACTERS_ACROSS = 55  # That fit on axes of the usual size
_MOST_STAGGERED = 3
_MOST_VALUES = 3  # In the label of a node


class Diagram(NamedTuple):
    n_nodes: int  # Of the whole graph
    shown: Indices
    layers: Indices
    edges: Any  # Between positions in `shown`; shape (edges, 2)
    texts: list[str]
    names: list[str]  # Of the columns


def of_order_graph(graph: OrderGraph, marked: list[Indices], count: int) -> Diagram:
    nodes = graph._nodes
    layer, table = layer_of_node(nodes), nodes.ranking.table
    shown = _choose(layer, marked, count)
    rows = first_rows(nodes)[shown]
    # Nodes keep their sequence in any subset.
    start, upper = cover_graph(nodes.poset_of(rows), 1).successors
    edges = np.stack([np.arange(len(shown)).repeat(np.diff(start)), upper], axis=1)
    used = sorted({j for factor in nodes.ranking.factors if factor.rows for j in factor.columns})
    columns = [table.columns[j] for j in used[: _MOST_VALUES + 1]]
    texts = _texts(lambda digits: [[cell_text(c, row, digits) for c in columns] for row in rows])
    names = [column_name(table, j) for j in used]
    return Diagram(graph.n_nodes, shown, layer[shown], edges, texts, names)


def of_networkx(graph: Any, marked: list[Indices], count: int) -> Diagram:
    """Nodes are numbered in the graph's own sequence. Their attributes are their covariates."""
    import networkx as nx

    if not len(graph) or not nx.is_directed_acyclic_graph(graph):
        raise ValueError("graph must be a directed graph with at least one node and no cycle.")
    keys, numbered = list(graph), nx.convert_node_labels_to_integers(graph)
    layer = np.empty(len(keys), dtype=np.int32)
    for height, own in enumerate(nx.topological_generations(numbered)):
        layer[own] = height
    shown = _choose(layer, marked, count)
    place = {node: k for k, node in enumerate(shown.tolist())}
    reach = [(place[u], place[v]) for u in place for v in nx.descendants(numbered, u) if v in place]
    edges = np.array([*nx.transitive_reduction(nx.DiGraph(reach)).edges], dtype=np.int64)
    names = [name for name in numbered.nodes[0] if name not in RESERVED]
    cells = [[numbered.nodes[v].get(name, "") for name in names] or [keys[v]] for v in place]
    texts = _texts(lambda digits: [[value_text(cell, digits) for cell in own] for own in cells])
    return Diagram(len(keys), shown, layer[shown], edges.reshape(-1, 2), texts, [*map(str, names)])


def key_text(names: Sequence[str]) -> str:
    """What the lines of a node's label are."""
    return _text(names).replace("\n", " / ")


def _texts(cells_with: Callable[[int], list[list[str]]]) -> list[str]:
    """With as few digits as tell the nodes apart."""
    versions = ([*map(_text, cells_with(digits))] for digits in (3, 6, 12))
    return max(versions, key=lambda texts: len(set(texts)))


def staggered(diagram: Diagram, x: Floats) -> Floats:
    """The height of each label: its layer's, or a little off it where that layer is crowded."""
    y = diagram.layers.astype(np.float64)
    for row in (row for row in rows_by_group(diagram.layers).values() if len(row) > 1):
        row = row[x[row].argsort()]
        longest = max(len(line) for k in row for line in diagram.texts[k].split("\n"))
        room = _CHARACTERS_ACROSS * np.diff(x[row]).min() / np.ptp(x)
        count = min(int(np.ceil((longest + 2) / room)), _MOST_STAGGERED)
        y[row] += 0.75 * (np.arange(len(row)) % count - (count - 1) / 2) / count
    return y


def _text(cells: Sequence[str]) -> str:
    return "\n".join([*cells[:_MOST_VALUES], *["…"] * (len(cells) > _MOST_VALUES)])


def _evenly(nodes: Any, count: int) -> Any:
    return nodes[np.linspace(0, len(nodes) - 1, min(count, len(nodes))).astype(int)]


def _choose(layer: Indices, marked: list[Indices], count: int) -> Indices:
    first = [_evenly(nodes, count // (2 * len(marked))) for nodes in marked]
    taken = np.unique(np.concatenate([np.empty(0, np.int32), *first]))
    rest = np.setdiff1d(np.arange(len(layer)), taken)
    rest = rest[layer[rest].argsort(kind="stable")]
    return np.union1d(taken, _evenly(rest, count - len(taken))).astype(np.int32)


def arrange(layer: Indices, edges: Any) -> Floats:
    """Move each node towards the mean of its neighbours, which untangles most edges."""
    rows = list(rows_by_group(layer).values())
    if len(rows) == len(layer) == len(edges) + 1 and (np.diff(layer[edges]) == 1).all():
        return np.zeros(len(layer))  # A chain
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
