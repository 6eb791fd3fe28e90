from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import idrgraph as ig
from idrgraph import _core
from tests.oracles import B_X, B_Y, closure, fitted_cdf, relation_of_rows, seeds

pytestmark = pytest.mark.filterwarnings("ignore::idrgraph.SparseOrderWarning")


def random_digraph(rng, size):
    pairs = np.sort(rng.integers(0, size, (rng.integers(0, 3 * size), 2)), axis=1)
    pairs[:2] = pairs[:2, ::-1]  # These may close cycles.
    digraph = nx.DiGraph()
    digraph.add_nodes_from(rng.permutation(size).tolist())
    digraph.add_edges_from(pairs.tolist())
    if rng.random() < 0.2:
        nx.add_path(digraph, range(size))
    return digraph


def reachability(digraph):
    reach = np.eye(len(digraph), dtype=bool)
    for u in digraph:
        reach[u, list(nx.descendants(digraph, u))] = True
    return reach


class Product:
    """One to three factors, of which at least one is a graph, and the relation they define."""

    def __init__(self, seed, rows):
        self.rng = rng = np.random.default_rng(seed)
        kinds = rng.permutation(["graph", *rng.choice(["graph", "number", "group"], seed % 3)])
        self.relations, self.order = [], None
        for j, kind in enumerate(kinds):
            if kind == "graph":
                digraph = random_digraph(rng, int(rng.integers(1, 30)))
                factor, relation = ig.FromGraph(digraph, j), reachability(digraph)
            elif kind == "number":
                factor, relation = ig.Componentwise(j), np.tri(rng.choice([2, 40]), dtype=bool).T
            else:
                factor, relation = ig.Nominal(j), np.eye(2, dtype=bool)
            if rng.random() < 0.5:
                factor, relation = factor.reversed(), relation.T
            self.order = factor if self.order is None else self.order * factor
            self.relations.append(relation)
        self.X, self.new = self.draw(rng.integers(2, rows)), self.draw(8)

    def draw(self, n):
        return np.transpose([self.rng.integers(len(r), size=n) for r in self.relations])

    def at_most(self, A, B):
        return np.all([r[np.ix_(A[:, j], B[:, j])] for j, r in enumerate(self.relations)], axis=0)


@given(seeds)
def test_edges_and_diagnostics_equal_networkx(seed):
    product = Product(seed, 30)
    X, graph = product.X, ig.order_graph(product.X, product.order)
    below = product.at_most(X, X)
    assert_array_equal(relation_of_rows(graph), below)
    points = X[np.unique(graph.node_of_row, return_index=True)[1]]
    full = closure(product.at_most(points, points))
    assert graph.edges.tolist() == sorted(map(list, nx.transitive_reduction(full).edges))
    assert graph.predecessors(len(full) - 1, direct=False).tolist() == sorted(
        full.pred[len(full) - 1]
    )
    assert graph.successors(0, direct=False).tolist() == sorted(full.succ[0])
    antichain, chains = graph.maximum_antichain(), graph.chain_cover()
    assert len(antichain) == len(chains)
    assert not full.subgraph(antichain).edges
    assert all(full.has_edge(u, v) for chain in chains for u, v in pairwise(chain))
    assert graph.height() == nx.dag_longest_path_length(full) + 1

    pairs = np.triu_indices(len(X), 1)
    share = (below | below.T)[pairs].mean()
    assert graph.comparability().value == pytest.approx(share)
    for j, effect in enumerate(graph.factor_effects()):
        own, product.relations[j] = product.relations[j], np.ones((40, 40), dtype=bool)
        without = product.at_most(X, X)
        product.relations[j] = own
        assert effect.cost.value == pytest.approx((without | without.T)[pairs].mean() - share)


@given(seeds)
def test_new_points_get_their_neighbours_and_bounds(seed):
    product = Product(seed, 30)
    X, new = product.X, product.new
    model = ig.fit(X, product.rng.integers(0, 4, len(X)), order=product.order)
    graph, bounds, F = model.graph, model.bounds(new), fitted_cdf(model)
    below, above = product.at_most(X, new).T, product.at_most(new, X)
    assert_array_equal(bounds.upper(model.thresholds), [F[b].min(0, initial=1) for b in below])
    assert_array_equal(bounds.lower(model.thresholds), [F[a].max(0, initial=0) for a in above])
    np.testing.assert_equal(
        tuple(graph.neighbors(new)), tuple(graph.neighbors(new, engine="networkx"))
    )
    relation, names = product.at_most(new, new), ["incomparable", "below", "above", "equal"]
    for i in range(1, 4):
        assert graph.compare(new[0], new[i]) == names[relation[0, i] + 2 * relation[i, 0]]
        assert_array_equal(
            np.isin(graph.node_of_row, graph.predecessors(point=new[i], direct=False)), below[i]
        )


