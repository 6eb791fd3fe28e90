import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.survival import definitions

DAY = pd.Timedelta(days=1)


def copies(model, folder):
    model.save(folder / "model.idr")
    return model, ig.load(folder / "model.idr"), pickle.loads(pickle.dumps(model))


def test_a_short_follow_up_is_not_a_time_without_events(tmp_path):
    clinic, event = ["long"] * 10 + ["short"] * 10, np.tile(np.arange(1, 11), 2)
    y = np.minimum(event, np.repeat([10, 2], 10))
    for model in copies(ig.fit_censored(clinic, y, y == event, order=ig.Nominal()), tmp_path):
        many = model.predict(["new"] * 9000)
        for forecast in (many, pickle.loads(pickle.dumps(many))):
            assert_allclose(forecast[0].sf([2, 9, 10]), [[0.8, 0.1, 0]], atol=1e-15)
            assert_allclose(forecast[0].mean(), 5.5)


@given(st.integers(0, 2**32 - 1), st.sampled_from([None, 1.0, np.inf]))
def test_a_case_that_compares_with_no_group_gets_kaplan_meier(seed, horizon):
    rng = np.random.default_rng(seed)
    group, event = np.arange(40) % 3, rng.exponential(size=40).round(1)
    end = rng.uniform(0.1, 3, 3)[group] * rng.uniform(0.3, 1, 40)
    event[:3], weights = 0, np.r_[1, 1, 1, rng.integers(4, size=37)]
    y, x = np.minimum(event, end), rng.random(40)
    model = ig.fit_censored(
        np.c_[group, x, x], y, event <= end, order=ig.Nominal(0), weights=weights, horizon=horizon
    )
    expected = definitions.product_limit(y, event <= end, weights, model.thresholds)
    found = model.predict([[7, 0.5, 0.5], [0, -1, 2]]).cdf(model.thresholds)
    assert_allclose(found, [expected] * 2, atol=1e-12)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda y: y,
        lambda y: y.to_numpy().astype("m8[h]"),
        lambda y: y.to_numpy().astype("m8[ns]"),
        lambda y: y.to_frame(),
        list,
        pl.from_pandas,
        pa.array,
    ],
)
def test_durations_are_counted_in_days(rng, tmp_path, wrap):
    x, hours, observed = rng.random(40), rng.integers(1, 400, 40), rng.random(40) < 0.7
    y, days = wrap(pd.Series(pd.to_timedelta(hours, "h"))), hours / 24
    for fitted, plain in (
        (ig.fit_hazard(x, y), ig.fit_hazard(x, days)),
        (
            ig.fit_censored(x, y, observed, horizon=12 * DAY),
            ig.fit_censored(x, days, observed, horizon=12),
        ),
    ):
        for model in copies(fitted, tmp_path):
            assert_allclose(model.thresholds, plain.thresholds)
            assert_array_equal(model.predict(x).sf(5 * DAY), plain.predict(x).sf(5))
            assert_array_equal(model.fitted().cdf_at(y), plain.fitted().cdf_at(days))
            assert_array_equal(model.bounds(x).upper(5 * DAY), plain.bounds(x).upper(5))
            assert model.explain(0.5).forecast.cdf(5 * DAY) == plain.predict([0.5]).cdf(5)


def test_every_score_reads_durations(rng):
    x, days, observed = rng.random(40), rng.integers(1, 20, 40), rng.random(40) < 0.7
    forecast, S = ig.fit_hazard(x, days * DAY).predict(x), ig.scores

    def answers(y, z):
        return np.hstack(
            [
                S.censored_crps(forecast, y, observed, z),
                S.censored_brier(forecast, y, observed, z),
                S.threshold_weighted_crps(forecast, y, lower=z),
                S.elementary_quantile_score(forecast, y, 0.5, z),
                S.elementary_probability_score(forecast, y, z, 0.5),
                *S.marginal_calibration(forecast, y, z),
                *S.threshold_calibration(forecast, y, [z]),
                *S.reliability(forecast, y, z, seed=0, resamples=2),
                *S.decompose_crps(forecast, y),
            ]
        )

    assert_array_equal(answers(days * DAY, 5 * DAY), answers(days, 5))


def test_durations_keep_their_labels_and_may_not_be_missing():
    y = pd.Series([DAY, 2 * DAY, 3 * DAY], index=[7, 8, 9])
    model = ig.fit_censored([0, 0, 0], y, pd.Series([False, True, True], index=[9, 8, 7]))
    assert repr(model).endswith("up to 2 days>")
    assert model.fitted().to_pandas().index.tolist() == [7, 8, 9]
    with pytest.raises(ValueError, match="y has 1 missing"):
        ig.fit_hazard([1, 2], pd.Series([DAY, pd.NaT]))


def test_a_hazard_model_says_what_it_is():
    assert "hazard-rate" in repr(ig.fit_hazard([1, 2], [1, 2]))


