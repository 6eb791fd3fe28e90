import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from idrgraph._forecast import batches
from tests.oracles import gamma_data, seeds


@given(seeds)
def test_an_ensemble_equals_numpy(seed):
    rng = np.random.default_rng(seed)
    members = rng.integers(-5, 5, (7, rng.choice([1, 4, 64])))
    weights = rng.integers(0, 3, members.shape) + np.eye(1, members.shape[1], dtype=int)
    z, levels = rng.integers(-6, 6, 3), rng.random(5)
    for w in (None, weights):
        forecast = ig.Forecast.from_ensemble(members, w)
        for i, row in enumerate(members):
            sample = row if w is None else row.repeat(w[i])
            assert_allclose(forecast.cdf(z)[i], (sample[:, None] <= z).mean(axis=0), atol=1e-14)
            assert forecast.cdf_at(members[:, 0])[i] == pytest.approx((sample <= row[0]).mean())
            expected = np.quantile(sample, [0, *levels, 1], method="inverted_cdf")
            assert_array_equal(forecast.quantile([0, *levels, 1])[i], expected)
            assert (forecast.mean()[i], forecast.var()[i]) == pytest.approx(
                (sample.mean(), sample.var())
            )
            points, counts = np.unique(sample, return_counts=True)
            assert_allclose(forecast.atoms(i), (points, counts / len(sample)))


def test_shapes_and_indexing():
    forecast = ig.Forecast.from_ensemble(np.arange(5)[:, None])
    assert forecast.cdf(1).shape == forecast.quantile(0.5).shape == (5,)
    assert forecast.cdf([1]).shape == forecast.quantile([0.5]).shape == (5, 1)
    assert forecast.cdf([-np.inf, np.inf])[0].tolist() == [0, 1]
    for key in (slice(None, None, -2), [3, 3, 0], np.arange(5) > 2, [], -1):
        assert_array_equal(forecast[key].mean(), np.atleast_1d(np.arange(5)[key]))
    assert [case.mean()[0] for case in forecast[1:][1:]] == [2, 3, 4]
    with pytest.raises(IndexError):
        forecast[5]
    with pytest.raises(TypeError):
        forecast[1.5]


def test_decimal_levels_hit_their_atoms():
    forecast = ig.Forecast.from_ensemble(np.arange(1, 21))
    assert forecast.quantile(np.arange(1, 21) / 20).tolist() == [list(range(1, 21))]
    assert np.ravel(forecast.interval(0.7)).tolist() == [3, 17]


def test_samples_follow_the_masses_and_the_seed():
    forecast = ig.Forecast.from_cdf([1, 2, 3], [[0.2, 0.2, 1], [0, 1, 1]])
    draws = forecast.sample(20_000, seed=1)
    assert_array_equal(draws, forecast.sample(20_000, seed=1))
    assert_allclose(
        [(draws == z).mean(axis=1) for z in (1, 2, 3)], [[0.2, 0], [0, 1], [0.8, 0]], atol=0.01
    )


def test_a_mixture_averages_the_cdfs(rng):
    X, y = gamma_data(rng, 40, 2)
    parts = [ig.fit(X, y).fitted()[::-1], *(ig.Forecast.from_ensemble(X * k) for k in range(4))]
    weights, z = [3, 0, 1, 2, 1], np.sort([*y, *X.ravel()])
    expected = np.average([part.cdf(z) for part in parts], axis=0, weights=weights)
    mixture = ig.Forecast.mixture(parts, weights)
    assert_allclose(mixture.cdf(z), expected, atol=1e-14)
    assert (mixture.cdf(np.inf) == 1).all()


def test_batches_change_nothing(rng, monkeypatch):
    X, y = gamma_data(rng, 100, 2)
    forecast = ig.fit(X, y).predict(X + 0.5, n_jobs=2)

    def results():
        return np.c_[forecast.cdf(y), forecast.sample(3, seed=0), ig.scores.crps(forecast, y)]

    expected = results()
    monkeypatch.setattr(batches, "_CASES_PER_BLOCK", 17)
    monkeypatch.setattr(batches, "_ATOMS_PER_BATCH", 250)
    assert_array_equal(results(), expected)


def test_extreme_outcomes_give_no_nan():
    wide = ig.Forecast.from_ensemble([-1.6e308, 1.6e308])
    assert (wide.mean()[0], wide.var()[0], ig.scores.crps(wide, 0)[0]) == (0, np.inf, 0.8e308)
    assert ig.Forecast.from_ensemble(1e15 + np.array([0, 1, 1])).var()[0] == pytest.approx(2 / 9)


def test_missing_members_are_refused_or_skipped():
    members = [[1, np.nan, 3], [1, 2, 3]]
    with pytest.raises(ValueError, match=r"row 0.*missing='skip'"):
        ig.Forecast.from_ensemble(members)
    assert ig.Forecast.from_ensemble(members, missing="skip").cdf(1).tolist() == [1 / 2, 1 / 3]
    with pytest.raises(ValueError, match=r"no member.*row 1"):
        ig.Forecast.from_ensemble([[1], [np.nan]], missing="skip")


ONE = ig.Forecast.from_ensemble([[1, 2]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ig.Forecast.from_cdf([1, 2], [0.5, 0.9]), "does not end at 1"),
        (lambda: ig.Forecast.from_cdf([1, 2, 3], [0.5, 0.4, 1]), "cdf is negative or decreases"),
        (lambda: ig.Forecast.from_cdf([2, 1], [0.5, 1]), "points decreases"),
        (lambda: ig.Forecast.from_cdf([1], [0.5, 1]), "points has shape"),
        (lambda: ig.Forecast.from_ensemble([[1, np.inf]]), "infinite"),
        (lambda: ig.Forecast.from_ensemble([[1, 2]], [1, -1]), "weights is negative"),
        (lambda: ig.Forecast.mixture([ONE, ONE[[0, 0]]]), "same cases"),
        (lambda: ig.Forecast.mixture([ONE], [0]), "not all zero"),
        (lambda: ONE.quantile(90), "levels must be from 0 to 1"),
        (lambda: ONE.cdf(np.nan), "z is missing"),
        (lambda: ONE.cdf_at([1, 2]), "forecast has 1 cases"),
        (lambda: ONE.sample(-1), "size must be at least 0"),
        (lambda: ONE.sample(1, seed="a"), "seed must be"),
        (lambda: np.asarray(ONE), "not an array"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_hand_over_to_pandas_and_scipy():
    forecast = ig.Forecast.from_ensemble(pd.DataFrame([[0.5, 1.5], [2.5, 2.5]], index=["a", "b"]))
    assert forecast.to_pandas([0.5, 0.9]).to_dict() == {
        0.5: {"a": 0.5, "b": 2.5},
        0.9: {"a": 1.5, "b": 2.5},
    }
    case = forecast.to_scipy(0)
    assert (case.mean(), case.cdf(1), case.pmf(1.5), case.ppf(0.9)) == (1, 0.5, 0.5, 1.5)
