import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import B_CDF, B_X, B_Y, at_most, fitted_cdf, gamma_data, problem, seeds


@given(seeds)
def test_forecasts_and_bounds_equal_a_search_of_all_rows(seed):
    X, y, weights = problem(seed, 60, columns=2 + seed % 3)
    rng = np.random.default_rng(seed)
    new = rng.permuted(np.vstack([X, X]), axis=0) + rng.choice([-0.5, 0, 0, 0.5], (2 * len(X), 1))
    model = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    z, cdf = model.thresholds, fitted_cdf(model)
    below, above = at_most(X, new).T, at_most(new, X)
    upper = np.array([cdf[rows].min(axis=0, initial=1) for rows in below])
    lower = np.array([cdf[rows].max(axis=0, initial=0) for rows in above])
    marginal = np.average(y[:, None] <= z, axis=0, weights=weights)
    has_upper, has_lower = below.any(axis=1), above.any(axis=1)
    rules = [(below & above).any(axis=1), has_upper & has_lower, has_upper, has_lower]
    expected = np.select(
        [r[:, None] for r in rules], [upper, (upper + lower) / 2, upper, lower], marginal
    )

    assert_allclose(model.predict(new).cdf(z), expected, atol=1e-14)
    bounds = model.bounds(new)
    assert_array_equal(bounds.upper(z), upper)
    assert_array_equal(bounds.lower(z), lower)
    assert_array_equal(bounds.gap, np.where(rules[1], (upper - lower).max(axis=1), 1))
    assert_array_equal(
        bounds.case, np.select(rules, ["training", "both", "upper", "lower"], "marginal")
    )


@given(seeds)
def test_one_covariate_interpolates(seed):
    X, y, weights = problem(seed, 60, columns=1)
    x, first = np.unique(X, return_index=True)
    new = np.random.default_rng(seed).uniform(-1, x[-1] + 1, 30)
    for order in (None, ig.Componentwise().reversed()):
        model = ig.fit(X, y, weights=weights, order=order)
        expected = np.array([np.interp(new, x, cdf[first]) for cdf in fitted_cdf(model).T]).T
        assert_allclose(model.predict(new).cdf(model.thresholds), expected, atol=1e-14)


def test_interpolation_by_hand():
    cdf = ig.fit(B_X, B_Y).predict([1.5, 2.25, -10, 10]).cdf([1, 2, 3])
    assert cdf.tolist() == [[0.5, 1, 1], [0.375, 0.75, 1], [0.5, 1, 1], [0, 0, 1]]


def test_equal_neighbours_give_exactly_their_value(rng):
    model = ig.fit([0, 1, 2], [3, 2, 1])
    assert (model.predict(rng.uniform(0, 2, 500)).cdf([1, 2]) == [1 / 3, 2 / 3]).all()


@pytest.mark.parametrize(
    ("x", "between"),
    [([-1.6e308, 1.6e308], -0.8e308), ([0, 2e-323], 5e-324), ([2**62, 2**62 + 4], 2**62 + 1)],
)
def test_interpolation_at_the_edges_of_the_numbers(x, between):
    assert ig.fit(x, [1, 2]).predict([between]).cdf(1).tolist() == [0.75]


def test_two_columns_by_hand():
    model = ig.fit([(0, 0), (1, 0), (0, 1), (1, 1)], [2, 1, 3, 4])
    assert fitted_cdf(model).tolist() == [
        [0.5, 1, 1, 1],
        [0.5, 1, 1, 1],
        [0, 0, 1, 1],
        [0, 0, 0, 1],
    ]


def test_ties_and_signed_zeros_share_a_node():
    model = ig.fit([0, 0, 1], [1, 2, 3])
    assert (
        fitted_cdf(model)[0].tolist() == model.predict([0]).cdf([1, 2, 3])[0].tolist() == B_CDF[0]
    )
    zeros = ig.fit([-0.0, 0.0], [1, 2])
    assert (zeros.graph.n_nodes, fitted_cdf(zeros).tolist()) == (1, [[0.5, 1]] * 2)
    assert len(ig.fit([1, 2], [-0.0, 0.0]).thresholds) == 1


