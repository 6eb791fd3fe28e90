import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from quantile_forest import RandomForestQuantileRegressor
from scipy import stats
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, RepeatedKFold, TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from threadpoolctl import threadpool_info, threadpool_limits

import idrgraph as ig

LEVELS = np.linspace(0, 1, 41)
LINEAR = LinearRegression()


def mean_crps(forecast, y):
    return ig.scores.crps(forecast, y).mean()


def shop_table(rng, n):
    table = pd.DataFrame(
        {
            "shop": rng.choice(["north", "south", "east", None], n),
            "size": pd.Categorical.from_codes(
                rng.integers(3, size=n), ["S", "M", "L"], ordered=True
            ),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(400, size=n), "D"),
            "price": rng.random(n),
            "id": [f"row {k}" for k in rng.integers(10**9, size=n)],
        }
    )
    y = 3 * (table["shop"] == "south") + table["size"].cat.codes - 2 * table["price"]
    y += 2 * (table["day"].dt.day_of_week >= 5) + 0.3 * rng.normal(size=n)
    table.loc[rng.random(n) < 0.05, "price"] = np.nan
    return table, y


def test_it_nears_the_ideal_forecast_and_beats_a_forest(rng):
    X = rng.uniform(-1, 1, (2000, 4))
    mean, spread = np.sin(3 * X[:, 0]) * X[:, 1], 0.05 + 0.2 * abs(X[:, 2])
    y = rng.normal(mean, spread)
    model = ig.crossfit(X[:800], y[:800])
    forecast, ideal = model.predict(X[800:]), spread[800:].mean() / np.sqrt(np.pi)
    forest = RandomForestQuantileRegressor(30, random_state=0).fit(X[:800], y[:800])
    rival = ig.Forecast.from_ensemble(forest.predict(X[800:], LEVELS.tolist()))
    assert mean_crps(forecast, y[800:]) < min(1.15 * ideal, 0.9 * mean_crps(rival, y[800:]))
    assert stats.kstest(ig.scores.pit(forecast, y[800:], seed=0), "uniform").statistic < 0.06
    assert_allclose(
        mean_crps(model.out_of_fold(), y[:800]), mean_crps(forecast, y[800:]), rtol=0.12
    )
    assert_allclose(sum(model.members.values()), 1)
    assert np.isfinite(forecast[:9].smooth(df=5).log_score(y[800:809])).all()


def test_two_modes_stay_apart(rng):
    X = rng.random((1000, 2))
    y = rng.choice([-1, 1], 1000) * (2 + 4 * X[:, 0]) + 0.2 * rng.normal(size=1000)
    forecast = ig.crossfit(X, y).predict([[0.8, 0.5]])
    assert np.diff(forecast.cdf([-3.5, 3.5])) < 0.1


def test_sharp_steps_are_placed_finely(rng):
    """With 255 places for a cut, the cases beside the steps would double this CRPS."""
    X = rng.random((14_000, 2))
    y = np.floor(4.3 * X) @ [1, 5] + 0.001 * rng.normal(size=len(X))
    assert mean_crps(ig.crossfit(X[:4000], y[:4000]).predict(X[4000:]), y[4000:]) < 0.011


