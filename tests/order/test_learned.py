"""The learned order extends the user's, and the fit under it is an ordinary exact fit."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from numpy.testing import assert_array_equal
from sklearn.model_selection import cross_val_score

import idrgraph as ig
from benchmarks.quality.monotone.tables import simulated
from benchmarks.rain import rain_file, read_rain
from idrgraph.sklearn import IDRRegressor, crps_scorer
from tests.oracles import seeds

LEVELS = np.linspace(0, 1, 21)
INNER = [
    ig.Componentwise(),
    ig.Componentwise([0, 2]).reversed(),
    ig.Stochastic([0, 1, 2]),
    ig.IncreasingConvex([1, 2, 3]) * ig.Componentwise(0).reversed(),
    ig.Lexicographic([0, 1]),
    ig.Nominal(1),
    ig.Stochastic([0, 1]).reversed() * ig.Ignored(3),
]


def mean_crps(forecast, y):
    return ig.scores.crps(forecast, y).mean()


def additive(rng, n, d=6):
    X = rng.random((n, d))
    return X, X.sum(axis=1) + 0.3 * rng.normal(size=n)


@settings(max_examples=40)
@given(seeds, st.sampled_from(INNER), st.sampled_from([None, None, 0.01, 0.3, 1]), st.booleans())
def test_forecasts_are_ordered_wherever_the_users_order_compares(seed, inner, strength, averages):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rng.integers(1, 150), 4)).round(rng.integers(3))
    y = X @ rng.normal(size=4) + X[:, 0] * X[:, 1] + rng.normal(size=len(X))
    weights = rng.random(len(X)) + 0.1 if seed % 3 == 0 else None
    options = {"order": ig.Learned(inner, strength=strength), "weights": weights}
    model = ig.subag(X, y, subsamples=3, seed=0, **options) if averages else ig.fit(X, y, **options)
    new = rng.integers(-3, 4, (150, 4)) * rng.choice([0.5, 1, 2.0**30], (150, 1))
    graph, quantiles = ig.order_graph(new, inner), model.predict(new).quantile(LEVELS)
    first = np.unique(graph.node_of_row, return_index=True)[1]
    lower, upper = first[graph.edges.T]
    assert (quantiles[lower] <= quantiles[upper]).all()
    assert_array_equal(quantiles, quantiles[first][graph.node_of_row])


@pytest.mark.parametrize(("columns", "most"), [(10, 1.06), (50, 1.12)])
def test_many_columns_come_near_the_ideal(columns, most):
    data, ideal = simulated("linear", columns)
    model = ig.fit(data.X, data.y, order=ig.Learned())
    assert mean_crps(model.predict(data.X_new), data.y_new) < most * ideal


def test_the_model_is_an_ordinary_one(rng, tmp_path):
    X, y = additive(rng, 300)
    model = ig.fit(X, y, order=ig.Learned(strength=0.5))
    assert model.verify().ok
    assert model.graph.comparability().value > ig.order_graph(X).comparability().value
    bounds, cdf = model.bounds(X + 0.01), model.predict(X + 0.01).cdf(3)
    assert ((bounds.lower(3) <= cdf) & (cdf <= bounds.upper(3))).all()
    ends = [model.graph.node_of_row.argmin(), model.graph.node_of_row.argmax()]
    assert {model.graph.compare(X[ends[0]], x) for x in X[:20]} <= {"below", "equal"}
    assert {model.graph.compare(X[ends[1]], x) for x in X[:20]} <= {"above", "equal"}
    assert set(model.bounds(rng.normal(0, 9, (99, 6))).case) <= {"both", "training"}
    assert model.explain(X[0]).case == "training"
    model.save(tmp_path / "model")
    refitted = ig.fit(X, y, order=pickle.loads(pickle.dumps(model.order)))
    for again in (ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model)), refitted):
        assert again.order == model.order
        assert_array_equal(again.predict(X + 0.01).cdf(3), cdf)


def test_strength_runs_from_the_users_order_to_a_chain(rng):
    X, y = additive(rng, 200, 3)
    weak, strong = (ig.fit(X, y, order=ig.Learned(strength=s)) for s in (0, 1))
    assert_array_equal(weak.predict(X + 0.1).cdf(1.5), ig.fit(X, y).predict(X + 0.1).cdf(1.5))
    assert strong.graph.width() == 1


def test_a_table_with_categories_and_groups(rng):
    size = pd.Categorical.from_codes(rng.integers(3, size=600), ["S", "M", "L"], ordered=True)
    table = pd.DataFrame({"size": size, "age": rng.random(600), "junk": rng.random(600)})
    table["shop"] = rng.choice(["a", "b"], 600)
    y = size.codes - 2 * table["age"] + 9 * (table["shop"] == "a") + 0.2 * rng.normal(size=600)
    falling, shop = ig.Componentwise("age").reversed(), ig.Nominal("shop")
    for order in (ig.Learned(falling) * shop, ig.Learned(falling * shop)):
        model = ig.fit(table[:400], y[:400], order=order)
        assert mean_crps(model.predict(table[400:]), y[400:]) < 0.16
        lines = {line.split()[0]: line.split()[1:] for line in repr(model.order).splitlines()}
        assert (lines["size"][0], lines["age"][0]) == ("raises", "lowers")
        assert float(lines["junk"][-1]) < 0.1
        assert 0 <= model.order.strength <= 1


def test_rows_of_weight_zero_teach_nothing(rng):
    X, y = additive(rng, 200)
    weights = np.arange(200) < 150
    found = ig.fit(X, np.where(weights, y, -1e6 * y), order=ig.Learned(), weights=weights)
    expected = ig.fit(X[:150], y[:150], order=ig.Learned(), weights=np.ones(150))
    assert_array_equal(found.predict(X).mean(), expected.predict(X).mean())


def test_no_member_learns_from_rows_outside_its_subsample(rng):
    X, y = additive(rng, 200)
    halves, changed = [np.arange(100), np.arange(50, 150)], np.r_[y[:150], -y[150:]]
    a, b = (ig.subag(X, each, subsamples=halves, order=ig.Learned()) for each in (y, changed))
    assert_array_equal(a.predict(X).mean(), b.predict(X).mean())


def test_one_seed_gives_one_result_on_any_workers(rng, tmp_path):
    X, y = additive(rng, 300)

    def fitted(n_jobs):
        return ig.subag(X, y, subsamples=4, seed=1, order=ig.Learned(), n_jobs=n_jobs)

    fitted(1).save(tmp_path / "model")
    expected = ig.load(tmp_path / "model").predict(X).quantile(LEVELS)
    for backend in ("threading", "loky"):
        with parallel_config(backend):
            assert_array_equal(fitted(2).predict(X).quantile(LEVELS), expected)


def test_cross_validation_finds_nothing_in_noise(rng):
    X, y = rng.random((300, 12)), rng.normal(size=300)
    scores = cross_val_score(IDRRegressor(ig.Learned()), X, y, scoring=crps_scorer)
    assert 0.98 < -scores.mean() / (y.std() / np.sqrt(np.pi)) < 1.2


def test_a_plain_fit_of_many_columns_points_to_it(rng):
    X, y = additive(rng, 4000, 10)
    with pytest.warns(ig.SparseOrderWarning, match="Learned"):
        ig.fit(X, y.round(), order=ig.Componentwise())
    with warnings.catch_warnings(action="error"):
        ig.fit(X, y, order=ig.Learned())
        ig.fit(X[:, :3], y.round())


@pytest.mark.parametrize("strength", [-0.1, 2, np.nan, "high", True])
def test_a_bad_strength_is_refused(strength):
    with pytest.raises((TypeError, ValueError), match="strength must"):
        ig.Learned(strength=strength)


def test_rain(data_folder):
    days, n = read_rain(rain_file(data_folder, 1))
    order = ig.Learned(ig.Stochastic(range(2, 52)))
    model = ig.subag(days.members[:n], days.y[:n], order=order, subsamples=20, seed=0)
    assert mean_crps(model.predict(days.members[n:]), days.y[n:]) < 0.672
