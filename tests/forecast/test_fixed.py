"""A forecast is fixed once it is made, stays flat in a loop, and pickles through a plain state."""

import pickle
import pickletools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge

import idrgraph as ig

F = ig.Forecast
RNG = np.random.default_rng(0)
X = RNG.random((90, 3))
Y = X.sum(axis=1) + RNG.normal(0, 0.3, 90)
NEW, EVENTS = X[:6] + 0.01, np.arange(90) % 3 > 0
GROUPED = np.c_[np.arange(90) % 2, X[:, 0]]


def line():
    return ig.fit(X[:, 0], Y).predict(NEW[:, 0])


def members():
    return F.from_ensemble(NEW)


SOURCES = {
    "members": members,
    "weighted members": lambda: F.from_ensemble(NEW, [1, 2, 3]),
    "quantiles": lambda: F.from_quantiles(np.sort(NEW), [0.1, 0.5, 0.8]),
    "cdf": lambda: F.from_cdf(np.sort(NEW), np.tile([0.2, 0.5, 1], (6, 1))),
    "line": line,
    "graph": lambda: ig.fit(X, Y).predict(NEW),
    "fitted": lambda: ig.fit(X, Y).fitted()[:6],
    "learned": lambda: ig.fit(X, Y, order=ig.Learned()).predict(NEW),
    "subagged": lambda: ig.subag(X, Y, subsamples=3, seed=0).predict(NEW),
    "out of bag": lambda: ig.subag(X, Y, subsamples=20, seed=0).out_of_bag(np.arange(6)),
    "index": lambda: ig.fit_index(X, Y, splits=2, seed=0).predict(NEW),
    "many": lambda: ig.fit_many(X[:, 0].reshape(3, -1), Y.reshape(3, -1)).predict(NEW[:2].T),
    "recursive": lambda: ig.fit_censored(X[:, 0], Y, EVENTS).predict(NEW[:, 0]),
    "groups": lambda: ig.fit_censored(GROUPED, Y, EVENTS, order=ig.Nominal(0)).predict(NEW[:, :2]),
    "hazard": lambda: ig.fit_hazard(X[:, 0], Y).predict(NEW[:, 0]),
    "postprocess": lambda: ig.postprocess(X, Y).predict(NEW),
    "crossfit": lambda: ig.crossfit(X, Y, Ridge(), folds=2).predict(NEW),
    "out of fold": lambda: ig.crossfit(X, Y, Ridge(), folds=2).out_of_fold()[:6],
    "backtest": lambda: ig.backtest(X[:, 0], Y, start=84),
    "conformal": lambda: ig.conformal(X[:, 0], Y, NEW[:, 0]).forecast,
    "mixture": lambda: F.mixture([line(), members()], [1, 3]),
    "concatenation": lambda: F.concatenate([line()[:2], members()[2:]]),
    "mapped": lambda: line().shift(NEW[:, 1]).scale(NEW[:, 2] - 0.5).clip(-1, 1),
    "transformed": lambda: members().transform(np.exp),
}


@pytest.fixture(scope="module", params=SOURCES)
def forecast(request):
    return SOURCES[request.param]()


def answers(forecast):
    return np.c_[forecast.cdf([0, 0.6, 1.5, 2]), forecast.quantile([0.01, 0.3, 0.9])]


def test_a_function_is_never_called_later(forecast):
    calls, made = [], []
    for size in (1, 10):
        made.append(forecast.transform(lambda v: calls.append(1) or v * size))  # noqa: B023
    calls.clear()
    for each, by in zip(made, (1, 10), strict=True):
        for copy in (each, pickle.loads(pickle.dumps(each))):
            assert_array_equal(copy.quantile([0, 0.4, 1]), by * forecast.quantile([0, 0.4, 1]))
            assert_allclose(copy.mean(), by * forecast.mean())
    assert not calls


