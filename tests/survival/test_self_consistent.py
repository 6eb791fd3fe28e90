import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.survival import definitions

seeds = st.integers(0, 2**32 - 1)
NAMED = ig.Componentwise()


def tied(seed, most_rows, most_values, columns=2):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, most_rows)
    X = rng.integers(rng.integers(2, most_values + 1), size=(n, columns))
    y = np.round(rng.exponential(1 + X.sum(axis=1) * rng.integers(2)), rng.integers(2))
    observed = np.append([True, False], rng.random(n - 2) < rng.uniform(0.2, 0.9))
    return X, y, observed, [np.ones(n), rng.integers(1, 4, n), rng.lognormal(size=n)][seed % 3]


def fit(X, y, observed, weights=None):
    return ig.fit_censored(X, y, observed, weights=weights, order=NAMED, method="self-consistent")


def lifetimes(rng, X, ends):
    means = 3 * np.exp(X.sum(axis=1))
    events = rng.exponential(means)
    return np.minimum(events, ends), events <= ends, means


@given(seeds)
def test_it_is_the_limit_of_efrons_iteration(seed):
    X, y, observed, weights = tied(seed, 20, 3)
    nodes, times, expected = definitions.self_consistent(X, y, observed, weights)
    found = fit(X, y, observed, weights).predict(nodes).cdf(times)
    # Past its follow-up a node may have several fixed points.
    is_followed = ((nodes[:, None] == X).all(axis=2) * 1) @ (y[:, None] >= times) > 0
    assert_allclose(found[is_followed], expected[is_followed], atol=1e-8)


@given(seeds, st.integers(1, 4))
def test_it_is_a_fixed_point_that_rises_in_time_and_falls_in_the_order(seed, columns):
    X, y, observed, weights = tied(seed, 70, 8, columns)
    model = fit(X, y, observed, weights)
    report = model.verify()
    assert report.ok and report.order_violation == 0
    assert (np.diff(model.fitted().cdf([*model.thresholds, np.inf])) >= 0).all()
    assert_array_equal(model.thresholds, np.unique(y[observed]))


def test_verify_finds_a_fit_that_is_not_self_consistent(rng):
    X = rng.random((60, 2))
    y, observed, _ = lifetimes(rng, X, rng.uniform(1, 12, 60))
    model = fit(X, y, observed)
    other = fit(X, y, observed, weights=np.where(observed, 1, 1.01))._solution
    report = type(model)(other, model._times, model.method).verify()
    assert report.feasible and not report.ok


@given(seeds)
def test_neither_the_order_of_rows_nor_that_of_columns_matters(seed):
    X, y, observed, weights = tied(seed, 60, 6)
    turned = fit(X[::-1, ::-1], y[::-1], observed[::-1], weights[::-1]).fitted().cdf(y)[::-1]
    assert_allclose(turned, fit(X, y, observed, weights).fitted().cdf(y), atol=1e-12)


def test_before_the_first_censored_time_it_is_the_plain_fit(rng):
    X = rng.random((300, 2))
    y, observed, _ = lifetimes(rng, X, rng.uniform(3, 12, 300))
    model, z = ig.fit_censored(X, y, observed), np.append(y[y < 2.9], 2.9)
    assert model.method == "self-consistent"
    assert_array_equal(model.predict(X + 0.01).cdf(z), ig.fit(X, y).predict(X + 0.01).cdf(z))


def test_rows_that_were_seen_alive_count_as_alive():
    X = [[0, 1]] * 3 + [[1, 0]] * 3
    model = ig.fit_censored(X, [1, 3, 3, 4, 5, 6], [1, 0, 0, 1, 1, 1])
    assert model.predict([[0, 1]]).cdf(2) == 1 / 3


@pytest.mark.parametrize("columns", [["arm"], ["arm", "idle"]])
@pytest.mark.parametrize("shorter", [0, 1])
def test_shorter_follow_up_is_no_effect(columns, shorter):
    arm, events = np.repeat([0, 1], 40), np.tile(np.arange(1, 21).repeat(2), 2)
    table = pd.DataFrame({"arm": arm, "idle": np.arange(80) % 2})
    y = np.minimum(events, np.where(arm == shorter, 4, 15))
    forecast = ig.fit_censored(table[columns], y, y == events).fitted()
    assert_allclose(forecast.sf(11), 0.45)


