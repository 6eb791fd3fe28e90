import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import idrgraph as ig
from benchmarks.studies import diagnostics as study
from idrgraph._idr.confidence import sets


def sample(rng, n=300, d=2):
    X = rng.random((n, d))
    return X, X.sum(axis=1) + rng.normal(size=n)


def test_the_simultaneous_band_on_a_chain_is_the_published_one():
    events = np.array([1, 3, 2, 8, 9])
    model = ig.fit(np.tile(range(5), 2), np.repeat([1, 0], 5), weights=np.r_[events, 10 - events])
    bands = model.confidence(range(5), simultaneous=True)
    # From the R package calibrationband 0.2.1.
    assert_allclose(
        1 - bands.upper(0), [0.000167, 0.026357, 0.045289, 0.301938, 0.509082], atol=1e-6
    )
    assert_allclose(
        1 - bands.lower(0), [0.476358, 0.598881, 0.698062, 0.988060, 0.999833], atol=1e-6
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([1, 5, 500]), st.floats(0.01, 0.999)
)
def test_no_interval_of_a_chain_that_matters_is_skipped(seed, size, most, coverage):
    rng = np.random.default_rng(seed)
    trials = rng.integers(1, most + 1, size)
    hits = rng.binomial(trials, np.sort(rng.beta(*rng.uniform(0.2, 3, 2), size))[::-1])
    model = ig.fit(
        np.tile(range(size), 2), np.repeat([0, 1], size), weights=np.r_[hits, trials - hits]
    )
    first, last = np.triu_indices(size)
    h, n = (
        np.r_[0, own.cumsum()][last + 1] - np.r_[0, own.cumsum()][first] for own in (hits, trials)
    )
    risk = (1 - coverage) / (size * size + size)
    low = np.nan_to_num(stats.beta.ppf(risk, h, n - h + 1))
    high = np.nan_to_num(stats.beta.isf(risk, h + 1, n - h), nan=1)
    x = np.arange(-1, size, 0.5)
    expected = [[low[first >= v].max(initial=0), high[last <= v].min(initial=1)] for v in x]
    expected = np.c_[expected, model.predict(x).cdf(0)]
    bands = model.confidence(x, coverage, simultaneous=True)
    assert_allclose(bands.lower(0), expected.min(axis=1), atol=1e-9)
    assert_allclose(bands.upper(0), expected.max(axis=1), atol=1e-9)


def test_a_lone_group_gets_the_clopper_pearson_interval():
    model = ig.fit(["a", "a", "b"], [0, 1, 0], weights=[7, 13, 50], order=ig.Nominal())
    bands = model.confidence(["a", "new"], 0.9)
    expected = stats.binomtest(7, 20).proportion_ci(0.9)
    assert_allclose(np.c_[bands.lower(0), bands.upper(0)], [expected, [0, 1]])
    assert [end[1] for end in bands.quantile(0.5)] == [-np.inf, np.inf]


@pytest.mark.parametrize("place", [5, 120, 400, 700, 790])
def test_the_looks_spend_no_more_than_their_risk(place):
    p, critical = sets._PROBABILITIES[place], sets._critical_counts(14, 0.05)
    unrefuted = np.ones(1)
    for size, counts in zip(sets._LOOKS, critical, strict=False):
        assert (np.diff(counts) >= 0).all()
        added = size + 1 - len(unrefuted)
        unrefuted = np.convolve(unrefuted, stats.binom.pmf(range(added + 1), added, p))
        unrefuted[int(counts[place - 1]) :] = 0
    assert 1 - unrefuted.sum() <= 0.05
    assert not 0.05 < p < 0.95 or 1 - unrefuted.sum() > 0.04  # Near 0 and 1, counts are too coarse.


@pytest.mark.parametrize(("n", "repeated"), [(100, 0), (100, 3), (100, 60), (4000, 0)])
def test_nested_sets_miss_no_more_often_than_their_risk(rng, n, repeated):
    nodes = np.sort(np.r_[np.arange(n - repeated), rng.integers(n - repeated, size=repeated)])
    rows = (rng.random(600 * n) > 0.3).astype(np.int32), np.ones(600 * n), np.tile(nodes, 600)
    begin = np.arange(600) * n
    limits = sets.NestedSets(rows, begin, begin + n, 0.2).limits(np.ones((600, 1), np.int64))
    assert 0.04 < np.mean(limits > 0.3) < 0.2 + 2 * 0.017


@pytest.mark.parametrize(("scenario", "widest"), list(zip(study.BANDS, [0.12, 0.42], strict=True)))
def test_a_small_study_of_coverage_and_width(scenario, widest):
    covered, width = study.bands(scenario, 20, simultaneous=False)
    assert covered >= 0.8
    assert width < widest


