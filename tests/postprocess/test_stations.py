"""Networks whose stations are unlike each other, and members that go missing."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig

LEVELS = [0.05, 0.5, 0.95]


def crps(forecast, y):
    return ig.scores.crps(forecast, np.asarray(y)).mean()


def coverage(forecast, y):
    return ig.scores.interval_coverage(forecast, np.asarray(y), 0.9).coverage


@pytest.fixture(scope="module")
def seasonal():
    """Of twenty stations, only the first has a seasonal bias. They report every third day."""
    rng, dates = np.random.default_rng(0), pd.date_range("2020", "2024", freq="3D")
    table = pd.DataFrame({"date": dates.repeat(20), "site": np.tile(range(20), len(dates))})
    bias = (table["site"] == 0) * 3 * np.sin(table["date"].dt.day_of_year / 58.1)
    table["m"] = rng.normal(10, 5, len(table))
    table["y"] = table["m"] + bias + rng.normal(0, 0.5, len(table))
    train, test = table[table["date"] < "2022"], table[table["date"] >= "2022"]
    return ig.postprocess(train[["date", "site", "m"]], train["y"], time="date", by="site"), test


def test_one_station_gets_its_own_season(seasonal):
    model, test = seasonal
    for rows in (test[test["site"] == 0], test[test["site"] > 0][::11]):
        assert crps(model.predict(rows), rows["y"]) < 1.12 * 0.5 / np.sqrt(np.pi)
    assert "a fit of their own too: 0" in repr(model)
    assert_allclose([sum(model.members.values()), sum(model.columns.values())], 1)


def test_a_stations_own_fit_is_saved_and_held_out(seasonal):
    model, test = seasonal
    again = pickle.loads(pickle.dumps(model))
    for ask in (lambda it: it.predict(test[:45]), lambda it: it.out_of_fold()[::70]):
        assert_array_equal(ask(again).quantile(LEVELS), ask(model).quantile(LEVELS))
    assert np.ptp(model.out_of_fold()[::100].quantile([0.05, 0.95]), axis=1).mean() < 2.2


@pytest.mark.parametrize("rows", [30, 100])
def test_a_large_station_is_forecast_as_if_alone_and_spoils_no_other(rng, rows):
    site = np.tile(range(30), rows + 400)
    size, signal = np.where(site == 0, 300, 1), rng.normal(0, 3, len(site))
    points, y = signal * size, (signal + rng.normal(size=len(site))) * size
    old = np.arange(len(site)) < 30 * rows
    model = ig.postprocess(points[old], y[old], by=site[old])
    assert "strays" not in repr(model)
    large, small = ~old & (site == 0), np.flatnonzero(~old & (site > 0))[::20]
    alone = ig.postprocess(points[old & (site == 0)], y[old & (site == 0)]).predict(points[large])
    found = model.predict(points[large], by=site[large])
    assert crps(found, y[large]) < 1.04 * crps(alone, y[large])
    assert coverage(found, y[large]) > coverage(alone, y[large]) - 0.05
    assert crps(model.predict(points[small], by=site[small]), y[small]) < 1.08 / np.sqrt(np.pi)


def test_a_station_keeps_its_own_bound(rng):
    site, signal = np.tile(["capped", "free", "free"], 150), rng.normal(0, 3, 450)
    y = (signal + rng.normal(size=450)).clip(max=np.where(site == "capped", 2, np.inf))
    model = ig.postprocess({"site": site, "m": signal}, y, by="site")
    top = model.predict({"site": ["capped", "free"], "m": [4, 4]}).quantile(0.9)
    assert top[0] == 2 and top[1] > 4.5


def test_stations_and_times_are_read_from_names_values_or_the_index(rng):
    dates = pd.date_range("2020", periods=200, freq="4D")
    table = pd.DataFrame({"date": dates, "site": ["a", "b"] * 100, "m": rng.normal(size=200)})
    y = (table["m"] + 3 * np.sin(dates.day_of_year / 58.1) + rng.normal(0, 0.3, 200)).to_numpy()
    named = ig.postprocess(table[:190], y[:190], time="date", by="site")
    expected, new = named.predict(table[190:]).quantile(LEVELS), table[190:]
    indexed = ig.postprocess(table.set_index("date")[:190], y[:190], by="site")
    assert_array_equal(indexed.predict(new.set_index("date")).quantile(LEVELS), expected)
    assert_array_equal(named.predict(table.iloc[190]).quantile(LEVELS), expected[:1])
    # With no dates to be had, it knows no season.
    assert np.ptp(indexed.predict(new).quantile([0.05, 0.95]), axis=1).min() > 4
    time, by, points = (table[name].to_numpy() for name in table)
    plain = ig.postprocess(points[:190], y[:190], time=time[:190], by=by[:190])
    found = plain.predict(points[190:], time=time[190:], by=by[190:])
    assert_array_equal(found.quantile(LEVELS), expected)
    with pytest.raises(ValueError, match="Pass them in time="):
        plain.predict(points[190:], by=by[190:])


def test_a_season_that_was_never_seen_is_forecast_as_with_no_time(rng):
    dates = pd.date_range("2015", "2019", freq="2D")
    angle = dates.day_of_year.to_numpy() / 58.1
    table = pd.DataFrame({"date": dates, "m": rng.normal(10 - 10 * np.cos(angle), 3)})
    y = table["m"] + 3 * np.sin(angle) + rng.normal(size=len(dates))
    winter, summer = np.cos(angle) > 0.4, np.cos(angle) < -0.5
    model = ig.postprocess(table[winter], y[winter], time="date")
    assert "follow 'date'" in repr(model)
    plain = ig.postprocess(table[["m"]][winter], y[winter]).predict(table[summer])
    assert crps(model.predict(table[summer]), y[summer]) < 1.005 * crps(plain, y[summer])


@pytest.mark.parametrize("gaps", ["none", "scattered", "never together"])
def test_a_case_with_only_the_poor_member_is_forecast_as_by_it_alone(rng, gaps):
    signal = rng.normal(0, 5, 1400)
    points = signal[:, None] + rng.normal([0, 0, 3], [0.5, 0.5, 4], (1400, 3))
    y, old, new = signal + rng.normal(size=1400), points[:600], points[600:]
    new[:, :2] = np.nan
    if gaps == "scattered":
        old[rng.random(old.shape) < 0.2] = np.nan
    elif gaps == "never together":
        old[::3, :2], old[1::3, 2], old[2::3, 2] = np.nan, np.nan, np.nan
    found = ig.postprocess(old, y[:600], missing="skip").predict(new)
    assert_allclose(coverage(found, y[600:]), 0.9, atol=0.05)
    ideal = np.sqrt(1 + 1 / (1 / 25 + 1 / 16)) / np.sqrt(np.pi)
    assert crps(found, y[600:]) < 1.07 * ideal


def test_one_dry_member_gives_the_chance_of_rain_that_was_observed(rng):
    signal = rng.normal(size=700)
    points = (signal[:, None] + rng.normal([0, 0.3, 0.6], 0.3, (700, 3))).clip(0) ** 2
    y = (signal + rng.normal(-0.2, 0.5, 700)).clip(0) ** 2
    model = ig.postprocess(points, y, lower=0, missing="skip")
    found = model.predict([[0, np.nan, np.nan], [np.nan, np.nan, 0]]).sf(0)
    assert_allclose(found, [(y[points[:, j] == 0] > 0).mean() for j in (0, 2)])