@pytest.mark.parametrize("simd", [0, 1])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_graph_of_several_tiles(rng, simd, is_reversed):
    size = 1600
    digraph = nx.DiGraph((int(rng.integers(v)), v) for v in range(1, size) for _ in range(3))
    reach = reachability(digraph).T if is_reversed else reachability(digraph)
    order = ig.FromGraph(digraph).reversed() if is_reversed else ig.FromGraph(digraph)
    labels, unseen = np.split(rng.permutation(size), [1200])
    try:
        _core.limit_simd(simd)
        graph = ig.order_graph(labels, order, n_jobs=2)
        found, share = graph.neighbors(unseen), graph.comparability()
    finally:
        _core.limit_simd(1)
    labels = labels[graph.node_of_row.argsort()]
    strict = (reach & ~np.eye(size, dtype=bool))[np.ix_(labels, labels)].astype(np.float32)
    assert_array_equal(graph.edges, np.argwhere((strict > 0) & (strict @ strict == 0)))
    for label, lower, upper in zip(unseen, *found, strict=True):
        below, above = reach[labels, label], reach[label, labels]
        assert_array_equal(lower, np.flatnonzero(below & (strict @ below == 0)))
        assert_array_equal(upper, np.flatnonzero(above & (above @ strict == 0)))
    assert share.value == pytest.approx(strict.sum() / (1200 * 1199 / 2))
    (effect,) = graph.factor_effects()
    assert effect.cost.low < 1 - share.value < effect.cost.high
    assert "growth of width" in str(graph.summary(unseen))


@pytest.mark.parametrize("upwards", [False, True])
def test_a_large_tree_keeps_its_edges(rng, upwards):
    child = np.arange(1, 30_000)
    edges = np.c_[rng.integers(child), child][:, :: 1 if upwards else -1]
    graph = ig.order_graph(np.arange(30_000), ig.FromGraph(edges))
    assert graph.edges.tolist() == sorted(graph.node_of_row[edges].tolist())
    assert graph.width() == 30_000 - len(np.unique(edges.min(axis=1)))


