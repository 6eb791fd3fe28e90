"""Seasons, stations, missing members, and training rows that could mislead."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from benchmarks.quality import operational
from benchmarks.quality.stations import MEMBERS, Network

LEVELS = np.linspace(0, 1, 11)
COLUMNS, KEYS = ["date", "station", *MEMBERS], {"time": "date", "by": "station"}


def mean_crps(forecast, y):
    return ig.scores.crps(forecast, y).mean()


@pytest.fixture(scope="module")
def network():
    table = Network(stations=8).table()
    train, test = table[table["date"] < "2022"], table[table["date"] >= "2022"][::5]
    return ig.postprocess(train[COLUMNS], train["obs"], **KEYS), train, test


def test_it_nears_the_ideal_forecast_on_a_network(network):
    model, train, test = network
    assert mean_crps(model.predict(test), test["obs"]) < 1.06 * test["sd"].mean() / np.sqrt(np.pi)
    held = model.out_of_fold()[::5]
    assert_allclose(mean_crps(held, train["obs"][::5]), train["sd"].mean() / np.sqrt(np.pi), 0.08)
    for words in ("follow 'date' through the year", "8 by 'station'", "scale:", "bounds: none"):
        assert words in repr(model)


def test_a_new_station_gets_a_wider_forecast_that_still_covers(network):
    model, _, test = network
    known, new = model.predict(test), model.predict(test.assign(station="new"))
    covers = [ig.scores.interval_coverage(each, test["obs"], 0.9) for each in (known, new)]
    assert covers[1].width > 1.2 * covers[0].width
    assert covers[1].coverage > 0.8


def test_it_is_saved_and_reads_any_table(network, tmp_path):
    model, _, test = network
    test = test[::9]
    model.save(tmp_path / "model")
    expected = model.predict(test).quantile(LEVELS)
    as_text = test.assign(date=test["date"].dt.strftime("%Y-%m-%d"))
    for again in (ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        for new in (test, as_text, pl.from_pandas(test)):
            assert_array_equal(again.predict(new).quantile(LEVELS), expected)
        assert repr(again) == repr(model)


def test_no_season_is_fitted_to_less_than_a_year(network):
    _, train, _ = network
    short = train[train["date"] < "2020-07"]
    assert "span a year" in repr(ig.postprocess(short[COLUMNS], short["obs"], **KEYS))


def test_rows_of_one_time_never_forecast_each_other(rng):
    """Each day has its own level and error, which its other rows would give away."""
    day = rng.permutation(np.arange(60).repeat(20))
    points, y = rng.normal(size=60)[day], rng.normal(size=60)[day]
    model = ig.postprocess({"day": day, "m": points}, y, time="day")
    assert mean_crps(model.out_of_fold(), y) > 0.95 * y.std() / np.sqrt(np.pi)


def test_members_that_come_and_go(rng):
    signal = rng.normal(0, 5, 1500)
    y = signal + rng.normal(size=1500)
    points = signal[:, None] + [-4, 0, 1, 6] + rng.normal(0, 0.3, (1500, 4))
    points[rng.random(points.shape) < 0.3] = np.nan
    points[[0, -1]] = np.nan
    model = ig.postprocess(points[:800], y[:800], missing="skip")
    forecast, has_some = model.predict(points[800:]), ~np.isnan(points[800:]).all(axis=1)
    assert mean_crps(forecast[has_some], y[800:][has_some]) < 0.65
    assert_allclose(forecast[-1].mean(), y[:800].mean(), atol=0.1)
    with pytest.raises(ValueError, match="missing"):
        ig.postprocess(points, y)


def test_a_member_that_was_hardly_seen_has_little_say(rng):
    signal = rng.normal(0, 5, 600)
    points, y = signal[:, None] + rng.normal(size=(600, 3)), signal + rng.normal(size=600)
    points[3:, 2] = np.nan
    assert ig.postprocess(points, y, missing="skip").columns[2] < 0.02


def test_under_backtest_it_gets_its_columns(network):
    _, train, _ = network
    train = train[train["date"] < "2020-03"]
    method = partial(ig.postprocess, **KEYS)
    found = ig.backtest(
        train[COLUMNS], train["obs"], time="date", start="2020-02-29", method=method
    )
    past, last = train[train["date"] < "2020-02-29"], train[train["date"] == "2020-02-29"]
    expected = method(past[COLUMNS], past["obs"]).predict(last)
    assert_array_equal(found.quantile(LEVELS), expected.quantile(LEVELS))


def test_errors_that_grow_with_the_outcome_get_another_scale(rng):
    signal = rng.normal(3, 1.5, 600)
    model = ig.postprocess(np.exp(signal), np.exp(signal + rng.normal(0, 0.3, 600)))
    assert "scale: logarithm" in repr(model)


def test_a_column_is_judged_by_what_it_tells(rng):
    signal = rng.normal(0, 3, 3000)
    points = np.c_[2 * signal, signal + 2 * rng.normal(size=3000)]
    y = signal + 0.5 * rng.normal(size=3000)
    assert mean_crps(ig.postprocess(points[:1000], y[:1000]).predict(points[1000:]), y[1000:]) < 0.3


@pytest.mark.parametrize("rows", [56, 1000])
@pytest.mark.parametrize("stray", [1e6, -999])
def test_one_stray_outcome_moves_nothing_far(rng, rows, stray):
    signal = rng.normal(0, 3, rows)
    points, y = signal[:, None] + rng.normal(size=(rows, 3)), signal + rng.normal(size=rows)
    clean = ig.postprocess(points, y).predict(points).quantile([0.05, 0.5, 0.95])
    y[7] = stray
    model = ig.postprocess(points, y)
    assert abs(model.predict(points).quantile([0.05, 0.5, 0.95]) - clean).mean() < 0.2
    assert "first at row 7" in repr(model)


def test_it_follows_the_members_beyond_what_it_has_seen(rng):
    dry = ig.postprocess(rng.random((60, 5)) * 0.2, np.zeros(60), lower=0)
    assert dry.predict([[30, 35, 40, 45, 50]]).sf(10) > 0.5
    counts = rng.integers(2, size=200)
    model = ig.postprocess(counts[:, None] + rng.normal(0, 0.3, (200, 3)), counts)
    assert model.predict([[21, 22, 23]]).quantile(0.5) > 10
    assert "upper bound" not in repr(model)
    signal = rng.uniform(0, 9, 500)
    points = signal[:, None] + rng.random((500, 3))
    model = ig.postprocess(points, points.mean(axis=1) + 9 + rng.normal(size=500))
    assert_allclose(model.predict([[20, 20, 20]]).quantile([0.1, 0.9]), [[27.7, 30.3]], atol=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": "day"}, "time names 'day', but points has no such column"),
        ({"predictors": np.array([1, 2])}, "predictors must name columns"),
        ({"time": "date"}, "Column 'site' of points holds text.*by="),
        ({"missing": "fill"}, "missing must be one of"),
    ],
)
def test_refusals(arguments, message):
    table = pd.DataFrame(
        {"date": pd.date_range("2020", periods=2), "site": ["a", "b"], "m": [1, 2]}
    )
    with pytest.raises((TypeError, ValueError), match=message):
        ig.postprocess(table, [1, 2], **arguments)


@pytest.mark.parametrize(
    ("name", "most"), [("innsbruck_tmin", 1.275), ("innsbruck_rain12h", 1.915), ("uwme_t2m", 1.562)]
)
def test_real_forecasts(data_folder, name, most):
    y, methods = operational.contest(name, data_folder, validate=False)
    assert mean_crps(methods["postprocess"](), y) < most
