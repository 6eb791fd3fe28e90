import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import idrgraph as ig

NORMAL = stats.norm.ppf((np.arange(200) + 0.5) / 200)


def normal(n):
    return ig.Forecast.from_ensemble(NORMAL)[np.zeros(n, int)]


def history(rng, correlation, days):
    """Standard normal outcomes, with their days and places."""
    y = rng.multivariate_normal(np.zeros(len(correlation)), correlation, days).ravel()
    return y, *np.divmod(np.arange(len(y)), len(correlation))


def decaying(places, rate=0.8):
    return rate ** abs(np.subtract.outer(np.arange(places), np.arange(places)))


@given(st.integers(0, 2**32 - 1))
def test_quantile_at_is_each_cases_quantile(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(5, size=(30, rng.integers(1, 3))), rng.integers(8, size=30)
    plain = ig.fit(X, y).predict(X[:5] + 0.5)
    levels = rng.choice([0, 1, 0.5, 1 / 3, *rng.random(4)], (5, 3))
    for forecast in (
        plain,
        plain.scale(rng.normal(size=5)).shift(1),
        ig.Forecast.mixture([plain, plain.transform(np.exp)]),
        ig.Forecast.concatenate([plain[3:], plain[:3].clip(2)]),
        plain.smooth(bandwidth=1, df=4, lower=0),
    ):
        expected = np.concatenate([forecast[i].quantile(levels[i]) for i in range(5)])
        assert_array_equal(forecast.quantile_at(levels), expected)
        assert_array_equal(forecast.quantile_at(levels[:, 0]), expected[:, 0])


def test_scenarios_have_the_quantiles_of_the_forecast_and_the_ranks_of_the_template(rng):
    forecast, template = normal(6).shift(np.arange(6)), rng.normal(size=(6, 10))
    found = forecast.scenarios(template)
    assert_array_equal(np.sort(found), forecast.quantile((np.arange(10) + 0.5) / 10))
    assert_array_equal(stats.rankdata(found, axis=1), stats.rankdata(template, axis=1))


def test_ties_in_a_template_add_no_dependence():
    found = normal(2).scenarios(np.zeros((2, 2000)))
    assert abs(np.corrcoef(found)[0, 1]) < 0.08
    assert_array_equal(found, normal(2).scenarios(np.zeros((2, 2000))))


@pytest.mark.parametrize("wrong", [[0.5], [[0.5]] * 3, [[0.5], [np.nan]]])
def test_levels_and_templates_need_a_full_row_for_each_case(wrong):
    with pytest.raises(ValueError, match="levels"):
        normal(2).quantile_at(wrong)
    with pytest.raises(ValueError, match="template"):
        normal(2).scenarios(wrong)


@pytest.mark.parametrize(("dry", "absent"), [(0, 0), (0.7, 0), (0, 0.5), (0.5, 0.3)])
def test_atoms_and_missing_places_do_not_dilute_the_correlations(rng, dry, absent):
    y, day, hour = history(rng, truth := decaying(5), 1500)
    floor, kept = stats.norm.ppf(dry), rng.random(len(y)) >= absent
    forecast, y = normal(len(y)).clip(floor), np.where(kept, y.clip(floor), np.nan)
    copula = ig.fit_copula(forecast, y, by=day, at=hour, missing="skip")
    assert copula.places == list(range(5))
    assert_allclose(copula.correlation, truth, atol=0.1)
    assert np.diag(copula.correlation, 1).mean() == pytest.approx(0.8, abs=0.035)


@pytest.mark.parametrize("dry", [0, 0.6])
def test_more_places_than_days_keep_the_variance_of_a_total(rng, dry):
    y, day, place = history(rng, 0.4 + 0.6 * np.eye(150), 40)
    seen = np.corrcoef(y.reshape(40, 150).T).mean()
    floor = stats.norm.ppf(dry)
    found = ig.fit_copula(normal(len(y)).clip(floor), y.clip(floor), by=day, at=place).correlation
    assert found.mean() == pytest.approx(seen, abs=0.06)
    assert found[np.triu_indices(150, 1)].std() < 0.06  # Half that of the sample correlations.
    assert np.linalg.eigvalsh(found).min() > 0.2


@pytest.mark.parametrize("sign", [1, -1])
def test_places_that_agree_exactly(rng, sign):
    y = np.outer(rng.normal(size=200), [1, sign]).ravel()
    copula = ig.fit_copula(normal(400), y, by=np.arange(400) // 2, at=np.arange(400) % 2)
    assert sign * copula.correlation[0, 1] > 0.97


def equal(places, correlation):
    return correlation + (1 - correlation) * np.eye(places)


def fit_to(rng, truth, kept, dry=0):
    """A copula from the cells of days x places that are kept."""
    y, day, place = (each[kept.ravel()] for each in history(rng, truth, len(kept)))
    floor = stats.norm.ppf(dry)
    return ig.fit_copula(normal(len(y)).clip(floor), y.clip(floor), by=day, at=place)


@pytest.mark.parametrize(
    ("truth", "days", "absent", "dry", "room"),
    [
        (equal(24, -0.0394), 300, 0, 0, 0.2),
        (equal(24, -0.0394), 20, 0, 0, 0.6),
        (equal(24, -0.0394), 300, 0.1, 0.3, 0.6),
        (np.eye(24) - 0.472 * (np.eye(24, k=1) + np.eye(24, k=-1)), 300, 0, 0, 0.2),
    ],
)
def test_errors_that_offset_each_other_narrow_a_total(rng, truth, days, absent, dry, room):
    """The total's spread is 1.5, and would be 4.9 for independent hours."""
    copula = fit_to(rng, truth, rng.random((days, 24)) >= absent, dry)
    totals = copula.sample(normal(24), 4000, at=np.arange(24), seed=0).sum(axis=0)
    assert totals.std() == pytest.approx(np.sqrt(truth.sum()), abs=room)


@pytest.mark.parametrize(("days", "dry"), [(1, 0), (5, 0), (30, 0), (5, 0.6)])
def test_a_short_history_does_not_dilute_the_correlations(rng, days, dry):
    kept = np.ones((300, 20), bool)
    kept[days:, 10:] = False
    assert_allclose(fit_to(rng, equal(20, 0.8), kept, dry).correlation, equal(20, 0.8), atol=0.08)


def test_a_short_history_tells_to_which_region_a_station_belongs(rng):
    truth, kept = np.kron(equal(10, 0.8), np.eye(2)), np.ones((300, 20), bool)
    kept[40:, 10:] = False
    found = fit_to(rng, truth, kept).correlation
    assert found[10::2, :10:2].mean() == pytest.approx(0.8, abs=0.15)
    assert found[10::2, 1:10:2].mean() == pytest.approx(0, abs=0.3)


def test_each_places_own_bias_and_scale_do_not_count(rng):
    y, day, place = history(rng, truth := decaying(6), 600)
    y = y * rng.uniform(0.6, 1.3, 6)[place] + rng.uniform(-1, 1, 6)[place]
    found = ig.fit_copula(normal(len(y)), y, by=day, at=place).correlation
    assert_allclose(found, truth, atol=0.12)
    assert np.diag(found, 1).mean() == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("dry", [0, 0.6])
def test_memory_follows_the_cases_and_not_groups_times_places(rng, dry):
    """The whole table would take 800 MB."""
    day = np.arange(10_000).repeat(4)
    place = (rng.integers(10_000, size=10_000)[day] + np.arange(len(day)) % 4 * 997) % 10_000
    y = (rng.normal(size=10_000)[day] + rng.normal(size=len(day))) / np.sqrt(2)
    forecast, y = normal(len(y)).clip(floor := stats.norm.ppf(dry)), y.clip(floor)
    tracemalloc.start()
    copula = ig.fit_copula(forecast, y, by=day, at=place)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
    draws = copula.sample(normal(40), 4000, at=copula.places[:40], seed=0)
    assert np.corrcoef(draws)[np.triu_indices(40, 1)].mean() == pytest.approx(0.5, abs=0.05)


def test_a_few_of_many_places_are_drawn_with_their_own_correlations(rng):
    copula = fit_to(rng, decaying(90, -0.9), np.ones((300, 90), bool))
    draws = copula.sample(normal(3), 20_000, at=[7, 8, 60], seed=0)
    assert_allclose(np.corrcoef(draws), copula.correlation[[7, 8, 60]][:, [7, 8, 60]], atol=0.025)


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1))
def test_any_history_gives_a_correlation_matrix_whatever_the_order_of_its_cases(seed):
    rng = np.random.default_rng(seed)
    kept = rng.random(rng.integers(2, 9, size=2)) < rng.random()
    kept[:2, :2] = True
    day, place = np.nonzero(kept)
    y, other = rng.normal(size=len(day)).round(rng.integers(2)), rng.permutation(len(day))
    found = ig.fit_copula(normal(len(y)), y, by=day, at=place).correlation
    assert np.linalg.eigvalsh(found).min() > 0
    again = ig.fit_copula(normal(len(y)), y[other], by=day[other], at=place[other])
    assert_array_equal(again.correlation, found)


