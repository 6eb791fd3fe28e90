import io
import warnings
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import idrgraph as ig
from idrgraph import _core
from tests.oracles import at_most, closure, gamma_data, node_points, problem, seeds


def random_graph(seed, most_rows=50):
    X, _, _ = problem(seed, most_rows)
    graph = ig.order_graph(X)
    points = node_points(graph, X)
    return X, graph, at_most(points, points)


@given(seeds)
def test_edges_and_queries_equal_networkx(seed):
    _, graph, below = random_graph(seed)
    full = closure(below)
    hasse = nx.transitive_reduction(full)
    assert graph.edges.tolist() == sorted(map(list, hasse.edges))
    assert set(graph.to_networkx().edges) == set(hasse.edges)
    for v in full:
        assert graph.predecessors(v).tolist() == sorted(hasse.pred[v])
        assert graph.successors(v).tolist() == sorted(hasse.succ[v])
        assert graph.predecessors(v, direct=False).tolist() == sorted(full.pred[v])
        assert graph.successors(v, direct=False).tolist() == sorted(full.succ[v])


@given(seeds)
def test_both_engines_find_the_same_neighbours(seed):
    X, graph, _ = random_graph(seed)
    new = np.vstack([X[:3], np.random.default_rng(seed).permuted(X, axis=0) - 0.5, X[:3] + 0.5])
    for native, walked in zip(
        graph.neighbors(new), graph.neighbors(new, engine="networkx"), strict=True
    ):
        assert [a.tolist() for a in native] == [a.tolist() for a in walked]
    sides = at_most(X, new).any(axis=0) * 1 + at_most(new, X).any(axis=1)
    assert graph.coverage(new) == tuple(np.mean(sides == k) for k in (2, 1, 0))


@pytest.mark.parametrize("simd", [0, 1])
@pytest.mark.parametrize("d", [2, 3, 11])
def test_graphs_of_several_tiles_on_every_vector_path(rng, simd, d):
    X = rng.integers(0, 300, (1300, 1)) + rng.integers(0, 120, (1300, d))
    try:
        _core.limit_simd(simd)
        graph = ig.order_graph(X, n_jobs=2)
        found, share = graph.neighbors(X[:40] + 0.5), graph.comparability()
    finally:
        _core.limit_simd(1)
    points = node_points(graph, X)
    strict = (at_most(points, points) & ~np.eye(len(points), dtype=bool)).astype(np.float32)
    assert_array_equal(graph.edges, np.argwhere((strict > 0) & (strict @ strict == 0)))
    for below, nodes in zip(at_most(points, X[:40] + 0.5).T, found.predecessors, strict=True):
        assert_array_equal(nodes, np.flatnonzero(below & (strict @ below == 0)))
    related = at_most(X, X) | at_most(X, X).T
    assert share.value == pytest.approx(related[np.triu_indices(len(X), 1)].mean())


@pytest.mark.parametrize("simd", [0, 1])
@pytest.mark.parametrize("d", [3, 11])
def test_the_search_for_large_graphs_equals_that_for_small_ones(rng, simd, d):
    X = rng.integers(0, 300, (1500, 1)) + rng.integers(0, 120, (1500, d))
    unrelated = np.c_[1000 + np.arange(3000), -1 - np.arange(3000), np.zeros((3000, d - 2))]
    small = ig.order_graph(X)
    try:
        _core.limit_simd(simd)
        large = ig.order_graph(np.vstack([X, unrelated]), n_jobs=2)
        found = large.neighbors(X[:99] + 0.5)
    finally:
        _core.limit_simd(1)
    assert_array_equal(large.edges, small.edges)
    np.testing.assert_equal(tuple(found), tuple(small.neighbors(X[:99] + 0.5)))


@given(seeds)
def test_antichains_and_chains(seed):
    _, graph, below = random_graph(seed, 80)
    full, antichain, chains = closure(below), graph.maximum_antichain(), graph.chain_cover()
    split = nx.Graph([(u, ~v) for u, v in full.edges])
    matching = nx.bipartite.maximum_matching(split, [u for u in split if u >= 0])
    assert graph.width() == len(antichain) == len(chains) == len(full) - len(matching) // 2
    assert below[np.ix_(antichain, antichain)].sum() == len(antichain)
    assert sorted(np.concatenate(chains)) == list(full)
    for chain in [*chains, graph.longest_chain()]:
        assert all(full.has_edge(u, v) for u, v in pairwise(chain))
    assert graph.height() == len(graph.longest_chain()) == nx.dag_longest_path_length(full) + 1
    assert [set(a) for a in graph.layers()] == [set(a) for a in nx.topological_generations(full)]
    components = set(map(frozenset, nx.weakly_connected_components(full)))
    assert set(map(frozenset, graph.components())) == components
    assert graph.minimal_nodes().tolist() == [v for v in full if not full.pred[v]]
    assert graph.maximal_nodes().tolist() == [v for v in full if not full.succ[v]]
    assert graph.isolated_nodes().tolist() == list(nx.isolates(full))