def test_a_deep_path_is_a_chain_and_a_long_cycle_is_one_node():
    size = 100_000
    path = sparse.eye(size, k=1)
    model = ig.fit([0, size // 2, size - 1], B_Y, order=ig.FromGraph(path), solver="pava")
    assert model.predict([size - 2]).cdf(1).tolist() == [0.25]
    cycle = ig.FromGraph(path + sparse.eye(size, k=1 - size))
    assert ig.order_graph([0, 5, size - 1], cycle).n_nodes == 1


def test_models_built_on_a_graph_equal_those_on_coordinates(rng):
    grid = nx.DiGraph(nx.grid_2d_graph(5, 5).edges)
    order = ig.FromGraph([(5 * a + b, 5 * c + d) for (a, b), (c, d) in grid.edges], "cell")
    cells, new = rng.integers(3, 23, 40), np.arange(25)
    y = np.round(cells // 5 + cells % 5 + rng.normal(size=40))

    def results(table, order):
        X, X_new, z = table(cells), table(new), np.arange(8)
        bands = ig.conformal(X, y, X_new, order=order)
        groups = ig.fit_many(X.assign(site=np.arange(40) % 2), y, by="site", order=order)
        return [
            ig.subag(X, y, order=order, subsamples=4, seed=0).predict(X_new).cdf(z),
            groups.predict(X_new.assign(site=new % 2)).cdf(z),
            bands.lower(z),
            bands.upper(z),
            ig.isotonic_regression(X, y, order=order, weights=np.arange(40) % 3),
        ]

    by_graph = results(lambda cells: pd.DataFrame({"cell": cells}), order)
    by_place = results(lambda cells: pd.DataFrame({"a": cells // 5, "b": cells % 5}), None)
    for ours, expected in zip(by_graph, by_place, strict=True):
        assert_allclose(ours, expected, rtol=0, atol=1e-14)


EDGES = [(0, 1), (0, 2), (1, 3), (2, 3), (4, 4)]
MATRIX = sparse.coo_array(([2.5, -1, 1, 1, 1], np.transpose(EDGES)), shape=(5, 5))


@pytest.mark.parametrize(
    "form",
    [
        list,
        set,
        iter,
        np.array,
        nx.MultiDiGraph,
        lambda edges: nx.DiGraph(edges).edges,
        lambda edges: list(np.array(edges)),
        pd.DataFrame,
        pd.Series,
        lambda edges: pl.DataFrame(edges, orient="row"),
        lambda _: MATRIX,
        lambda _: sparse.csc_matrix(MATRIX != 0),
        lambda _: MATRIX.todok(),
    ],
)
def test_every_form_of_a_graph_gives_one_order(form):
    assert ig.FromGraph(form(EDGES)) == ig.FromGraph(nx.DiGraph(EDGES))


def test_stored_zeros_are_no_edges_and_the_matrix_is_left_alone():
    matrix = sparse.csr_array(([0, 1, -1, 1], [1, 2, 2, 0], [0, 3, 3, 4]), shape=(3, 3))
    assert ig.order_graph([0, 1, 2], ig.FromGraph(matrix)).n_edges == 1
    assert matrix.data.tolist() == [0, 1, -1, 1]


@pytest.mark.parametrize(
    ("digraph", "error", "message"),
    [
        (nx.path_graph(3), TypeError, "must be directed, not a Graph"),
        ({"a": ["b"]}, TypeError, "directed graph, not dict"),
        ("ab", TypeError, "directed graph, not str"),
        ([], ValueError, "at least one node"),
        ([("a", "b"), "cd"], TypeError, "Edge 1 .* not a pair"),
        ([("a", "b", 2.0)], TypeError, "Edge 0 .* not a pair"),
        ([{"a", "b"}], TypeError, "Edge 0 .* not a pair"),
        ([("a", "b"), (None, "a")], ValueError, "Edge 1 .* missing label"),
        ([(["a"], "b")], TypeError, "cannot be hashed"),
        (pd.DataFrame({"parent": [None, "a"], "child": ["a", "b"]}), ValueError, "missing"),
        (np.eye(3), ValueError, "adjacency matrix as scipy.sparse"),
        (sparse.eye(2, 3), ValueError, "must be square"),
        (sparse.csr_array([[0, np.nan], [0, 0]]), ValueError, r"NaN at \[0, 1\]"),
        (sparse.coo_array((10**10, 10**10)), ig.LimitError, "max_rows"),
    ],
)
def test_bad_graphs_are_refused(digraph, error, message):
    with pytest.raises(error, match=message):
        ig.FromGraph(digraph)


def test_too_many_cover_edges_are_refused(monkeypatch):
    # The hub has no row, so each of 100 labels below it is directly below 100 others.
    order = ig.FromGraph([(v, 0) for v in range(1, 101)] + [(0, v) for v in range(101, 201)])
    monkeypatch.setattr(ig.limits, "max_edges", 9_999)
    assert ig.order_graph(range(201), order).n_edges == 200
    with pytest.raises(ig.LimitError, match="too many cover edges"):
        ig.order_graph(range(1, 201), order).width()


def test_any_label_will_do_and_the_graph_is_copied():
    labels = [("a", 1), frozenset("b"), 3.5, "top"]
    digraph = nx.path_graph(labels, nx.DiGraph)
    order = ig.FromGraph(digraph, "grade").reversed()
    digraph.clear()
    model = ig.fit(pd.DataFrame({"grade": [labels[3], labels[1], labels[0]]}), B_Y, order=order)
    assert_array_equal(fitted_cdf(model), fitted_cdf(ig.fit(B_X, B_Y)))
    assert model.bounds({"grade": [3.5]}).case.tolist() == ["both"]
    with pytest.raises(ValueError, match=r"'grade'.*'other'.*Add it"):
        model.predict({"grade": ["other"]})


def test_a_label_without_rows_is_found_under_another_type():
    order = ig.FromGraph([("1", "2"), ("2", "4")])
    model = ig.fit(["1", "2"], [1, 2], order=order)
    assert model.predict([4, 1]).cdf(1).tolist() == [0, 1]