def test_a_table_as_it_comes_is_fitted_and_saved(rng, tmp_path, monkeypatch):
    (table, y), (new, y_new) = shop_table(rng, 600), shop_table(rng, 300)
    model = ig.crossfit(table, y)
    assert mean_crps(model.predict(new), y_new) < 0.27
    new.loc[0, "shop"], new.loc[1, "day"] = "never seen", pd.NaT
    model.save(tmp_path / "model")
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    for again in (ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(
            again.predict(new.iloc[:, ::-1]).quantile(LEVELS), model.predict(new).quantile(LEVELS)
        )
        pd.testing.assert_frame_equal(
            again.out_of_fold().to_pandas(), model.out_of_fold().to_pandas()
        )
    with pytest.raises(ModuleNotFoundError, match=r"idrgraph\[lightgbm\]"):
        ig.crossfit(table, y)


def test_a_pipeline_sees_the_table(rng, tmp_path):
    table, y = shop_table(rng, 300)
    table = table[["shop"]].fillna("west")
    text = make_column_selector(dtype_exclude="number")
    pipeline = make_pipeline(make_column_transformer((OneHotEncoder(), text)), LINEAR)
    model = ig.crossfit(table, y, pipeline, weights=rng.random(300))
    means = pickle.loads(pickle.dumps(model)).predict({"shop": ["south", "west"]}).mean()
    assert_allclose(means[0] - means[1], 3, atol=0.7)
    with pytest.raises(TypeError, match="regressor of yours"):
        model.save(tmp_path / "model")


def test_one_seed_gives_one_result_on_any_workers(rng):
    X = rng.random((200, 3))
    y = X[:, 0] + rng.normal(size=200)
    expected = ig.crossfit(X, y, seed=3).predict(X).quantile(LEVELS)
    assert_array_equal(ig.crossfit(X, y, seed=3, n_jobs=2).predict(X).quantile(LEVELS), expected)
    with parallel_config("loky"):
        assert_array_equal(
            ig.crossfit(X, y, seed=3, n_jobs=2).predict(X).quantile(LEVELS), expected
        )
    assert (ig.crossfit(X, y, seed=4).predict(X).quantile(LEVELS) != expected).any()


@pytest.mark.parametrize(("method", "d"), [(ig.crossfit, 3), (ig.fit_index, 150)])
def test_the_threads_of_the_blas_change_nothing_and_are_kept(rng, method, d):
    X = rng.random((500, d))
    y, found = X[:, 0] + 0.1 * rng.normal(size=500), []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            found.append(method(X, y, seed=0).predict(X).mean())
            blas = [each for each in threadpool_info() if each["user_api"] == "blas"]
            assert {each["num_threads"] for each in blas} == {threads}
    assert_array_equal(*found)


@pytest.mark.parametrize("regressor", [None, HistGradientBoostingRegressor(max_iter=20)])
def test_the_forecast_follows_the_order_even_against_the_data(rng, regressor):
    X = rng.random((400, 3))
    y = np.sin(6 * X[:, 0]) + np.cos(9 * X[:, 1]) + X[:, 2] * rng.normal(size=400)
    order = ig.Componentwise(0) * ig.Componentwise(1).reversed()
    model = ig.crossfit(X, y, regressor, order=order, lower=-9)
    low = rng.uniform(-0.2, 1.2, (500, 3))
    high = low + rng.exponential(0.1, (500, 3)) * [1, -1, 0]
    rise = model.predict(high).quantile(LEVELS) - model.predict(low).quantile(LEVELS)
    assert rise.min() >= 0
    assert rise.mean() > 0


def test_out_of_fold_scores_are_honest_with_groups(rng):
    """Twins share their noise, so a model that sees one of them knows the other."""
    X, y = rng.random((150, 3)).repeat(2, axis=0), rng.normal(size=150).repeat(2)
    twins, nearest = np.arange(300) // 2, KNeighborsRegressor(1)
    assert mean_crps(ig.crossfit(X, y, nearest).out_of_fold(), y) < 0.35
    for folds in ({"groups": twins}, {"groups": twins, "folds": GroupKFold(4)}):
        assert mean_crps(
            ig.crossfit(X, y, nearest, **folds).out_of_fold(), y
        ) > 0.9 * y.std() / np.sqrt(np.pi)


@pytest.mark.parametrize(
    "folds",
    [TimeSeriesSplit(3), RepeatedKFold(n_splits=2, n_repeats=2), [(range(150), range(150, 200))]],
)
@pytest.mark.parametrize("regressor", [None, LINEAR])
def test_any_splits_give_each_row_a_forecast(rng, folds, regressor):
    X = rng.normal(size=(200, 1))
    y = 5 * X[:, 0] + rng.normal(size=200)
    model = ig.crossfit(X, y, regressor, folds=folds)
    assert 0.45 < mean_crps(model.out_of_fold(), y) < 0.9
    assert_allclose(model.predict([0.5]).mean(), 2.5, atol=0.7)


def test_bounds_atoms_and_few_values(rng):
    X = rng.normal(size=(400, 2))
    signal, far = X[:, 0] + 0.5 * rng.normal(size=400), [[-9, 0], [0, 0], [9, 0]]
    wet = ig.crossfit(X, signal.clip(0), LINEAR).predict(far)
    assert wet.quantile(0).min() == 0
    assert_allclose(wet.cdf(0), [1, 0.5, 0], atol=0.15)
    shares = ig.crossfit(X, stats.norm.cdf(signal), LINEAR, lower=0, upper=1).predict(far)
    assert (shares.quantile(0).min(), shares.quantile(1).max()) == (0, 1)
    grades = ig.crossfit(X, np.array([1, 2, 5, 10])[signal.clip(0, 3).astype(int)], LINEAR)
    assert set(grades.predict(X).quantile(LEVELS).flat) <= {1, 2, 5, 10}


def test_rows_of_weight_zero_are_absent(rng):
    X = rng.random((160, 2))
    y, weights = X[:, 0] + 0.1 * rng.normal(size=160), np.arange(160) < 150
    a, b = (ig.crossfit(X, np.where(weights, y, junk), weights=weights) for junk in (0, 1e6))
    assert_array_equal(a.out_of_fold().mean(), b.out_of_fold().mean())
    assert_array_equal(a.out_of_fold()[150:].mean(), a.predict(X[150:]).mean())


@pytest.mark.parametrize(
    ("X", "y"),
    [
        (np.arange(5), np.arange(5)),
        (np.ones(30), np.arange(30)),
        (np.arange(30), np.ones(30)),
        (np.full(30, np.nan), np.arange(30)),
        (np.arange(30) * 1e200, np.arange(30) * 1e-200),
    ],
)
def test_degenerate_tables(X, y):
    model = ig.crossfit(X, y)
    assert abs(model.predict(X).mean().mean() - y.mean()) <= 0.3 * np.ptp(y)
    assert len(model.predict(X[:0]).mean()) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": ig.Lexicographic()}, "single columns"),
        (
            {"order": ig.Componentwise(0) * ig.Componentwise(0).reversed()},
            "both rising and falling",
        ),
        ({"order": ig.Componentwise(), "regressor": LINEAR}, "cannot be made to rise"),
        ({"regressor": "trees"}, "regressor must be"),
        ({"lower": 1}, "y has 0"),
        ({"lower": 0, "upper": 0}, "lower must be below upper"),
        ({"folds": 21}, "only 20 rows"),
        ({"folds": GroupKFold(2)}, "needs groups"),
        ({"X": {"rain": ["0,5", "1,5"] * 10}}, "decimal comma"),
        ({"X": {"shop": ["a", "b"] * 10}, "order": ig.Componentwise()}, "order names it"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.crossfit(**{"X": np.eye(20, 2), "y": np.arange(20)} | arguments)
