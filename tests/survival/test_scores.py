"""Scores of censored outcomes, and forecasts that keep mass at infinity."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from sksurv.metrics import brier_score
from sksurv.util import Surv

import idrgraph as ig
from tests.oracles import seeds


def study(seed, tied):
    rng = np.random.default_rng(seed)
    x = rng.random(80)
    times, ends = rng.exponential(1 + 3 * x), rng.exponential(6, 80)
    if tied:
        times, ends = np.ceil(times), np.ceil(ends)
    y, observed = np.minimum(times, ends), times <= ends
    return ig.fit_censored(x[:40], y[:40], observed[:40]).predict(x[40:]), y[40:], observed[40:]


@given(seeds)
def test_the_brier_score_is_that_of_scikit_survival(seed):
    forecast, y, observed = study(seed, tied=False)
    times, outcomes = np.quantile(y, [0.1, 0.5, 0.8]), Surv.from_arrays(observed, y)
    expected = brier_score(outcomes, outcomes, forecast.sf(times), times)[1]
    assert_allclose(ig.scores.censored_brier(forecast, y, observed, times).mean(axis=0), expected)


@pytest.mark.parametrize("tied", [False, True])
@given(seeds)
def test_the_crps_is_the_integral_of_the_brier_score(tied, seed):
    forecast, y, observed = study(seed, tied)
    horizon = y.max() if seed % 2 else np.median(y)
    cuts = np.unique(np.r_[0, y, forecast._batches.steps().points].clip(max=horizon))
    expected = ig.scores.censored_brier(
        forecast, y, observed, (cuts[1:] + cuts[:-1]) / 2
    ) @ np.diff(cuts)
    assert_allclose(ig.scores.censored_crps(forecast, y, observed, horizon), expected, atol=1e-12)


@given(seeds)
def test_the_weights_have_mean_one_at_every_time_even_with_ties(seed):
    _, y, observed = study(seed, tied=True)
    undecided = ig.Forecast.from_ensemble([[-1, 999]] * len(y))
    assert_allclose(
        ig.scores.censored_brier(undecided, y, observed, np.unique(y)).mean(axis=0), 0.25
    )


def test_with_no_censoring_it_is_the_plain_crps():
    forecast, y, _ = study(0, tied=False)
    found = ig.scores.censored_crps(forecast, y, np.ones(len(y)), 2)
    assert_allclose(found, ig.scores.threshold_weighted_crps(forecast, y, upper=2))


def test_times_past_the_study_are_refused():
    forecast = ig.Forecast.from_ensemble([[1], [2]])
    with pytest.raises(ValueError, match="censored at 3"):
        ig.scores.censored_brier(forecast, [1, 3], [1, 0], 4)
    with pytest.raises(ValueError, match="status == 2"):
        ig.scores.censored_crps(forecast, [1, 3], [2, 1], 2)


def test_no_answer_hides_the_mass_at_infinity():
    model = ig.fit_censored([1, 1], [2, 3], [True, False])
    forecast, scores = model.predict([1]), ig.scores
    for infinite in (
        forecast.mean(),
        forecast.var(),
        forecast.quantile(0.6),
        forecast.sample(20, seed=0).max(),
        forecast.shift(1).scale(2).mean(),
        ig.Forecast.mixture([forecast, forecast.clip(upper=3)]).mean(),
        scores.crps(forecast, 2),
        scores.quantile_weighted_crps(forecast, 2, "left"),
        scores.interval_score(forecast, 2, 0.5),
        scores.weighted_interval_score(forecast, 2, [0.5]),
        scores.interval_coverage(forecast, 2, 0.5).width,
    ):
        assert infinite == np.inf
    assert forecast.clip(upper=4).mean() == 3
    assert forecast.sf(1e300) == model.bounds([1]).upper(9) == 0.5
    assert "inf" not in str(model.thresholds)
    assert model.explain(1).case == "training"
    for call in (lambda: forecast.smooth(bandwidth=1), lambda: scores.decompose_crps(forecast, 2)):
        with pytest.raises(ValueError, match="clip"):
            call()


@pytest.mark.parametrize("end", [0.7, 0.6])  # Their float32 values lie below and above them.
def test_float32_times_can_be_scored_at_the_end_of_the_study(end):
    forecast, y = ig.Forecast.from_ensemble([[0.25, 1]] * 4), np.array([0.125, 0.5, end, end])
    for score in (ig.scores.censored_brier, ig.scores.censored_crps):
        found = score(forecast, y.astype(np.float32), [1, 0, 1, 0], end)
        assert_allclose(found, score(forecast, y, [1, 0, 1, 0], end), rtol=1e-6)
