"""Order graphs as NetworkX graphs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from idrgraph._graph.display import in_local_time
from idrgraph._graph.nodes import Nodes
from idrgraph._input import Table
from idrgraph._support.arrays import Indices, rows_by_group

RESERVED = ("rows", "n_rows", "weight")


def hasse_diagram(nodes: Nodes) -> Any:
    graph = _described(nodes, rows_by_group(nodes.poset.node_of_row))
    graph.add_edges_from(nodes.edges.tolist())
    return graph


def local_graph(nodes: Nodes, point: Table, below: Indices, above: Indices) -> Any:
    """A point between its direct neighbours. It is the node "x" unless it is a training node."""
    centre: int | str = "x"
    members = [*below.tolist(), *above.tolist()]
    if len(members) == 2 and members[0] == members[1]:
        centre = members[0]
        below, above = (nodes.direct(members[0], upwards=side) for side in (False, True))
        members = [members[0], *below.tolist(), *above.tolist()]
    graph = _described(nodes, {v: np.flatnonzero(nodes.poset.node_of_row == v) for v in members})
    if centre == "x":
        graph.add_nodes_from(zip("x", _covariates(point), strict=True))
    graph.add_edges_from((u, centre) for u in below.tolist())
    graph.add_edges_from((centre, v) for v in above.tolist())
    return graph


def _described(nodes: Nodes, members: dict[int, Any]) -> Any:
    """`members` are the rows of some nodes."""
    import networkx as nx

    graph, weights = nx.DiGraph(), nodes.row_weights
    covariates = _covariates(nodes.ranking.table.take([rows[0] for rows in members.values()]))
    for (node, rows), own in zip(members.items(), covariates, strict=True):
        own["rows"] = " ".join(map(str, nodes.user_rows[rows].tolist()))
        own["n_rows"] = len(rows)
        own["weight"] = float(len(rows) if weights is None else sum(weights[rows].tolist()))
        graph.add_nodes_from([(node, own)])
    return graph


def _names(table: Table) -> list[str]:
    taken = dict.fromkeys(RESERVED)
    for label in table.labels:
        name = str(label) if table.named else f"x{label}"
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)[len(RESERVED) :]


def _covariates(table: Table) -> Iterator[dict[str, Any]]:
    """Those of each row. GraphML holds only numbers and text."""
    columns = map(in_local_time, table.columns)
    named = [(name, own, own.missing()) for name, own in zip(_names(table), columns, strict=True)]
    for row in range(table.n_rows):
        found = ((name, own.cell(row)) for name, own, missing in named if not missing[row])
        yield {name: c if isinstance(c, int | float | str) else str(c) for name, c in found}
