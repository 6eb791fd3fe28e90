"""Each learner against an independent computation; and loading, which learns nothing."""

import pickle

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import kstest, logistic

import idrgraph as ig
from idrgraph._methods.stacked.postprocess import columns, evidence, pool
from idrgraph._methods.stacked.postprocess.gaps import Filling
from idrgraph._methods.stacked.postprocess.predictors import Rests
from idrgraph._support.censored import Equation, censored_regression, uncensored
from idrgraph._support.effects import Terms, shrunken_means, solve


def test_the_mixed_model_solves_its_dense_normal_equations(rng):
    group, common, local = rng.integers(4, size=50), *rng.normal(size=(2, 2, 50))
    y, precisions, priors = rng.normal(size=50), rng.random(50), np.array([2.0, 0.3])
    found = solve(Terms(common, local, group), y, precisions, priors, priors / 5, 4)
    X = np.vstack([common, *(local * (group == k) for k in range(4))]).T
    gram = X.T * precisions @ X + np.diag(1 / np.r_[priors, np.tile(priors / 5, 4)])
    expected = np.linalg.solve(gram, X.T @ (precisions * y))
    assert_allclose(np.r_[found.common, found.local.ravel()], np.r_[expected, 0, 0], atol=1e-12)
    assert_allclose(found.variances, np.linalg.inv(gram).diagonal()[:2])


def test_means_are_shrunk_by_their_rows():
    found = shrunken_means(np.array([0, 1, 1]), np.array([0.0, 3, 6]), np.array([2.0, 1, 1]), 2, 2)
    assert_allclose(found, [(0 + 4.5) / 4, (9 + 4.5) / 4, 2.25])


def test_the_censored_regression_maximises_the_likelihood(rng):
    X = np.array([np.ones(800), rng.uniform(-1, 1, 800)])
    y = rng.logistic(X[1], 0.5 * np.exp(0.4 * X[1])).clip(-0.5, 1.2)
    side, weights = (y == 1.2) * 1.0 - (y == -0.5), rng.uniform(0.5, 1, 800)

    def loss(b):
        law = logistic(b[:2] @ X, np.exp(b[2:] @ X))
        return -weights @ np.choose(
            side.astype(int) + 1, [law.logcdf(y), law.logpdf(y), law.logsf(y)]
        )

    best, flat = minimize(loss, np.zeros(4)).x, Equation(Terms(X), np.full(2, 1e6))
    _, locations, spreads = censored_regression(
        (flat, flat), y, side, weights / weights.sum(), 0, 60
    )
    assert_allclose(locations, best[:2] @ X, atol=2e-3)
    assert_allclose(spreads, np.exp(best[2:] @ X), rtol=5e-3)
    assert kstest(uncensored((y - locations) / spreads, side), "logistic").pvalue > 0.05


def test_gaps_are_filled_by_the_conditional_normal(rng):
    slopes, noise, offsets = np.array([1, 0.5, 2, 1]), np.array([0.5, 1, 3, 1]), np.r_[2, -1, 0, 0]
    values = offsets + slopes * rng.normal(0, 3, (8000, 1)) + noise * rng.normal(size=(8000, 4))
    points = np.where(rng.random((8000, 3)) < 0.2, np.nan, values[:, :3])
    filling = Filling.learn(points, values[:, 3], np.ones(8000))
    filled, lost = filling.filled(np.array([[np.nan, np.nan, 6.0]]))
    cov = 9 * np.outer(slopes, slopes) + np.diag(noise**2)
    assert_allclose(filled[0], (offsets + cov[2] / cov[2, 2] * 6)[:3], atol=0.1)
    told = cov[3, :3] @ np.linalg.solve(cov[:3, :3], cov[:3, 3])
    assert_allclose(lost**2, told - cov[2, 3] ** 2 / cov[2, 2], rtol=0.1)


def test_predictors_are_filled_by_the_conditional_normal(rng):
    values = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 4000)
    values[rng.random(values.shape) < 0.2] = np.nan
    rests = Rests.learn(None, values, rng.normal(size=4000), np.full(4000, 1 / 4000))
    found, doubts = rests.at(np.array([[1.5, np.nan]]), np.zeros(1))
    assert_allclose(found[0] * rests.widths, [1.5, 1.2], atol=0.08)
    assert_allclose(doubts[0] * rests.widths[1] ** 2, [[0, 0], [0, 0.36]], atol=0.04)


def test_columns_are_weighed_by_their_precision(rng):
    y = rng.normal(0, 30, 20000)
    points = y[:, None] + rng.normal(5, [1, 2], (20000, 2))
    found = columns.weigh_columns(points, y, np.full(20000, 1 / 20000), np.ones(2))
    assert_allclose(found, [0.8, 0.2], atol=0.03)


def test_loading_learns_nothing(rng, monkeypatch):
    table = pd.DataFrame(rng.lognormal(size=(90, 3)), columns=["a", "b", "p"]).assign(s=[1, 2] * 45)
    y = table["a"] * rng.lognormal(0, 0.2, 90)
    table.loc[::4, ["b", "p"]] = np.nan
    model = ig.postprocess(table, y, by="s", predictors="p", missing="skip")
    for name, member in pool.MEMBERS.items():
        monkeypatch.setitem(pool.MEMBERS, name, member._replace(learn=None))
    for name in ("censored_regression", "weigh_columns"):
        monkeypatch.setattr(evidence, name, None)
    for kind in (Filling, Rests, evidence.Design, evidence.Evidence):
        monkeypatch.setattr(kind, "learn", None)
    again = pickle.loads(pickle.dumps(model))
    for ask in (lambda it: it.predict(table * [3, 3, 1, 1]), lambda it: it.out_of_fold()):
        assert_array_equal(ask(again).quantile([0.1, 0.9]), ask(model).quantile([0.1, 0.9]))
