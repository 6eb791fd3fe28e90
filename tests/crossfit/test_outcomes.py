"""Events, atoms and counts; directions on a raw table; and files that hold what was learned."""

import os
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier

import idrgraph as ig
from idrgraph._idr import Solution, univariate
from idrgraph._learners.encoding import Encoder
from idrgraph._methods.stacked.crossfit.calibration import Calibration
from tests.crossfit.test_folds import error, tally

LEVELS = np.linspace(0, 1, 41)
DIRECTIONS = {"debt": 1, "income": -1}


def loans(n, seed=0):
    """A table, the chance of a default, and the fraction that is then lost, which may be all."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(n, 3)), columns=["debt", "income", "age"])
    table["flag"] = rng.choice(["no", "yes"], n, p=[0.8, 0.2])
    chance = expit(-3.4 + 0.6 * (table["debt"] - table["income"])) * (1 + 2 * (table.flag == "yes"))
    loss = (0.6 + 0.2 * table["debt"] + 0.3 * rng.normal(size=n)).clip(0.01, 1)
    table.loc[::15, "income"] = np.nan
    return table, chance.to_numpy().clip(0, 1), loss.to_numpy()


@pytest.fixture(scope="module")
def losses():
    table, chance, loss = loans(1500)
    y = loss * (np.random.default_rng(1).random(1500) < 4 * chance)
    return table, y, ig.crossfit(table, y, order=DIRECTIONS, folds=3, lower=0, upper=1)


def test_a_free_flag_triples_a_rare_chance_that_is_never_certain(rng):
    table, chance, _ = loans(6000)
    model = ig.crossfit(table, rng.random(6000) < chance, order=DIRECTIONS)
    low, high = (model.predict(table[:500].assign(flag=flag)).sf(0) for flag in ("no", "yes"))
    assert 2 < high.mean() / low.mean() < 4
    assert_allclose(model.predict(table).mean().mean(), chance.mean(), rtol=0.1)
    far = model.predict(table[:2].assign(debt=[-1e9, 1e9], income=[1e9, -1e9])).sf(0)
    assert 0 < far[0] < far[1] < 1
    assert "rises with: 'debt'\nfalls with: 'income'\nfree: 'age', 'flag'" in repr(model)


@pytest.mark.parametrize("regressor", [None, LogisticRegression(), Ridge()])
def test_events_that_a_column_separates_are_not_certain(regressor):
    x = np.linspace(-1, 1, 100)
    chances = ig.crossfit(x, x > 0, regressor, folds=2).predict([-9, -0.5, 0.5, 9]).sf(0)
    assert 0 < chances[0] <= chances[1] < 0.1 < 0.9 < chances[2] <= chances[3] < 1


@pytest.mark.parametrize("regressor", [None, Ridge()])
@pytest.mark.parametrize("atom", [0, 500])
def test_claims_keep_their_chance(rng, regressor, atom):
    X = rng.normal(size=(1500, 2))
    y = atom + (rng.random(1500) < expit(0.8 * X[:, 0] - 2.5)) * rng.lognormal(7 + X[:, 1] / 3)
    model = ig.crossfit(X, y, regressor, lower=atom, folds=3)
    for forecast in (model.out_of_fold(), model.predict(rng.normal(size=(1500, 2)))):
        assert_allclose(forecast.sf(atom).mean(), (y > atom).mean(), rtol=0.2)


@pytest.mark.skipif("IDRGRAPH_RAIN_CSV" not in os.environ, reason="needs the public data")
def test_the_chance_of_rain_at_frankfurt():
    rain = pd.read_csv(os.environ["IDRGRAPH_RAIN_CSV"])
    X, y = rain[["HRES", "CTR", "P1"]], rain["obs"]
    forecast = ig.crossfit(X[:2896], y[:2896], lower=0, folds=2).predict(X[2896:])
    assert_allclose(forecast.sf(0).mean(), (y[2896:] > 0).mean(), atol=0.04)


def test_an_atom_at_each_end_keeps_its_chance(losses):
    _, y, model = losses
    forecast = model.out_of_fold()
    found = forecast.cdf(0).mean(), forecast.sf(1 - 1e-12).mean()
    assert_allclose(found, [(y == 0).mean(), (y == 1).mean()], rtol=0.12)
    dense = forecast[:20].quantile((np.arange(20_000) + 0.5) / 20_000)
    assert_allclose(forecast[:20].mean(), dense.mean(axis=1), atol=1e-4)


def test_few_claims_are_amounts_and_set_no_ceiling(rng):
    X, y = rng.normal(size=(2048, 2)), np.r_[rng.lognormal(7, 1, 48), np.zeros(2000)]
    forecast = ig.crossfit(X, y, folds=2).predict(X[::20])
    assert_allclose(forecast.sf(0).mean(), 48 / 2048, rtol=0.3)
    assert 0 < forecast.sf(y.max()).min() < 1 / 2048


def test_counts_stay_whole_and_go_past_the_largest(rng):
    x = rng.uniform(-1.5, 1, 1000)
    y = rng.poisson(np.exp(x))
    forecast = ig.crossfit(x, y, order=ig.Componentwise(), folds=3).predict([np.log(0.5), 1.0])
    assert not (forecast.quantile(LEVELS) % 1).any()
    assert_allclose(forecast.cdf(0)[0], np.exp(-0.5), atol=0.08)
    assert forecast.sf(y.max())[1] > 0


@pytest.mark.parametrize("order", [None, ig.Componentwise()])
def test_a_tally_does_about_as_well_as_one_fit(order):
    cells, rates, (X, y, weights) = tally(9, 2)
    one = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    model = ig.crossfit(X, y, weights=weights, order=order)
    assert error(model, cells, rates) < 2 * error(one, cells, rates)


def test_the_splits_of_an_index_keep_a_tally_whole():
    cells, rates, (X, y, weights) = tally(9, 2)
    assert error(ig.fit_index(X, y, weights=weights, seed=0), cells, rates) < 0.025


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.sampled_from([1e-9, 0.1, 1.0, 1e6]))
def test_cases_that_differ_only_in_named_columns_are_ordered(losses, seed, size):
    rng, low = np.random.default_rng(seed), loans(100, seed)[0]
    low[["debt", "income", "age"]] *= rng.choice([1, 1, 50], (100, 3))
    high = low.copy()
    high[["debt", "income"]] += size * rng.integers(3, size=(100, 2)) * [1, -1]
    lower, higher = (losses[2].predict(each).cdf(np.linspace(0, 1, 50)) for each in (low, high))
    assert (higher <= lower).all()


def test_the_learned_member_sees_the_free_columns(rng):
    table = pd.DataFrame({"x": rng.random(400), "shop": rng.choice(["a", "b"], 400)})
    table["age"] = np.where(rng.random(400) < 0.1, np.nan, rng.uniform(-1, 1, 400))
    y = table["x"] + (table["shop"] == "a") + table["age"].fillna(0) ** 2 + rng.normal(0, 0.2, 400)
    assert ig.crossfit(table, y, order={"x": 1}).members["IDR under the learned order"] > 0.2


def test_loading_trains_nothing(losses, tmp_path, monkeypatch):
    table, _, model = losses
    model.save(tmp_path / "model")
    monkeypatch.setattr(univariate, "fit_line", None)
    for owner, name in [(Solution, "solve"), (Encoder, "learn"), (Calibration, "learn")]:
        monkeypatch.setattr(owner, name, None)
    for again in (ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert repr(again) == repr(model)
        for ask in (lambda each: each.predict(table[:300]), lambda each: each.out_of_fold()[:300]):
            assert_array_equal(ask(again).quantile(LEVELS), ask(model).quantile(LEVELS))


@pytest.mark.parametrize("where", ["column", "index", "text", "gaps"])
def test_dated_rows_are_held_out_by_stretches(rng, where):
    days = pd.Series(pd.Timestamp("2020") + pd.to_timedelta(rng.permutation(200), "D"))
    table, seen = pd.DataFrame({"number": days.dt.day_of_year - 1}), []

    class Watched:
        def fit(self, X, y):
            seen.append(sorted(set(range(3, 200)) - set(X["number"])))

        def predict(self, X):
            return np.zeros(len(X))

    if where == "index":
        table.index = days
    else:
        own = {"text": days.dt.strftime("%Y-%m-%d"), "gaps": days.mask(table["number"] < 3)}
        table["day"] = own.get(where, days)
    ig.crossfit(table, rng.normal(size=200), Watched(), folds=4)
    assert np.concatenate(seen).tolist() == list(range(3, 200))


def test_a_random_walk_is_not_foreseen(rng):
    y = rng.normal(size=300).cumsum()
    model = ig.crossfit({"day": pd.date_range("2020", periods=300)}, y)
    assert ig.scores.crps(model.out_of_fold(), y).mean() > 1.2  # Neighbours would give 0.4.


def test_groups_may_be_named(rng):
    table = pd.DataFrame({"x": rng.random(60), "pair": np.arange(60) // 2})
    found = [ig.crossfit(table, table["x"], Ridge(), groups=by) for by in ("pair", table["pair"])]
    assert_array_equal(*(each.out_of_fold().mean() for each in found))


@pytest.mark.parametrize("classifier", [LogisticRegression(), RidgeClassifier()])
def test_the_index_of_a_classifier_is_not_its_label(rng, classifier):
    x = rng.normal(size=3000)
    model = ig.fit_index(x, rng.random(3000) < expit(x - 3), classifier, splits=4, seed=0)
    chances = pickle.loads(pickle.dumps(model)).predict([-1, 1.5]).mean()
    assert_allclose(chances, expit([-4, -1.5]), atol=0.06)


@pytest.mark.parametrize("form", ["{:.0f}", "${:,.0f}"])
def test_numbers_as_text_are_refused(rng, form):
    x = rng.uniform(1000, 9000, 100)
    with pytest.raises(TypeError, match="Column 'price' of X holds numbers"):
        ig.crossfit({"price": list(map(form.format, x))}, x)


@pytest.mark.parametrize(
    "arguments",
    [
        {"order": {"flor": 1}},
        {"order": {"area": 1, "flor": 0}},
        {
            "order": ig.Componentwise("area"),
            "regressor": HistGradientBoostingRegressor(monotonic_cst={"flor": 1}),
        },
    ],
)
def test_a_misspelt_name_is_refused(rng, arguments):
    table = pd.DataFrame(rng.random((50, 2)), columns=["area", "floor"])
    with pytest.raises(ValueError, match="'flor'"):
        ig.crossfit(table, table["area"], **arguments)
