"""Each baseline recovers the parameters that its data were drawn from."""

import numpy as np
import pytest
import scoringrules as sr
from numpy.testing import assert_allclose
from scipy import integrate, special, stats
from sklearn.linear_model import QuantileRegressor

from benchmarks.rain import Days
from benchmarks.studies import crps
from benchmarks.studies.precipitation import bma, emos, hclr
from benchmarks.studies.simulation import kernel, quantile_regression, transformation
from benchmarks.studies.simulation.splines import spline_basis

N = 30_000


@pytest.fixture
def days(rng):
    centres = rng.gamma(0.8, 3, (N, 1)) * rng.lognormal(0, 0.7, (N, 3))
    noise = rng.normal(size=(N, 52)) * rng.uniform(0.1, 2, (N, 1))
    noise[: N // 6] = -np.inf  # Days on which every member is dry.
    return Days(np.maximum(centres[:, [0, 1, *[2] * 50]] + noise - 0.5, 0), np.zeros(N))


def check_cdf(module, parameters, days):
    z = np.array([0, 1, 5])
    assert_allclose(
        module.cdf(parameters, days, z).mean(0), (days.y[:, None] <= z).mean(0), atol=0.01
    )


def test_emos(days, rng):
    truth = np.array([0.3, 0.4, 0.1, 0.3, -1.5, 0.5, 0.8, 0.25])
    for_location, for_scale = emos.designs(days)
    y = stats.genextreme(-truth[7], for_location @ truth[:5], for_scale @ truth[5:7]).rvs(
        random_state=rng
    )
    days = Days(days.members, np.maximum(y, 0))
    assert_allclose(emos.fit(days), truth, atol=0.08)
    check_cdf(emos, truth, days)


@pytest.mark.parametrize(("y", "location"), [(0, -1), (2, 1), (0.5, 9)])
def test_the_censored_gev_crps_equals_its_integral(y, location):
    cdf = stats.genextreme(-0.3, location, 1.5).cdf
    below, above = (
        integrate.quad(lambda z: cdf(z) ** 2, 0, y),
        integrate.quad(lambda z: (1 - cdf(z)) ** 2, y, np.inf),
    )
    found = emos.censored_crps(np.array([y]), np.array([location]), np.array([1.5]), 0.3)
    assert found[0] == pytest.approx(below[0] + above[0])


def test_hclr(days, rng):
    truth = np.array([-0.4, 0.3, 0.1, 0.6, 0.2, 0.4])
    for_location, for_scale = hclr.designs(days)
    days = Days(
        days.members,
        np.maximum(rng.logistic(for_location @ truth[:4], for_scale @ truth[4:]), 0) ** 2,
    )
    assert_allclose(hclr.fit(days), truth, atol=0.03)
    check_cdf(hclr, truth, days)


@pytest.mark.parametrize("component", range(3))
def test_bma(days, rng, component):
    # Its two steps are consistent only if one component holds all the weight.
    logits, means = np.tile([1.5, -2, 0.7], (3, 1)), np.tile([0.5, 0.7], (3, 1))
    truth = bma.Parameters(logits, means, np.eye(3)[component], np.array([0.08, 0.01]))
    dry, shape, scale = (part[:, component] for part in bma.components(truth, days))
    days = Days(days.members, (rng.random(N) > dry) * rng.gamma(shape, scale) ** 3)
    found = bma.fit(days)
    assert_allclose(found.logits[component], logits[0], atol=0.15)
    assert_allclose(found.means[component], means[0], atol=0.02)
    assert_allclose(found.weights, truth.weights, atol=0.02)
    assert_allclose(found.variance, truth.variance, rtol=0.1)
    check_cdf(bma, truth, days)


@pytest.mark.parametrize("discrete", [False, True])
def test_the_transformation_model(rng, discrete):
    x = rng.uniform(0, 10, N)
    y = rng.logistic(np.sin(x / 2))
    fit = transformation.fit_discrete if discrete else transformation.fit_continuous
    at, z = np.array([2.0, 5, 8]), np.array([-1.0, 0, 2])
    found = fit(x, np.ceil(y).clip(-4, 4) if discrete else y).cdf(at, z)
    assert_allclose(found, special.expit(z - np.sin(at / 2)[:, None]), atol=0.02)


def test_quantile_regression_equals_scikit_learn(rng):
    x = rng.uniform(0, 10, 400)
    design, y, levels = spline_basis(x), rng.gamma(1 + x), np.array([0.2, 0.25, 0.9])
    expected = [
        QuantileRegressor(quantile=a, alpha=0, fit_intercept=False).fit(design, y).coef_
        for a in levels
    ]
    assert_allclose(quantile_regression.fit_quantiles(design, y, levels).T, expected, atol=1e-6)


def test_neighbour_distances(rng):
    x = rng.random(100)
    assert_allclose(kernel.neighbour_distances(x, 0.07), np.sort(abs(x[:, None] - x))[:, 7])


def test_closed_form_scores_equal_scoringrules(rng):
    shape, y, members = rng.uniform(0.5, 5, 9), rng.poisson(3, 9) * 1.0, rng.random((9, 4))
    assert_allclose(crps.gamma_crps(shape, shape + 1, y), sr.crps_gamma(y, shape, scale=shape + 1))
    assert_allclose(crps.poisson_crps(shape, y), sr.crps_poisson(y, shape))
    assert_allclose(crps.ensemble_crps(members, y), sr.crps_ensemble(y, members, estimator="nrg"))
    steps = crps.step_crps(np.array([1.0, 3]), np.full((9, 1), 0.5), y)
    assert_allclose(steps, crps.ensemble_crps(np.tile([1.0, 3], (9, 1)), y))