def lifetimes(rng, n):
    X = rng.random((n, 6))
    scale = np.exp(X @ [2, 1.5, 1, 0.5, 0, 0] - 2.5)
    return X, scale * rng.weibull(2, n), scale


@pytest.mark.parametrize("method", ["auto", "recursive", "weighted"])
def test_a_learned_order_under_censoring_comes_near_the_truth(rng, tmp_path, method):
    (X, event, _), (new, _, scale) = lifetimes(rng, 1200), lifetimes(rng, 300)
    end, z = rng.exponential(1.5, 1200), np.array([0.3, 0.6, 1, 1.5])
    y, truth = np.minimum(event, end), 1 - np.exp(-((z / scale[:, None]) ** 2))
    model = ig.fit_censored(X, y, event <= end, order=ig.Learned(), method=method)
    plain = ig.fit_censored(X, y, event <= end, order=ig.Componentwise())
    errors = [abs(each.predict(new).cdf(z) - truth).mean() for each in (model, plain)]
    assert errors[0] < min(0.07, 0.4 * errors[1])
    assert (model.predict(new + 0.1).cdf(z) <= model.predict(new).cdf(z)).all()
    for copy in copies(model, tmp_path):
        assert copy.order == model.order
        assert_array_equal(copy.predict(new).cdf(z), model.predict(new).cdf(z))


def test_censoring_that_depends_on_a_column_does_not_mislead_the_order(rng):
    X, event, scale = lifetimes(rng, 1000)
    end, z = rng.exponential(np.exp(3 * (X[:, 5] - X[:, 0]))), np.array([0.3, 0.6, 1])
    data, truth = (
        (X, np.minimum(event, end), event <= end),
        1 - np.exp(-((z / scale[:, None]) ** 2)),
    )
    uncensored = ig.fit(X, event, order=ig.Learned(strength=1)).order
    models = [ig.fit_censored(*data, order=order) for order in (ig.Learned(), uncensored)]
    ours, best = (abs(model.fitted().cdf(z) - truth).mean() for model in models)
    assert ours < 1.2 * best
    assert ig.fit_censored(*(a[::-1] for a in data), order=ig.Learned()).order == models[0].order


@given(st.integers(0, 2**32 - 1))
def test_any_censored_rows_can_teach_an_order(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 16)
    X, y = rng.integers(rng.integers(1, 5), size=(n, 3)), rng.integers(rng.integers(1, 9), size=n)
    observed, weights = rng.random(n) < rng.random(), 10.0 ** rng.integers(-20, 1, n)
    weights[rng.random(n) < 0.2] = 0
    observed[0], weights[0] = True, 1
    order = ig.Learned([None, ig.Nominal(0), ig.Stochastic(), ig.Ignored()][rng.integers(4)])
    model = ig.fit_censored(X, y, observed, order=order, weights=weights)
    cdf = model.fitted().cdf([*range(9), np.inf])
    assert (np.diff(cdf) >= 0).all() and (cdf[:, -1] == 1).all()


def test_without_censoring_the_order_is_that_of_fit(rng, tmp_path):
    X, y, _ = lifetimes(rng, 150)
    model = ig.fit_censored(X, y, np.ones(150), order=ig.Learned())
    assert model.order == ig.fit(X, y, order=ig.Learned()).order
    chain = ig.fit(X, y, order=ig.Learned(strength=1)).order
    for copy in copies(ig.fit_hazard(X, y, order=ig.Learned()), tmp_path):
        assert copy.order == chain
        assert_array_equal(copy.predict(X).cdf(1), ig.fit_hazard(X, y, order=chain).fitted().cdf(1))


@pytest.mark.parametrize("order", [ig.Learned(ig.Nominal(0)), ig.Nominal(0) * ig.Learned()])
def test_a_learned_order_beside_groups(rng, order):
    X, event, _ = lifetimes(rng, 300)
    X[:, 0] = np.arange(300) % 3
    end = np.array([1e-9, 0.5, 9])[np.arange(300) % 3]
    y = np.minimum(event, end)
    model = ig.fit_censored(X, y, event <= end, order=order)
    expected = definitions.product_limit(y, event <= end, np.ones(300), model.thresholds)
    assert_allclose(model.predict([[5, *X[0, 1:]]]).cdf(model.thresholds)[0], expected, atol=1e-12)


def test_conformal_refuses_an_order_that_has_seen_its_rows(rng):
    X, y, _ = lifetimes(rng, 120)
    order = ig.fit(X[:60], y[:60], order=ig.Learned()).order
    for rows, seen in ((slice(60), ig.Learned()), (slice(60), order), (slice(59, None, -1), order)):
        with pytest.raises(ValueError, match="Split the rows"):
            ig.conformal(X[rows], y[rows], X[:2], order=seen)
    assert len(ig.conformal(X[60:], y[60:], X[:2], order=order)) == 2