@pytest.mark.parametrize("repeats", [1, 3000])
def test_a_pickle_names_no_private_path_and_gives_the_same_answers(forecast, repeats):
    forecast = forecast[np.tile(np.arange(6), repeats)]
    data = pickle.dumps(forecast)
    texts = {text for _, text, _ in pickletools.genops(data) if isinstance(text, str)}
    assert {text for text in texts if text.startswith("idrgraph")} == {"idrgraph.types"}
    copy = pickle.loads(data)[-6:]
    assert_array_equal(answers(copy), answers(forecast[-6:]))
    assert_array_equal(copy.mean(), forecast[-6:].mean())
    assert_allclose(ig.scores.crps(copy, Y[:6]), ig.scores.crps(forecast[-6:], Y[:6]), rtol=1e-12)


def test_a_smooth_forecast_pickles_likewise(forecast):
    smooth = forecast.clip(upper=9).smooth(bandwidth=0.2, df=4)
    data = pickle.dumps(smooth)
    assert b"idrgraph._" not in data
    assert_array_equal(answers(pickle.loads(data)), answers(smooth))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_transform_keeps_its_atoms(dtype):
    counts = np.arange(1, 13)
    logs = np.log(counts.astype(dtype))
    for made in (ig.fit(np.zeros(12), logs).predict([0]), F.from_ensemble(logs)):
        back = made.transform(np.exp)
        for each in (back, back[[0]], pickle.loads(pickle.dumps(back)), F.mixture([back, back])):
            assert_allclose(each.cdf(counts)[0], counts / 12)
            assert_allclose(each.cdf(counts - 1e-3)[0], (counts - 1) / 12)
        assert_allclose(back.shift(1).scale(2).cdf(2 * counts + 2)[0], counts / 12)
        assert_allclose(ig.scores.pit_histogram(back[[0] * 12], counts, 12), 1 / 12)


def test_a_cdf_may_keep_mass_at_infinity():
    forecast = F.from_cdf([1, 2, np.inf], [[0.25, 0.5, 1]])
    assert forecast.cdf([2, 1e300]).tolist() == [[0.5, 0.5]]
    assert forecast.quantile(0.6) == forecast.mean() == np.inf
    assert forecast.clip(upper=4).mean() == 2.75


@pytest.mark.parametrize(
    "step",
    [
        lambda f: f.shift(0),
        lambda f: f.scale(-1),
        lambda f: f.clip(-9, np.full(6, 9)),
        lambda f: f.transform(np.positive),
        lambda f: f.transform(lambda v: v),
        lambda f: f[::-1],
        lambda f: F.mixture([f, f]),
        lambda f: F.concatenate([f[:3], f[3:]]),
        lambda f: F.concatenate([f[:1].shift(0), f[1:]]),
        lambda f: F.concatenate([f, f]).shift(0)[3:9][[3, 4, 5, 0, 1, 2]],
    ],
)
@pytest.mark.parametrize("make", [line, members])
def test_an_operation_in_a_loop_stays_flat(make, step):
    first = forecast = make()
    for _ in range(400):
        forecast = step(forecast)
    data = pickle.dumps(forecast)
    assert len(data) < 1_000_000
    assert_allclose(answers(pickle.loads(data)), answers(first), atol=1e-12)


def test_a_year_of_days():
    year = day = members()
    for k in range(1, 1100):
        year = F.concatenate([year, day.shift(k)])
    assert_allclose(year.mean(), np.add.outer(np.arange(1100), day.mean()).ravel())


def test_one_case_of_a_large_ensemble_pickles_alone(rng):
    forecast = F.from_ensemble(rng.normal(size=(100_000, 20)))
    for each in (forecast, forecast.shift(np.arange(100_000)), F.mixture([forecast, forecast])):
        assert len(pickle.dumps(each[7])) < 100_000


def test_one_case_of_crossfit_pickles_alone_and_can_be_smoothed(rng):
    X = rng.random((1000, 4))
    case = ig.crossfit(X, X.sum(axis=1) + rng.normal(0, 0.3, 1000), seed=0).predict(X)[3]
    data = pickle.dumps(case)
    assert len(data) < 1_000_000
    copy = pickle.loads(data)
    assert_array_equal(answers(copy), answers(case))
    assert copy.smooth(df=5).bandwidth == pytest.approx(case.smooth(df=5).bandwidth, rel=0.3)