def test_a_row_of_weight_zero_is_absent():
    model = ig.fit([*B_X, 2.5], [*B_Y, -9], weights=[1, 1, 1, 0])
    assert model.thresholds.tolist() == [1, 2, 3]
    assert fitted_cdf(model).tolist() == [*B_CDF, [0.25, 0.5, 1]]
    assert model.graph.node_of_row.tolist() == [0, 1, 2, -1]
    assert model.verify().ok


def test_fitted_follows_the_row_order():
    assert fitted_cdf(ig.fit([3, 1, 2], [3, 2, 1])).tolist() == [B_CDF[2], B_CDF[0], B_CDF[1]]


def test_no_cases_and_one_row():
    for X in (B_X, np.eye(3)):
        model = ig.fit(X, B_Y)
        assert model.predict([]).cdf([1, 2]).shape == (0, 2)
        assert model.bounds([]).case.shape == ig.scores.crps(model.predict([]), []).shape == (0,)
    points, masses = ig.fit([[1, 2]], [7]).predict([[0, 5]]).atoms(0)
    assert (points.tolist(), masses.tolist()) == ([7], [1])


def test_explain_names_the_rows_on_each_side():
    X = pd.DataFrame({"a": [9, 0, 1, 0, 2, 2], "b": [9, 0, 0, 1, 2, 2]})
    model = ig.fit(X, [0, 2, 1, 3, 4, 5], weights=[0, 1, 1, 1, 1, 1])
    found = model.explain({"b": 1, "a": 1})
    assert (found.case, found.rows_below.tolist(), found.rows_above.tolist()) == (
        "both",
        [2, 3],
        [4, 5],
    )
    assert set(found.subgraph.edges) == {(1, "x"), (2, "x"), ("x", 3)}
    assert found.gap == 1
    assert "directly below: 2, 3" in str(found)
    at_node = model.explain(X.iloc[2])
    assert (at_node.case, set(at_node.subgraph.edges)) == ("training", {(0, 2), (2, 3)})
    assert "marginal" in str(model.explain([-1, 5]))
    assert ig.fit(B_X, B_Y).explain(2.25).case == "interpolated"


def test_a_model_cannot_be_changed():
    model = ig.fit(B_X, B_Y)
    with pytest.raises(AttributeError):
        model.thresholds = None
    for array in (model.thresholds, model.graph.edges, model.graph.node_of_row):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_many_threads_predict_from_one_model(rng):
    X, y = gamma_data(rng, 400, 3)
    expected = ig.fit(X, y).predict(X + 0.2).quantile([0.2, 0.8])
    model = ig.fit(X, y)
    with ThreadPoolExecutor(8) as pool:
        for found in pool.map(lambda _: model.predict(X + 0.2).quantile([0.2, 0.8]), range(24)):
            assert_array_equal(found, expected)


def threaded_means(X, y):
    return ig.fit(X, y, n_jobs=2).predict(X + 0.1, n_jobs=2).mean()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_work_after_a_fork(rng):
    X, y = gamma_data(rng, 600, 2)
    expected = threaded_means(X, y)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(threaded_means(X, y)), daemon=True)
    child.start()
    assert_array_equal(results.get(timeout=120), expected)


def test_forecasts_and_graphs_can_be_pickled(rng):
    X, y = gamma_data(rng, 50, 2)
    model = ig.fit(X, y)
    forecast, graph = pickle.loads(pickle.dumps((model.predict(X + 1)[::2], model.graph)))
    assert_array_equal(forecast.mean(), model.predict(X + 1).mean()[::2])
    assert_array_equal(graph.edges, model.graph.edges)


@given(seeds)
def test_a_short_column_in_one_call_equals_the_long_way(seed):
    rng = np.random.default_rng(seed)
    x, y, new = rng.normal(size=(3, 40)).round(1)
    weights = None if seed % 2 else np.append(1, rng.integers(0, 3, 39))
    short, long = (ig.fit(x, y, weights=weights, solver=solver) for solver in ("auto", "pava"))
    assert type(short._solution) is not type(long._solution)
    assert short.thresholds.tobytes() == long.thresholds.tobytes()
    for cases in (new, np.arange(-3, 4)):
        assert np.array_equal(short.predict(cases).cdf(y), long.predict(cases).cdf(y))
    assert np.array_equal(short.fitted().mean(), long.fitted().mean()) and short.verify()
