import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import idrgraph as ig


def sparse_data(rng, n, d):
    X = rng.normal(size=(n, d))
    return X, 2 * X[:, 0] - X[:, 1] + rng.normal(size=n)


@pytest.mark.parametrize(("n", "d", "bound"), [(1000, 40, 1.06), (150, 300, 1.6)])
def test_the_default_index_comes_near_the_ideal_forecast(rng, n, d, bound):
    (X, y), (new, outcomes) = sparse_data(rng, n, d), sparse_data(rng, 3000, d)
    model = ig.fit_index(X, y, splits=6, seed=0)
    assert ig.scores.crps(model.predict(new), outcomes).mean() < bound / np.sqrt(np.pi)


def test_idr_sees_only_rows_that_the_regressor_did_not(rng):
    seen = []

    class Column:
        def __init__(self, j):
            self.j = j

        def fit(self, X, y):
            seen.append(y)

        def predict(self, X):
            return X[:, self.j]

    X, y = sparse_data(rng, 60, 3)
    model = ig.fit_index(X, y, [Column(0), Column(2)], splits=3, size=20, seed=0)
    rests = [~np.isin(y, part) for part in seen[::2]]
    assert [rest.sum() for rest in rests] == [40] * 3
    members = [ig.fit(X[rest][:, ::2], y[rest]).predict(X[:, ::2]) for rest in rests]
    assert_allclose(model.predict(X).cdf(y), ig.Forecast.mixture(members).cdf(y), atol=1e-15)


def test_a_users_regressor_is_seeded_and_pickled_but_not_saved(rng, tmp_path):
    X, y = sparse_data(rng, 80, 3)
    trees = ExtraTreesRegressor(5)
    first, second = (ig.fit_index(X, y, trees, splits=2, seed=3, n_jobs=k) for k in (1, 2))
    assert not hasattr(trees, "estimators_")
    assert_array_equal(
        pickle.loads(pickle.dumps(first)).predict(X).mean(), second.predict(X).mean()
    )
    with pytest.raises(TypeError, match="pickle"):
        first.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_pipeline_gets_the_users_table(rng):
    X = pd.DataFrame({"shop": rng.choice(["a", "b"], 200), "x": rng.random(200)})
    y = 10 * (X["shop"] == "a") + X["x"]
    encode = make_column_transformer((OneHotEncoder(), ["shop"]), remainder="passthrough")
    model = ig.fit_index(X, y, make_pipeline(encode, LinearRegression()), splits=2, seed=0)
    assert_allclose(
        model.predict({"x": [0.5, 0.5], "shop": ["b", "a"]}).mean(), [0.5, 10.5], atol=0.05
    )
    with pytest.raises(TypeError, match=r"'shop'.*Encode it"):
        ig.fit_index(X, y)


def test_scales_and_constant_columns_do_not_matter(rng):
    X, y = sparse_data(rng, 200, 3)
    stretched = np.c_[X * [1e300, 1e-300, 1], np.full(200, 0.1)]
    means = [ig.fit_index(each, y, splits=2, seed=0).fitted().mean() for each in (X, stretched)]
    assert_allclose(*means, atol=1e-6)
    assert ig.fit_index(X, np.ones(200), splits=1).fitted().mean().tolist() == [1] * 200


def test_bad_arguments():
    with pytest.raises(TypeError, match="index must be"):
        ig.fit_index([1, 2], [1, 2], LinearRegression)
    with pytest.raises(ValueError, match="none for IDR"):
        ig.fit_index([1], [1])
