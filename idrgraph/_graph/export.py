"""Order graphs as NetworkX graphs."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from idrgraph._graph.nodes import Nodes
from idrgraph._input import Table
from idrgraph._support.arrays import Indices, groups_of

RESERVED = ("rows", "n_rows", "weight")


def hasse_diagram(nodes: Nodes) -> Any:
    graph = _described(nodes, nodes.ranking.table, enumerate(groups_of(nodes.poset.node_of_row)))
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
    rows = ((v, np.flatnonzero(nodes.poset.node_of_row == v)) for v in members)
    graph = _described(nodes, _in_local_time(nodes.ranking.table), rows)
    if centre == "x":
        graph.add_nodes_from([("x", _covariates(_in_local_time(point), _names(point), 0))])
    graph.add_edges_from((u, centre) for u in below.tolist())
    graph.add_edges_from((centre, v) for v in above.tolist())
    return graph


def _in_local_time(table: Table) -> Table:
    return Table(
        [column.local() for column in table.columns], table.labels if table.named else None
    )


def _described(nodes: Nodes, table: Table, members: Iterable[tuple[int, Any]]) -> Any:
    import networkx as nx

    names, weights = _names(table), nodes.row_weights

    def attributes(rows: Indices) -> dict[str, Any]:
        return _covariates(table, names, rows[0]) | {
            "rows": " ".join(map(str, nodes.user_rows[rows].tolist())),
            "n_rows": len(rows),
            "weight": float(len(rows) if weights is None else sum(weights[rows].tolist())),
        }

    graph = nx.DiGraph()
    graph.add_nodes_from((node, attributes(rows)) for node, rows in members)
    return graph


def _names(table: Table) -> list[str]:
    taken = dict.fromkeys(RESERVED)
    for label in table.labels:
        name = str(label) if table.named else f"x{label}"
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)[len(RESERVED) :]


def _covariates(table: Table, names: list[str], row: int) -> dict[str, Any]:
    """GraphML holds only numbers and text."""
    cells = (c if isinstance(c, int | float | str) else str(c) for c in table.row(row))
    return dict(zip(names, cells, strict=True))
