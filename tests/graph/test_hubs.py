"""Graphs in which labels without rows stand for very many cover edges."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig


def hubs(rng, size=300):
    """Layers of labels around a chain of two hubs and a further one, and hubs that join nothing."""
    low, middle, high = np.arange(3 * size).reshape(3, size).tolist()
    edges = [(v, -1) for v in low] + [(-1, -2)] + [(-2, v) for v in middle]
    edges += [(v, -3) for v in middle[:5]] + [(-3, v) for v in high[:5]]
    edges += [(-4, v) for v in high[5:10]] + [(v, -5) for v in high[10:15]]
    edges += np.sort(rng.integers(2 * size + 15, 3 * size, (size, 2))).tolist()
    return np.unique([v for edge in edges for v in edge if v >= 0]), ig.FromGraph(edges)


def connected(size, edges):
    graph = nx.empty_graph(size)
    graph.add_edges_from(edges.tolist())
    return sorted(map(sorted, nx.connected_components(graph)))


@pytest.mark.parametrize("sign", [1, -1])
def test_blocks_components_and_layers_need_no_list_of_the_edges(rng, monkeypatch, sign):
    labels, order = hubs(rng)
    X = labels.repeat(2)
    y = sign * (rng.normal(size=len(X)) + (X >= 300))
    order = order if sign > 0 else order.reversed()
    with monkeypatch.context() as patch:
        patch.setattr(ig.limits, "max_edges", 20_000)
        model = ig.fit(X, y, order=order)
        graph, blocks = model.graph, model.blocks(sign * 0.5)
        components, layers, summary = graph.components(), graph.layers(), str(graph.summary())
        assert ig.check_order(X, y, order, draws=39).violations == []
        assert ig.check_order(X, -y, order, draws=39).p_value == 1 / 40
    edges, probability = graph.edges, blocks["probability"].to_numpy()
    assert len(edges) > 90_000
    assert "not counted" in summary
    assert sorted(map(list, components)) == connected(graph.n_nodes, edges)
    level = edges[np.isclose(*probability[edges].T)]
    assert sorted(map(list, blocks.groupby("block").groups.values())) == connected(
        graph.n_nodes, level
    )
    depth = np.zeros(graph.n_nodes, dtype=int)
    for _ in layers:
        np.maximum.at(depth, edges[:, 1], depth[edges[:, 0]] + 1)
    for k, layer in enumerate(layers):
        assert_array_equal(layer, np.flatnonzero(depth == k))
