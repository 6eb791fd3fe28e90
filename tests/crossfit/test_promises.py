"""Nothing leaks from held-out rows, the order holds, and what is hardly known has little effect."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from lightgbm import LGBMRegressor
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupShuffleSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import idrgraph as ig
from idrgraph._learners import monotone
from idrgraph.sklearn import CrossfitRegressor

LEVELS = np.linspace(0, 1, 21)
BOOSTED = HistGradientBoostingRegressor(max_iter=15)
FOREST = RandomForestRegressor(5, min_samples_leaf=5)


def lightgbm(**settings):
    return LGBMRegressor(n_estimators=15, verbose=-1, n_jobs=1, **settings)


def mean_crps(forecast, y):
    return ig.scores.crps(forecast, y).mean()


def test_workers_are_silent(rng, capfd):
    ig.crossfit(rng.random((100, 3)), rng.random(100), n_jobs=2)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("departures", [0, 2, 8])
def test_a_column_that_hardly_varied_has_little_effect(rng, departures):
    x = rng.uniform(-2, 2, 500)
    y, year = np.sin(2 * x) + 0.1 * rng.normal(size=500), 2023 - (np.arange(300) < departures)
    model = ig.crossfit({"x": x[:300], "year": year}, y[:300])
    same, later = (model.predict({"x": x[300:], "year": [new] * 200}) for new in (2023, 2024))
    assert mean_crps(later, y[300:]) < 1.03 * mean_crps(same, y[300:])


def test_labels_tell_nothing_of_pure_noise(rng):
    ratios = []
    for _ in range(4):
        table = {name: rng.choice(list("abcdefghijklmno"), 300) for name in "uv"}
        y = rng.normal(size=300)
        marginal = ig.Forecast.from_ensemble(np.tile(y, (300, 1)))
        ratios.append(mean_crps(ig.crossfit(table, y).out_of_fold(), y) / mean_crps(marginal, y))
    assert np.mean(ratios) > 0.99


def test_rows_that_no_split_holds_out_keep_their_groups(rng):
    twins = rng.permutation(np.arange(100).repeat(3))
    X, y = rng.random((100, 3))[twins], rng.normal(size=100)[twins]
    names, seen = np.array([f"pair {k}" for k in twins]), []

    class Watched(GroupShuffleSplit):
        def split(self, X, y, groups):
            seen.append(groups)
            return super().split(X, y, groups)

    folds = Watched(2, random_state=0)
    model = ig.crossfit(X, y, KNeighborsRegressor(1), folds=folds, groups=names)
    assert mean_crps(model.out_of_fold(), y) > 0.9 * y.std() / np.sqrt(np.pi)
    assert_array_equal(seen[0], names)


@pytest.mark.parametrize("regressor", [None, FOREST, BOOSTED, lightgbm()])
@pytest.mark.parametrize("grades", [[4, 3, 2, 1], ["poor", "fair", "good", "best"]])
def test_ordered_categories_rise_as_declared(rng, regressor, grades):
    codes = rng.integers(4, size=200)
    table = pd.DataFrame({"grade": pd.Categorical.from_codes(codes, grades, ordered=True)})
    y = codes + 0.1 * rng.normal(size=200)
    model = ig.crossfit(table, y, regressor, order=ig.Componentwise(), folds=2)
    assert_allclose(model.predict({"grade": grades}).quantile(0.5), np.arange(4), atol=0.3)


@pytest.mark.parametrize(
    "regressor",
    [
        HistGradientBoostingRegressor(loss="absolute_error"),
        HistGradientBoostingRegressor(loss="quantile", quantile=0.3),
        lightgbm(zero_as_missing=True),
        lightgbm(objective="mape"),
        lightgbm(linear_tree=True),
        lightgbm(forcedsplits_filename="splits.json"),
    ],
)
def test_settings_that_may_undo_the_order_are_refused(rng, regressor):
    with pytest.raises(TypeError, match=r"with \w+=.*cannot be made to rise"):
        ig.crossfit(rng.random((50, 2)), rng.random(50), regressor, order=ig.Componentwise())


def test_the_fitted_regressor_is_probed(rng, monkeypatch):
    monkeypatch.setattr(monotone, "_is_safe", lambda *_: True)
    x = rng.integers(-3, 4, 400).astype(float)
    with pytest.raises(ValueError, match=r"goes against order .* column 0"):
        ig.crossfit(x, x + 9 * (x == 0), lightgbm(zero_as_missing=True), order=ig.Componentwise())


@pytest.mark.parametrize("own", [{"monotone_constraints": "0,1,0"}, {"mc": [0, 1, 0]}])
def test_a_regressors_own_constraints_are_merged(rng, own):
    X = rng.random((200, 3))
    model = ig.crossfit(X, -X.sum(axis=1), lightgbm(**own), order=ig.Componentwise(0), folds=2)
    means = model.predict(np.vstack([np.zeros(3), np.eye(3)])).mean()
    assert min(means[1:3]) >= means[0] > means[3]


@pytest.mark.parametrize("regressor", [None, make_pipeline(StandardScaler(), Ridge())])
def test_an_ignored_column_has_no_effect(rng, regressor):
    table = pd.DataFrame(rng.random((150, 2)), columns=["a", "b"])
    model = ig.crossfit(table, table["a"] + 9 * table["b"], regressor, order=ig.Ignored("b"))
    assert_array_equal(*(model.predict(table.assign(b=b)).quantile(LEVELS) for b in (0, 1)))


@pytest.mark.parametrize("regressor", [None, BOOSTED])
@pytest.mark.parametrize("kind", [ig.Stochastic, ig.IncreasingConvex])
def test_the_forecast_rises_with_an_ensemble(rng, regressor, kind, tmp_path):
    X = rng.integers(20, size=(300, 5))
    y = np.exp(X[:, :3].mean(axis=1) / 5 + np.sin(X[:, 3]) - X[:, 4] / 9 + rng.normal(0, 0.2, 300))
    order = kind([0, 1, 2]) * ig.Componentwise(4).reversed()
    model = ig.crossfit(X, y, regressor, order=order, folds=3)
    assert model.members["IDR under the learned order"] >= 0
    low = rng.integers(-5, 30, (300, 5))
    low[:, :3].sort(axis=1)
    high = low + rng.integers(3, size=low.shape) * [1, 1, 1, 0, -1]
    high += np.array([-4, 0, 4, 0, 0]) * (kind is ig.IncreasingConvex)
    high[:, :3] = rng.permuted(high[:, :3], axis=1)
    found = model.predict(low).quantile(LEVELS)
    assert (model.predict(high).quantile(LEVELS) >= found).all()
    if regressor is None:
        assert "scale: identity" not in repr(model)
        model.save(tmp_path / "model")
        assert_array_equal(ig.load(tmp_path / "model").predict(low).quantile(LEVELS), found)


def test_under_an_order_many_small_effects_are_found(rng):
    X = rng.random((1500, 8))
    y = X.sum(axis=1) + 0.3 * rng.normal(size=1500)
    model = ig.crossfit(X[:500], y[:500], order=ig.Componentwise())
    assert model.members["IDR under the learned order"] > 0.5
    assert mean_crps(model.predict(X[500:]), y[500:]) < 1.12 * 0.3 / np.sqrt(np.pi)


def test_workers_have_the_callers_configuration(rng):
    table, y = pd.DataFrame(rng.random((80, 2)), columns=["a", "b"]), rng.random(80)
    pipeline = make_pipeline(StandardScaler(), Ridge())
    with sklearn.config_context(transform_output="pandas"):
        found = [ig.crossfit(table, y, pipeline, n_jobs=k).predict(table).mean() for k in (1, 2)]
    assert_array_equal(*found)


def test_the_hour_is_the_local_one(rng):
    times = pd.Timestamp("2022", tz="UTC") + pd.to_timedelta(rng.integers(17000, size=1500), "h")
    table = pd.DataFrame({"time": times.tz_convert("Europe/Berlin")})
    y = 5 * (table["time"].dt.hour == 8) + 0.2 * rng.normal(size=1500)
    forecast = ig.crossfit(table[:1000], y[:1000], folds=2).predict(table[1000:])
    assert mean_crps(forecast, y[1000:]) < 0.135


def test_dates_as_text_are_read_or_refused(rng):
    days = pd.Timestamp("2020") + pd.to_timedelta(rng.permutation(300), "D")
    y = days.day_of_year.to_numpy() / 30 + 0.1 * rng.normal(size=300)
    text = pd.DataFrame({"day": days.strftime("%Y-%m-%d")})
    assert mean_crps(ig.crossfit(text[:200], y[:200]).predict(text[200:]), y[200:]) < 0.1
    with pytest.raises(TypeError, match="Column 'day' of X holds dates as text"):
        ig.crossfit({"day": list(days.strftime("%d/%m/%Y"))}, y, folds=2)


def test_a_column_that_was_empty_in_training_is_ignored(rng):
    x = rng.random(60)
    model = ig.crossfit({"x": x, "note": np.full(60, np.nan)}, x, folds=2)
    assert_array_equal(*(model.predict({"x": [0.5], "note": [n]}).mean() for n in ("late", None)))


def test_an_imputing_pipeline_gets_missing_values(rng):
    X = rng.random((60, 2))
    y, X[::7, 1] = X[:, 0].copy(), np.nan
    regressor = CrossfitRegressor(make_pipeline(SimpleImputer(), Ridge(1e-6))).fit(X, y)
    assert_allclose(regressor.predict(X), y, atol=0.05)


def test_one_stray_outcome_moves_nothing_far(rng):
    X = rng.random((500, 2))
    y = 3 * X[:, 0] + 0.3 * rng.normal(size=500)
    clean = ig.crossfit(X, y).predict(X).quantile([0.05, 0.5, 0.95])
    y[7] = 1e6
    found = ig.crossfit(X, y).predict(X).quantile([0.05, 0.5, 0.95])
    assert np.median(abs(found - clean)) < 0.08