def test_a_grid_and_an_antichain():
    grid = np.array(list(product(range(100), repeat=2)))
    for X in (grid, np.c_[grid, grid.sum(axis=1)]):
        graph = ig.order_graph(X)
        assert (graph.n_edges, graph.width(), graph.height()) == (19_800, 100, 199)
    assert ig.order_graph(np.eye(60)).width() == 60


def test_networkx_nodes_carry_their_rows_and_survive_graphml():
    X = pd.DataFrame(
        {
            "weight": [1.5, 9, 1.5, 2],
            "day": pd.to_datetime(["2020-01-01"] * 4),
            "shop": list("aaaa"),
        }
    )
    model = ig.fit(X, [1, 2, 3, 4], order=ig.Nominal("shop"), weights=[1, 0, 2, 1])
    file = io.BytesIO()
    nx.write_graphml(model.graph.to_networkx(), file)
    assert nx.parse_graphml(file.getvalue()).nodes["0"] == {
        "weight_": 1.5,
        "day": "2020-01-01",
        "shop": "a",
        "rows": "0 2",
        "n_rows": 2,
        "weight": 3.0,
    }


@pytest.mark.parametrize("d", [2, 3])
def test_width_grows_as_the_theory_says(rng, d):
    growth = ig.order_graph(rng.random((8000, d))).width_growth()
    assert growth.exponent == pytest.approx(1 - 1 / d, abs=0.07)


def test_an_estimated_share_has_bounds(rng):
    share = ig.order_graph(rng.random((200_000, 2))).comparability()
    assert not share.exact
    assert share.low < 0.5 < share.high < share.low + 0.01
    assert "estimated" in str(share)


def test_factor_effects(rng):
    X = rng.random((400, 3))
    X[:, 1] = X[:, 0] + 0.3 * X[:, 1]  # It rises with y, but only through column 0.
    y = 3 * X[:, 0] - 2 * X[:, 1] + 0.1 * rng.normal(size=400)
    graph = ig.fit(X, y).graph
    effects = graph.factor_effects()
    assert [effect.runs_against for effect in effects] == [False, True, False]
    for j, effect in enumerate(effects):
        without = ig.order_graph(np.delete(X, j, axis=1)).comparability().value
        assert effect.cost.value == pytest.approx(without - graph.comparability().value)
    assert "run against column 1" in str(graph.summary())
    turned = ig.fit(X, y, order=ig.Componentwise(1).reversed()).graph
    assert not any(effect.runs_against for effect in turned.factor_effects())


def test_summary_advises_and_escapes(rng):
    X = pd.DataFrame(rng.random((150, 12))).add_prefix("<b>")
    summary = ig.order_graph(X).summary(X)
    assert "too sparse" in str(summary)
    assert len(str(summary).splitlines()) < 32
    assert "&lt;b&gt;" in summary._repr_html_()
    assert "<b>" not in summary._repr_html_()
    assert "too sparse" not in str(ig.order_graph(X.iloc[:, :2]).summary())
    assert "nodes" in str(ig.fit([1], [1]).graph.summary())


def test_fit_warns_once_about_a_near_antichain(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ig.fit(*gamma_data(rng, 300, 4), order=ig.Componentwise())
        ig.fit(*gamma_data(rng, 20, 15), order=ig.Componentwise())
        ig.fit(*gamma_data(rng, 300, 15), order=ig.Componentwise())
    assert [(w.category, w.filename) for w in caught] == [(ig.SparseOrderWarning, __file__)]


@pytest.mark.parametrize("as_categories", [False, True])
def test_dates_with_a_zone_are_shown_in_local_time(as_categories):
    dates = pd.date_range("2020-01-01", periods=2, tz="Asia/Tokyo")
    graph = ig.order_graph(
        pd.DataFrame({"day": pd.Categorical(dates, ordered=True) if as_categories else dates})
    )
    assert dict(graph.to_networkx().nodes(data="day")) == {0: "2020-01-01", 1: "2020-01-02"}
    assert [str(day) for day in graph.nodes()["day"]] == [str(day) for day in dates]