@pytest.mark.parametrize("order", [ig.Nominal(), NAMED, NAMED.reversed()])
@pytest.mark.parametrize("method", ["auto", "self-consistent"])
def test_past_its_follow_up_a_group_takes_the_pooled_hazard(order, method):
    """One group has twice the hazard of the other, and its follow-up ends at 2."""
    group, quantiles = np.repeat([0, 1], 500), -np.log((np.arange(500) + 0.5) / 500)
    events = np.append(2.5 * quantiles, 5 * quantiles)
    y = np.minimum(events, np.where(group == 0, 2, 20))
    if order == NAMED.reversed():  # Then the short group is the one that lives longer.
        events[:500] *= 4
        y[:500] = events[:500].clip(max=2)
    model = ig.fit_censored(group, y, y == events, order=order, method=method)
    (early, late), (_, other) = model.predict([0, 1]).sf([2, 10])
    assert_allclose([late / early, other], np.exp([-8 / 5, -10 / 5]), atol=0.002)
    assert_array_equal(model.thresholds, np.unique(y[y == events]))


def test_the_latest_cohort_does_not_live_for_ever(rng):
    X = np.c_[rng.integers(4, size=4000), rng.random(4000)]
    events = rng.exponential(5, 4000)
    y = np.minimum(events, np.where(X[:, 0] == 3, 2, 20))
    for own in (X, X[:, :1]):
        for model in (
            ig.fit_censored(own, y, y == events),
            ig.fit_hazard(X[:, 0], y, observed=y == events),
        ):
            assert abs(model.fitted().sf(10)[X[:, 0] == 3].mean() - np.exp(-2)) < 0.05


@pytest.mark.parametrize("columns", [1, 2])
def test_every_patient_is_counted(rng, columns):
    X = rng.integers(3, size=(63, columns))
    y, observed, _ = lifetimes(rng, X / 2, rng.uniform(0, 8, 63))
    X[0], y[0], observed[0] = 7, 0, False  # Alone in a node, and gone before the first event.
    models = [ig.fit_censored(X, y, observed)]
    models += [ig.fit_hazard(X, y, observed=observed)] if columns == 1 else []
    for model in models:
        assert model.blocks(2)["n_rows"].sum() == model.graph.nodes()["weight"].sum() == 63
        assert re.search(r"rows\W+63\b", str(model.graph.summary()))
        assert sorted(model.explain(X[1]).rows_below) == list(
            np.flatnonzero((X[1] == X).all(axis=1))
        )


def test_the_summary_advises_the_test_for_censored_rows(rng):
    X = rng.random((400, 2))
    y, observed, _ = lifetimes(rng, X * [2, -2], rng.uniform(1, 12, 400))
    assert "observed=" in str(ig.fit_censored(X, y, observed).graph.summary())


@pytest.mark.parametrize("method", ["self-consistent", "recursive", "weighted"])
def test_the_largest_weights_are_equal_weights(rng, method):
    x = rng.random((40, 1))
    y, observed, _ = lifetimes(rng, x, rng.uniform(1, 12, 40))
    heavy, plain = (
        ig.fit_censored(np.c_[x, x], y, observed, weights=weights, method=method)
        for weights in (np.full(40, 1.5e308), None)
    )
    new = [[0.2, 0.2], [-1, 9]]
    assert_allclose(heavy.predict(new).cdf(y), plain.predict(new).cdf(y), atol=1e-14)


def test_censoring_may_depend_on_every_column(rng):
    errors, z = [], np.array([2, 4, 6])
    for _ in range(10):
        X = np.c_[rng.integers(4, size=2000) / 3, rng.integers(3, size=2000) / 2]
        y, observed, means = lifetimes(rng, X, rng.uniform(0, 20 - 13 * X[:, 0]))
        survival = ig.fit_censored(X, y, observed).fitted().sf(z)
        errors.append(abs(survival - np.exp(-z / means[:, None])).mean())
    assert np.mean(errors) < 0.035


def test_too_many_jumps_are_refused(rng, monkeypatch):
    monkeypatch.setattr(ig.limits, "max_jumps", 5)
    with pytest.raises(ig.LimitError, match="Round y"):
        fit(rng.random((50, 2)), rng.random(50), np.arange(50) % 2)