def test_named_columns_of_at_are_found_by_name(rng, tmp_path):
    y, day, place = history(rng, decaying(4), 50)
    at = pd.DataFrame({"station": place // 2, "lead": place % 2})
    ig.fit_copula(normal(len(y)), y, by=day, at=at).save(tmp_path / "copula")
    copula, new = ig.load(tmp_path / "copula"), at[:4]
    expected = copula.sample(normal(4), 9, at=new.to_numpy(), seed=0)
    swapped = new[["lead", "station"]]
    for same in (swapped, pl.from_pandas(swapped), [new.lead, new.station], swapped.assign(x=1)):
        assert_array_equal(copula.sample(normal(4), 9, at=same, seed=0), expected)
    with pytest.raises(ValueError, match="no column 'station'"):
        copula.sample(normal(4), 9, at=swapped.rename(columns={"station": "site"}))


def test_samples_keep_each_distribution_and_follow_the_labels(rng):
    y, day, hour = history(rng, decaying(3), 400)
    copula = ig.fit_copula(normal(len(y)), y, by=day, at=np.array(["0", "1", "2+"])[hour])
    by, at = ["a", "a", "a", "a", "b"], ["2+", "0", "1", "new", "0"]
    draws = copula.sample(normal(5), 20_000, by=by, at=at, seed=0)
    found, fitted = np.corrcoef(draws), copula.correlation
    assert_allclose(found[:3, :3], fitted[[2, 0, 1]][:, [2, 0, 1]], atol=0.02)
    assert found[3, :3].mean() == pytest.approx(fitted[np.triu_indices(3, 1)].mean(), abs=0.02)
    assert_allclose(found[4, :4], 0, atol=0.03)
    assert np.corrcoef(copula.sample(normal(2), 5000, at=[0, 1], seed=0))[0, 1] > 0.7
    steps, z = normal(5).shift(np.arange(5) / 2).clip(0), [0, 0.5, 1, 2]
    for forecast in (steps, ig.Forecast.from_ensemble([[0, 2]] * 5).smooth(bandwidth=1, lower=0)):
        draws = copula.sample(forecast, 10_000, by=by, at=at, seed=1)
        assert_allclose((draws[..., None] <= z).mean(axis=1), forecast.cdf(z), atol=0.02)
    with pytest.raises(ValueError, match="none of the places"):
        copula.sample(normal(2), 1, at=["x", "y"])


def test_containers_saving_and_pickling(rng, tmp_path):
    y, day, place = history(rng, decaying(4), 30)
    dates = pd.Series(pd.Timestamp("2020") + pd.to_timedelta(day, "D"))
    at = pd.DataFrame({"station": np.array(["n", "s"])[place // 2], "lead": place % 2})
    at["lead"], forecast = pd.to_timedelta(at["lead"], "h"), normal(len(y))
    copula = ig.fit_copula(forecast, y, by=dates, at=at)
    assert_array_equal(copula.correlation, ig.fit_copula(forecast, y, by=day, at=place).correlation)
    copula.save(tmp_path / "copula.idr")
    expected = copula.sample(forecast, 3, by=day, at=at, seed=0)
    for copy, places in (
        (ig.load(tmp_path / "copula.idr"), [at["station"], at["lead"]]),
        (pickle.loads(pickle.dumps(copula)), pl.from_pandas(at)),
    ):
        assert (repr(copy), copy.places) == (repr(copula), copula.places)
        assert_array_equal(copy.sample(forecast, 3, by=dates, at=places, seed=0), expected)
    assert copula.sample(forecast[:0], 3, at=at[:0]).shape == (0, 3)
    assert copula.sample(forecast[:2], 0, at=at[:2]).shape == (2, 0)


def test_uncorrelated_places_are_drawn_independently():
    y = np.tile([1, 1, 1, -1, -1, 1, -1, -1], 200)
    forecast = normal(len(y))
    copula = ig.fit_copula(forecast, y, by=np.arange(len(y)) // 2, at=np.arange(len(y)) % 2)
    draws = pickle.loads(pickle.dumps(copula)).sample(forecast[:3], 4000, at=[0, 1, 2], seed=0)
    assert_allclose(np.corrcoef(draws), np.eye(3), atol=0.06)


def test_the_least_history_gives_a_valid_copula():
    for y in ([0, 0, 0, 0], [1, 2, -1, -2], [9, 9, 9, -9]):
        copula = ig.fit_copula(normal(4), y, by=[0, 0, 1, 1], at=[0, 1, 0, 1])
        assert np.isfinite(copula.sample(normal(3), 5, at=[0, 1, 2])).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": [0, 1, 1, 1]}, "Cases 2 and 3 have the same by"),
        ({"at": [0, 1, 2, 3]}, "no place that occurs in two groups"),
        ({"by": [0, 1, 2, 3]}, "no two outcomes in one group"),
        ({"by": [0, 0, None, 1]}, "by has 1 missing"),
        ({"by": np.array([0, 1])}, "by has 2"),
        ({"by": "day"}, "pass a value for each row"),
        ({"y": [1, np.nan, 1, 1]}, "missing='skip'"),
        ({"forecast": [1, 2, 3, 4]}, "must be a Forecast"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    good = {"forecast": normal(4), "y": [0, 1, 0, 2], "by": [0, 0, 1, 1], "at": [0, 1, 0, 1]}
    with pytest.raises((TypeError, ValueError), match=message):
        ig.fit_copula(**good | arguments)


def test_diebold_mariano_averages_the_cases_of_each_time(rng):
    day = rng.integers(30, size=200)
    table = pd.DataFrame({"a": rng.random(200), "b": rng.random(200)})
    table.loc[day == 7, "a"] = np.nan
    means = table.groupby(day).mean()
    expected = ig.scores.diebold_mariano(means["a"], means["b"], lags=2, missing="skip")
    dates = pd.Series(pd.Timestamp("2020") + pd.to_timedelta(day, "D"))
    for time in (day, dates, dates.astype(str), dates.dt.tz_localize("Europe/Berlin")):
        found = ig.scores.diebold_mariano(table["a"], table["b"], lags=2, time=time, missing="skip")
        assert_allclose(found, expected)
    with pytest.raises(ValueError, match="two times"):
        ig.scores.diebold_mariano([1, 2], [2, 4], time=[0, 0])


def test_diebold_mariano_keeps_its_level_on_a_network_of_stations(rng):
    day, rejected = np.arange(60).repeat(200), np.zeros(2)
    for _ in range(400):
        scores = rng.normal(size=(2, 60))[:, day] / 5 + rng.normal(size=(2, len(day)))
        rejected += [ig.scores.diebold_mariano(*scores, time=t).p_value < 0.05 for t in (day, None)]
    assert 0.025 < rejected[0] / 400 < 0.085 and rejected[1] / 400 > 0.3