TREE = ig.FromGraph([((child - 1) // 2, child) for child in range(1, 7)], 0)


@pytest.mark.parametrize("simultaneous", [False, True])
@pytest.mark.parametrize("order", [None, ig.Lexicographic(), ig.Stochastic().reversed(), TREE])
def test_bands_are_consistent_and_depend_only_on_the_data(rng, order, simultaneous):
    X, counts = rng.integers(0, 7, (80, 2)), rng.integers(0, 4, 80)
    y, new, z = rng.integers(0, 9, 80) * 1.0, X[:6] + np.array([0, 0.5]), np.arange(-1.0, 10)
    model = ig.fit(X, y, order=order, weights=counts)
    bands = model.confidence(new, 0.8, simultaneous=simultaneous)
    lower, upper, fitted = bands.lower(z), bands.upper(z), model.predict(new).cdf(z)
    assert ((lower >= 0) & (lower <= fitted) & (fitted <= upper) & (upper <= 1)).all()
    assert (np.diff([lower, upper]) >= 0).all()
    assert (upper - lower).min() < 0.5

    levels, ends = np.array([0.03, 0.31, 0.52, 0.9]), np.r_[-np.inf, z[1:], np.inf]
    for found, curve in zip(bands.quantile(levels), (upper, lower), strict=True):
        assert_array_equal(found, ends[(curve[:, :, np.newaxis] < levels).sum(axis=1)])

    rows = np.arange(80).repeat(counts)
    rows = rows[y[rows].argsort()]
    again = ig.fit(X[rows], y[rows], order=order).confidence(
        new[:1], 0.8, simultaneous=simultaneous
    )
    assert_allclose(again.lower(z), lower[:1])
    data = pickle.dumps(bands)
    assert b"idrgraph._" not in data
    assert_array_equal(pickle.loads(data).upper(z), upper)


def test_a_simultaneous_band_follows_the_order_and_holds_the_truth(rng):
    model, x = ig.fit(*sample(rng)), np.linspace(0, 1, 6)
    grid = np.array(np.meshgrid(x, x)).reshape(2, -1).T
    bands = model.confidence(grid, simultaneous=True)
    both = np.array([bands.lower(1), bands.upper(1)])
    assert ((both[0] <= (truth := stats.norm.cdf(1 - grid.sum(axis=1)))) & (truth <= both[1])).all()
    assert all((np.diff(both.reshape(2, 6, 6), axis=k) <= 0).all() for k in (1, 2))


@pytest.mark.parametrize("simultaneous", [False, True])
def test_limits_that_cross_are_nan(simultaneous):
    model = ig.fit([0, 1], [1, 0], weights=[100, 100])
    bands = model.confidence([0.5, 2], simultaneous=simultaneous)
    with pytest.warns(UserWarning, match="check_order") as caught:
        found = [bands.lower(0), bands.upper(0), *bands.quantile(0.5)]
    assert caught[0].filename == __file__
    assert np.isnan(found).tolist() == [[True, False]] * 4


def test_pointwise_limits_that_cross_by_chance_are_kept():
    # At 80%, the limit from 60 of 100 is 0.53, and that from 40 of 100 is 0.47.
    bands = ig.fit([0, 0, 1, 1], [0, 1, 0, 1], weights=[40, 60, 60, 40]).confidence([0.5], 0.8)
    assert 0.46 < bands.lower(0) < 0.5 < bands.upper(0) < 0.54


def test_the_cases_of_a_chain_get_the_limits_that_any_order_would_give(rng):
    x, new = rng.integers(0, 300, 400), rng.uniform(-5, 305, 50)
    y = x / 100 + rng.normal(size=400)
    chain = ig.fit(x, y).confidence(new, 0.9)
    # A row in a group of its own changes no set, but makes the order partial.
    X = np.r_[np.c_[x, 0 * x], [[0, 1]]]
    other = ig.fit(X, np.r_[y, y[0]], order=ig.Nominal(1)).confidence(np.c_[new, 0 * new], 0.9)
    assert_allclose(chain.lower([0, 1.5]), other.lower([0, 1.5]))
    assert_allclose(chain.upper([0, 1.5]), other.upper([0, 1.5]))


def test_a_learned_model_has_the_bands_of_the_stated_order(rng):
    X, y = sample(rng, 1500)
    X, new, z = X * [1, -1], rng.uniform(0.3, 0.7, (5, 2)) * [1, -1], [0.5, 1.234]
    plain = ig.fit(X, y, order=ig.Componentwise(0) * ig.Componentwise(1).reversed()).confidence(new)
    with_gaps = np.r_[X, [[np.nan, 0]] * 9], np.r_[y, [50] * 9]
    model = ig.fit(*with_gaps, order={0: 1, 1: -1})
    # A band is widened where it would not contain the model's own forecast.
    bands, cdf = model.confidence(new), model.predict(new).cdf(z)
    assert_allclose(bands.lower(z), np.minimum(plain.lower(z), cdf))
    assert_allclose(bands.upper(z), np.maximum(plain.upper(z), cdf))
    with pytest.raises(ValueError, match="missing value in row 0"):
        model.confidence([[np.nan, 0]])


def test_thresholds_are_read_as_forecasts_read_them():
    model = ig.fit(np.zeros(20), np.repeat(np.float32([0.1, 0.2]), 10))
    assert model.confidence([0]).upper(0.1) == model.confidence([0]).upper(0.15)
    assert model.explain(0).forecast.cdf(0.1) == 0.5
    for simultaneous in (False, True):
        empty = model.confidence([], simultaneous=simultaneous)
        assert empty.lower([1, 2]).shape == empty.quantile([0.1, 0.2])[0].shape == (0, 2)
        assert model.confidence([0], simultaneous=simultaneous).lower([]).shape == (1, 0)


def test_what_voids_the_bands_is_refused(rng):
    X, y = sample(rng, 60)
    for model, cause in [
        (ig.fit(X, y, order={0: 1}), "free columns 1"),
        (ig.select_order(X, y).model, "selected from some of these same rows"),
        (ig.fit(X, y, weights=pd.Series([1] * 59 + [0.5])), "0.5 at row 59"),
        (ig.fit_censored(X, abs(y), y > 0), "censor"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.confidence(X)
    for coverage in (0, 1, 95, np.nan):
        with pytest.raises(ValueError, match="coverage"):
            ig.fit(X, y).confidence(X, coverage)
    with pytest.raises(TypeError, match="simultaneous"):
        ig.fit(X, y).confidence(X, simultaneous="no")
