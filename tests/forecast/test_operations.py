"""Maps, concatenation and quantile tables, against the same operations on ensemble members."""

import numpy as np
import pandas as pd
import pytest
import scoringrules as sr
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import seeds

Ensemble = ig.Forecast.from_ensemble


@given(seeds)
def test_a_map_moves_the_members(seed):
    rng = np.random.default_rng(seed)
    members, by = rng.normal(size=(6, 8)).round(1), rng.normal(size=(6, 1)).round(1)
    forecast, y = Ensemble(members), rng.normal(size=6)
    for found, moved in [
        (forecast.shift(by), members + by),
        (forecast.scale(by[:, 0]), members * by),
        (forecast.scale(-2), members * -2),
        (forecast.clip(by - 0.5, by + 0.5), members.clip(by - 0.5, by + 0.5)),
        (forecast.clip(upper=0), members.clip(max=0)),
        (forecast.transform(np.exp), np.exp(members)),
    ]:
        z = np.unique(moved)
        assert_array_equal(found.sf(z), (moved[..., None] > z).mean(axis=1))
        assert_array_equal(found.quantile([0.25, 1]), np.sort(moved)[:, [1, 7]])
        assert_array_equal(found.quantile([0, 0.25], side="upper"), np.sort(moved)[:, [0, 2]])
        assert_allclose(found.mean(), moved.mean(axis=1), atol=1e-14)
        assert_allclose(found.var(), moved.var(axis=1), atol=1e-14)
        assert_allclose(
            ig.scores.crps(found, y), sr.crps_ensemble(y, moved, estimator="nrg"), atol=1e-14
        )


def test_labels_are_kept_and_paired():
    forecast = Ensemble(pd.DataFrame({"a": [1.0, 2], "b": [3.0, 4]}, index=["u", "v"]))
    both = ig.Forecast.concatenate(
        [forecast.shift(pd.Series({"u": 0, "v": 10})), forecast[:1].scale(2)]
    )
    assert both.to_pandas([1]).iloc[:, 0].to_list() == [3, 14, 6]
    assert both.to_pandas().index.to_list() == ["u", "v", "u"]
    with pytest.raises(ValueError, match="indexes"):
        forecast.shift(pd.Series({"v": 10, "u": 0}))


def test_a_function_need_only_rise_where_the_cases_lie():
    model = ig.fit([1, 2, 3], [-2, 1, 3])
    assert model.predict([2, 3]).transform(np.square).mean().tolist() == [1, 9]
    assert model.predict([2]).transform(np.log).mean() == 0
    with pytest.raises(ValueError, match="f decreases at 1"):
        model.predict([1.5]).transform(np.square).quantile(0.5)
    with pytest.raises(ValueError, match="missing at -2"):
        model.predict([1]).transform(np.log).mean()


def test_a_fit_on_logarithms_can_be_smoothed_in_the_units_of_the_outcome(rng):
    x = rng.random(200)
    logs = x + rng.normal(size=200)
    expected = ig.fit(x, np.exp(logs)).predict(x).smooth()
    assert ig.fit(x, logs).predict(x).transform(np.exp).smooth().bandwidth == expected.bandwidth


@given(seeds)
def test_a_table_of_quantiles_is_given_back(seed):
    rng = np.random.default_rng(seed)
    levels = rng.permutation(np.arange(21) / 20)[: rng.integers(1, 21)]
    values = np.sort(rng.normal(size=(4, len(levels))).round(1))[:, levels.argsort().argsort()]
    forecast = ig.Forecast.from_quantiles(values, levels)
    assert_array_equal(forecast.quantile(levels), values)
    assert_array_equal(forecast.quantile(levels, "upper"), values)


def test_an_atom_takes_the_nearest_levels():
    forecast = ig.Forecast.from_quantiles([5, 1, 2], [0.1, 0.5, 0.7], sort=True)
    assert_allclose(forecast.atoms(0), [[1, 2, 5], [0.3, 0.3, 0.4]])


def test_the_weighted_interval_score(rng):
    forecast, y = Ensemble(rng.normal(size=(30, 21))), rng.normal(size=30)
    total = abs(y - forecast.quantile(0.5)) / 2
    for coverage in (0.5, 0.8, 0.95):
        total += (
            (1 - coverage) / 2 * sr.interval_score(y, *forecast.interval(coverage), 1 - coverage)
        )
    assert_allclose(ig.scores.weighted_interval_score(forecast, y, [0.5, 0.8, 0.95]), total / 3.5)


def test_a_threshold_for_each_case(rng):
    members, y, z = rng.normal(size=(5, 9)), rng.normal(size=(5, 1)), rng.normal(size=(5, 2))
    expected = ((members[..., None] <= z[:, None]).mean(axis=1) - (y <= z)) ** 2
    assert_allclose(ig.scores.brier(Ensemble(members), y, z), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.shift([1, 2, 3]), "by has shape"),
        (lambda f: f.shift(np.inf), "by is infinite"),
        (lambda f: f.scale([1, None]), "by has missing"),
        (lambda f: f.clip([0, 3], 2), r"lower is above upper \(first at row 1"),
        (lambda f: f.transform(np.sum).mean(), "must map each value"),
        (lambda f: f.transform(np.negative).mean(), "f decreases"),
        (lambda f: f.transform(2), "f must be a function"),
        (lambda f: f.quantile(0.5, "middle"), "side must be"),
        (lambda f: ig.Forecast.concatenate(f), "must be a list"),
        (lambda f: ig.Forecast.from_quantiles([2, 1], [0.1, 0.9]), "sort=True"),
        (lambda f: ig.Forecast.from_quantiles([1, 2], [0.1, 0.1]), "0.1 twice"),
        (lambda f: ig.Forecast.from_quantiles([1, 2], [0.5]), "a column per level"),
        (lambda f: ig.scores.brier(f, [1, 2], [[1]]), "a row for each case"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(Ensemble([[1, 2], [3, 4]]))
