import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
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
    with pytest.warns(UserWarning, match="none of the places"):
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
        ({"by": [0, 1]}, "by has shape"),
        ({"by": "day"}, "by must hold a value for each case"),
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
