"""Questions that skip the cover edges, and graphs that take a search of their own."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import idrgraph as ig
from tests.oracles import at_most, node_points, relation_of_rows, seeds


@given(seeds)
def test_extreme_nodes_and_layers_without_edges(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(1, 1500 if seed % 10 == 0 else 80), rng.integers(2, 8)
    X = rng.integers(0, rng.choice([3, 1000]), (n, d))
    graph = ig.order_graph(X)
    points = node_points(graph, X)
    below = at_most(points, points) & ~np.eye(len(points), dtype=bool)
    assert_array_equal(graph.minimal_nodes(), np.flatnonzero(~below.any(axis=0)))
    assert_array_equal(graph.maximal_nodes(), np.flatnonzero(~below.any(axis=1)))
    left = np.ones(len(points), dtype=bool)
    for layer in graph.layers():
        assert_array_equal(layer, np.flatnonzero(left & ~below[left].any(axis=0)))
        left[layer] = False
    assert not left.any()


def test_minimal_nodes_and_layers_in_space_are_not_held_to_the_limit_on_edges(rng, monkeypatch):
    monkeypatch.setattr(ig.limits, "max_edges", 1)
    graph = ig.order_graph(rng.random((500, 3)))
    assert_array_equal(graph.minimal_nodes(), graph.layers()[0])


@given(seeds)
def test_a_hierarchy_with_labels_that_have_no_rows(seed):
    rng = np.random.default_rng(seed)
    children = np.arange(1, 60).repeat(rng.integers(1, 4, 59))
    digraph = nx.DiGraph(np.c_[rng.integers(0, children), children].tolist())
    labels = rng.permutation(60)[: rng.integers(1, 61)]
    graph = ig.order_graph(labels, ig.FromGraph(list(digraph.edges)))
    expected = nx.transitive_reduction(nx.transitive_closure_dag(digraph).subgraph(labels))
    found = labels[graph.node_of_row.argsort()][graph.edges]
    assert sorted(map(tuple, found.tolist())) == sorted(expected.edges)


@pytest.mark.parametrize(("parents", "reach"), [(2, 30), (3, 200), (5, 60), (5, 300)])
def test_the_width_of_deep_graphs(rng, parents, reach):
    n = 1500
    children = np.arange(1, n).repeat(parents)
    lower = rng.integers(np.maximum(children - reach, 0), children)
    check_width(ig.order_graph(np.arange(n), ig.FromGraph(np.c_[lower, children])))


def test_the_width_of_a_dense_graph(rng):
    graph = ig.order_graph(2 * rng.normal(size=(1200, 1)) + rng.normal(size=(1200, 12)))
    assert graph.n_edges > 48 * 1200
    check_width(graph)


def check_width(graph):
    """An antichain and a cover by as many chains prove each other best."""
    n, rows = graph.n_nodes, graph.node_of_row.argsort()
    below = relation_of_rows(graph)[np.ix_(rows, rows)] & ~np.eye(n, dtype=bool)
    antichain, chains = graph.maximum_antichain(), graph.chain_cover()
    assert not below[np.ix_(antichain, antichain)].any()
    assert len(chains) == len(antichain) == graph.width()
    assert_array_equal(np.sort(np.concatenate(chains)), range(n))
    assert all(below[chain[:-1], chain[1:]].all() for chain in chains)
