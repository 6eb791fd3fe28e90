"""A raw table under a dict of directions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import seeds

DIRECTIONS = {"up": 1, "down": -1}


def raw(rng, n):
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["up", "down", "wave"])
    X["shop"] = rng.choice(["a", "b", "c"], n)
    X["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(900, size=n), "D")
    signal = X["up"] * (1 + 2 * (X["shop"] == "a")) - X["down"] + 2 * np.cos(2 * X["wave"])
    X.loc[rng.random(n) < 0.1, ["up", "shop"]] = None
    return X, (signal + 0.5 * rng.normal(size=n)).to_numpy()


def crps(model, X, y):
    return ig.scores.crps(model.predict(X), y).mean()


@settings(max_examples=15)
@given(seeds, st.sampled_from([None, 0, 0.4]), st.sampled_from([np.asarray, np.sign, "amount"]))
def test_cases_that_differ_in_named_columns_are_ordered(seed, strength, kind):
    rng = np.random.default_rng(seed)
    X, y = raw(rng, rng.integers(5, 600))
    y = y.clip(0) if kind == "amount" else kind(y)
    model = ig.fit(X, y, order=ig.Learned(DIRECTIONS, strength=strength))
    low = raw(rng, 200)[0]
    step = rng.choice([0, 1e-15, 0.1, 1, 1e9], (2, 200))
    high = low.assign(up=low["up"] + step[0], down=low["down"] - step[1])
    below, above = (model.predict(own).cdf(model.thresholds) for own in (low, high))
    assert (below >= above - 1e-12).all()
    assert model.verify().ok


def test_terms_sum_to_the_index_and_survive_a_file_without_rows(rng, tmp_path):
    X, y = raw(rng, 1500)
    X["name"] = [f"person {k}x" for k in range(len(X))]
    model = ig.fit(X, y, order=ig.Learned(DIRECTIONS, strength=1))
    terms = model.contributions(X)
    assert list(terms)[:6] == list(X)
    assert_allclose(terms.mean(), 0, atol=1e-9)
    assert not terms["name"].any()
    assert np.corrcoef(terms["wave"], np.cos(2 * X["wave"]))[0, 1] > 0.97
    assert (np.diff(model.fitted().mean()[terms.sum(axis=1).argsort()]) > -1e-9).all()
    model.save(tmp_path / "model", rows=False)
    assert b"person" not in (tmp_path / "model").read_bytes()
    assert_array_equal(ig.load(tmp_path / "model").contributions(X), terms)


def test_what_is_refused_and_what_is_said(rng):
    X, y = raw(rng, 400)
    with pytest.raises(ValueError, match="no column 'upp'"):
        ig.fit(X, y, order={"upp": 1})
    with pytest.raises(ValueError, match="direction 2"):
        ig.fit(X, y, order={"up": 2})
    with pytest.raises(ValueError, match="within Learned"):
        ig.fit(X[["down", "wave"]], y, order=ig.Free("wave"))
    assert "against the direction given for down" in repr(ig.fit(X, y, order={"down": 1}))
    U = rng.random((200, 3))
    said = repr(ig.fit(U, U.sum(axis=1), order=ig.Learned()).explain([50, 50, 50]))
    assert "beyond the data" in said


@pytest.mark.parametrize(("n", "d"), [(1000, 8), (99, 4)])
def test_the_default_suits_many_columns(rng, n, d):
    X = rng.random((n + 2000, d))
    y = X.sum(axis=1) + 0.1 * rng.normal(size=len(X))
    model = ig.fit(X[:n], y[:n])
    assert "No order was given" in repr(model)
    assert ig.scores.interval_coverage(model.predict(X[n:]), y[n:], 0.9).coverage > 0.75
    assert crps(model, X[n:], y[n:]) < 0.5 * y.std() / np.sqrt(np.pi)


def test_a_column_that_is_nearly_always_zero_keeps_its_effect(rng):
    X = np.column_stack([rng.lognormal(size=8000) * (rng.random(8000) < 0.02), rng.random(8000)])
    y = 2 * (X[:, 0] > 0) + X[:, 1] + 0.5 * rng.normal(size=8000)
    low, high = ig.fit(X, y, order=ig.Learned()).predict([[0, 0.5], [1, 0.5]]).mean()
    assert high - low == pytest.approx(2, abs=0.3)


def test_a_stray_cell_among_very_many_columns_does_no_harm(rng):
    X = rng.random((2000, 250))
    y = X[:, :3].sum(axis=1) * 2 + 0.3 * rng.normal(size=2000)
    X[0, 0] = 9999
    assert crps(ig.fit(X[:1500], y[:1500], order=ig.Learned()), X[1500:], y[1500:]) < 0.21


def test_groups_may_follow_different_columns(rng):
    X = np.column_stack([rng.integers(2, size=3000), rng.random((3000, 2))])
    y = 3 * np.where(X[:, 0], X[:, 1], X[:, 2]) + 0.3 * rng.normal(size=3000)
    orders = ig.Learned(ig.Nominal(0)), ig.Nominal(0)
    learned, plain = (crps(ig.fit(X[:2000], y[:2000], order=o), X[2000:], y[2000:]) for o in orders)
    assert learned <= plain


def test_counts_as_weights_give_the_rates(rng):
    cells, rates = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), np.array([0.05, 0.3, 0.6, 0.95])
    weights = 1000 * np.append(rates, 1 - rates)
    model = ig.fit(np.tile(cells, (2, 1)), [1] * 4 + [0] * 4, order=ig.Learned(), weights=weights)
    assert_allclose(model.predict(cells).sf(0), rates, atol=0.01)


def test_the_chance_of_a_claim_is_told_from_its_size(rng):
    X = rng.random((6000, 2))
    chance = 0.05 + 0.4 * X[:, 0]
    y = (rng.random(6000) < chance) * rng.lognormal(2 * X[:, 1], 0.5)
    assert abs(ig.fit(X, y, order={0: 1}).fitted().sf(0) - chance).mean() < 0.04
