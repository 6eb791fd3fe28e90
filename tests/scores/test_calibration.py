import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.isotonic import IsotonicRegression

import idrgraph as ig
from idrgraph import scores
from tests.oracles import gamma_data


@pytest.fixture
def calibrated(rng):
    forecast = ig.Forecast.from_ensemble(rng.poisson(rng.uniform(0, 4, (3000, 1)), (3000, 20)))
    return forecast, forecast.sample(1, seed=rng)[:, 0]


def test_pit_by_hand():
    between = ig.Forecast.from_cdf([1, 3], [0.5, 1])
    assert {scores.pit(between, 2, seed=seed)[0] for seed in range(5)} == {0.5}
    assert scores.pit_histogram(between, 9, 2).tolist() == [0, 1]
    assert scores.pit_histogram(between, 2, 2).tolist() == [0.5, 0.5]
    assert scores.pit_histogram(between, 0, 2).tolist() == [1, 0]
    at_atom = ig.Forecast.from_ensemble(np.zeros((2000, 1)))
    values = scores.pit(at_atom, 0, seed=1)
    assert_array_equal(values, scores.pit(at_atom, 0, seed=1))
    assert stats.kstest(values, "uniform").pvalue > 0.01
    assert_allclose(scores.pit_histogram(at_atom, 0, 4), 0.25)


def test_the_histogram_is_the_mean_of_randomised_ones(calibrated):
    forecast, y = calibrated
    draws = np.concatenate([scores.pit(forecast, y + 1, seed=seed) for seed in range(50)])
    expected = np.histogram(draws, 7, (0, 1))[0] / len(draws)
    assert_allclose(scores.pit_histogram(forecast, y + 1, 7), expected, atol=0.003)


def test_marginal_calibration_and_coverage(calibrated):
    forecast, y = calibrated
    found = scores.marginal_calibration(forecast, y, [3, 0, 1.5])
    assert_allclose(found.forecast, forecast.cdf([3, 0, 1.5]).mean(axis=0))
    assert_allclose(found.observed, (y[:, None] <= [3, 0, 1.5]).mean(axis=0))
    closed, open_, width = scores.interval_coverage(forecast, y, 0.8)
    assert open_ < 0.8 < closed
    assert width == pytest.approx((forecast.quantile(0.9) - forecast.quantile(0.1)).mean())


def test_reliability_equals_scikit_learn(calibrated):
    forecast, y = calibrated
    p, events = 1 - forecast.cdf(1), y > 1
    curve, recalibrated = (
        scores.reliability(forecast, y, 1, seed=0),
        IsotonicRegression().fit(p, events),
    )
    assert_allclose(curve.frequency, recalibrated.predict(curve.probability))
    brier, best = np.mean((p - events) ** 2), np.mean((recalibrated.predict(p) - events) ** 2)
    assert curve[4:] == pytest.approx((brier - best, events.var() - best, events.var()))
    assert_allclose(np.ravel(scores.threshold_calibration(forecast, y, [1])[1:]), curve[4:])

    def share_in_band(c):
        return np.mean((c.lower <= c.frequency) & (c.frequency <= c.upper))

    assert (
        share_in_band(scores.reliability(forecast, y + 1, 1, seed=0))
        < 0.3
        < 0.7
        < share_in_band(curve)
    )


def test_idr_is_calibrated_in_sample(rng):
    X, y = gamma_data(rng, 300, 2)
    fitted = ig.fit(X, y, order=ig.Componentwise()).fitted()
    assert scores.threshold_calibration(fitted, y).mcb.max() < 1e-14
    assert_allclose(*scores.marginal_calibration(fitted, y)[1:], atol=1e-12)


@pytest.mark.parametrize(
    "diagnostic",
    [
        scores.pit_histogram,
        scores.marginal_calibration,
        scores.threshold_calibration,
        scores.decompose_crps,
        lambda *a, **k: scores.interval_coverage(*a, 0.5, **k),
        lambda *a, **k: scores.reliability(*a, 1, seed=0, **k),
    ],
)
def test_skipping_counts_only_what_is_present(calibrated, diagnostic):
    forecast, y = calibrated[0][:300], calibrated[1][:300]
    y[:100] = np.nan
    with pytest.raises(ValueError, match="missing"):
        diagnostic(forecast, y)
    np.testing.assert_equal(
        tuple(diagnostic(forecast, y, missing="skip")), tuple(diagnostic(forecast[100:], y[100:]))
    )


def test_results_pickle_by_a_public_name():
    forecast, y, S = ig.Forecast.from_ensemble([[1, 2], [2, 4], [0, 5]]), [1, 3, 2], ig.scores
    for result in (
        S.marginal_calibration(forecast, y),
        S.interval_coverage(forecast, y, 0.5),
        S.threshold_calibration(forecast, y),
        S.reliability(forecast, y, 2),
        S.decompose_crps(forecast, y),
        S.diebold_mariano([1, 2, 4], y),
    ):
        data = pickle.dumps(result)
        copy = pickle.loads(data)
        assert b"idrgraph.scores" not in data and type(copy) is type(result)
        assert np.array_equal(np.hstack(copy), np.hstack(result))
