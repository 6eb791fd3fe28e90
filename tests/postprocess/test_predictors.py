"""Columns that tell of the error."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import idrgraph as ig

LEVELS = [0.05, 0.5, 0.95]


def crps(forecast, y):
    return ig.scores.crps(forecast, np.asarray(y)).mean()


def drifting(rng, rows=1200):
    """Errors of standard deviation 1 given the last one, and of 2.29 otherwise."""
    points, errors = rng.normal(0, 5, rows), lfilter([1], [1, -0.9], rng.normal(size=rows))
    table = pd.DataFrame({"m": points, "y": points + errors})
    return table.assign(last=(table["y"] - table["m"]).shift())


def test_the_last_error_follows_a_drifting_bias_and_its_gaps_widen(rng):
    table = drifting(rng)
    train, test = table[:600], table[600:]
    assert "autocorrelation: 0." in repr(ig.postprocess(train[["m"]], train["y"]))
    model = ig.postprocess(train[["m", "last"]], train["y"], predictors="last")
    assert "autocorrelation" not in repr(model) and "predictors: 'last'" in repr(model)
    assert crps(model.predict(test), test["y"]) < 1.08 / np.sqrt(np.pi)
    for gap in (np.nan, -999):
        blind = model.predict(test.assign(last=gap))
        width = np.ptp(blind.quantile([0.05, 0.95]), axis=1).mean()
        assert_allclose(width, 3.29 * train["last"].std(), rtol=0.1)


@pytest.mark.parametrize("given_as", ["values", "error"])
def test_they_enter_on_the_scale_of_the_outcome(rng, given_as):
    level = np.exp(lfilter([1], [1, -0.98], rng.normal(0, 0.2, 1200)))
    errors = lfilter([1], [1, -0.9], rng.normal(0, 0.1, 1200))
    table = pd.DataFrame({"m": level, "y": level * np.exp(errors)})
    lags = {"obs": table["y"].shift(), "mean": table["m"].shift()}
    lags = lags if given_as == "values" else {"error": lags["obs"] - lags["mean"]}
    table = table.assign(**lags)
    model = ig.postprocess(table[:600].drop(columns="y"), table["y"][:600], predictors=list(lags))
    scores = ig.scores.crps(model.predict(table[600:]), table["y"][600:].to_numpy())
    ideal = 0.1 / np.sqrt(np.pi)
    assert (scores / table["y"][600:]).mean() < (1.1 if given_as == "values" else 1.25) * ideal


@pytest.mark.parametrize("rows", [56, 400])
def test_useless_ones_fade_out(rng, rows):
    table = pd.DataFrame(rng.lognormal(size=(rows + 800, 5)), columns=list("abcde"))
    table = table.assign(m=rng.normal(0, 5, len(table)), constant=3.0, empty=np.nan)
    y, names = table["m"] + rng.normal(size=len(table)), table.columns.drop("m").tolist()
    found = ig.postprocess(table[:rows], y[:rows], predictors=names).predict(table[rows:])
    plain = ig.postprocess(table[["m"]][:rows], y[:rows]).predict(table[rows:])
    assert crps(found, y[rows:]) < (1.08 if rows < 100 else 1.02) * crps(plain, y[rows:])


def test_one_sets_the_spread(rng):
    table = {"m": rng.normal(0, 5, 500), "storm": rng.random(500) < 0.3}
    y = rng.normal(table["m"], np.where(table["storm"], 3, 1))
    found = ig.postprocess(table, y, predictors="storm").predict({"m": [0, 0], "storm": [0, 1]})
    assert_allclose(np.ptp(found.quantile([0.16, 0.84]), axis=1), [2, 6], rtol=0.2)


def test_an_elevation_tells_of_a_new_station(rng):
    height = rng.uniform(0, 2000, 30).repeat(10)
    table = {"site": np.arange(30).repeat(10), "height": height, "m": rng.normal(10, 5, 300)}
    y = rng.normal(table["m"] - 0.0065 * height, 0.5)
    model = ig.postprocess(table, y, by="site", predictors="height")
    found = model.predict({"site": [98, 99], "height": [100, 2400], "m": [10, 10]}).quantile(0.5)
    assert_allclose(found, 10 - 0.0065 * np.array([100, 2400]), atol=0.5)


def test_they_pass_through_backtest_and_files(rng, tmp_path):
    table, method = drifting(rng, 120), partial(ig.postprocess, predictors=["last"])
    points, y = table[["m", "last"]], table["y"]
    method(points[:119], y[:119]).save(tmp_path / "model")
    expected = ig.load(tmp_path / "model").predict(points[119:]).quantile(LEVELS)
    assert_array_equal(ig.backtest(points, y, start=119, method=method).quantile(LEVELS), expected)


def test_labels_are_refused():
    with pytest.raises(TypeError, match=r"'kind'.* must hold numbers.*by="):
        ig.postprocess({"m": [1, 2], "kind": ["a", "b"]}, [1, 2], predictors="kind")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data())
def test_any_small_table_gets_finite_forecasts_that_ignore_the_batch(data):
    rows, unit = data.draw(st.integers(1, 14)), data.draw(st.sampled_from([1.0, 1e-200, 1e200]))

    def column(*values):
        return np.array(data.draw(st.lists(st.sampled_from(values), min_size=rows, max_size=rows)))

    table = pd.DataFrame({name: unit * column(0, 1, 2.5, 40, np.nan) for name in "bpq"})
    table = table.assign(a=unit * column(0, 1, 7), site=column(1, 2, 3))
    options = {"by": "site", "predictors": ["p", "q"], "missing": "skip", "lower": 0}
    model = ig.postprocess(table, unit * column(0, 1, 3.3, 9), **options)
    found = model.predict(table).quantile(LEVELS)
    assert np.isfinite(found).all() and (found >= 0).all()
    assert_array_equal(model.predict(table[-1:]).quantile(LEVELS), found[-1:])
