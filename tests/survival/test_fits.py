import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sksurv.nonparametric import kaplan_meier_estimator

import idrgraph as ig
from tests.survival import definitions

seeds = st.integers(0, 2**32 - 1)
METHODS = ["self-consistent", "recursive", "weighted"]


def small(seed):
    """With ties everywhere, and sometimes with weights, of which some are zero."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 30)
    x = rng.integers(rng.integers(1, 10), size=n).astype(float)
    y = np.round(rng.exponential(1 + x * rng.integers(2)), rng.integers(2))
    observed = rng.random(n) < rng.uniform(0.3, 1)
    weights = [np.ones(n), rng.integers(4, size=n) * 1.0, rng.lognormal(0, 3, n)][rng.integers(3)]
    observed[0], weights[0] = True, 1
    return x, y, observed, weights


def large(rng, n, columns=1):
    X = rng.random((n, columns))
    event, end = rng.exponential(0.2 + X.mean(axis=1)), rng.exponential(1.5, n)
    return X, np.minimum(event, end), event <= end


@given(seeds, st.booleans())
def test_the_recursive_fit_is_its_definition(seed, is_reversed):
    x, y, observed, weights = small(seed)
    sign, order = (-1, ig.Componentwise().reversed()) if is_reversed else (1, None)
    nodes, times, expected = definitions.recursive(x, y, observed, weights)
    model = ig.fit_censored(sign * x, y, observed, weights=weights, order=order)
    assert model.method == "recursive"
    assert_array_equal(model.thresholds, times)
    forecast = model.predict(sign * nodes)
    assert_allclose(forecast.cdf(times), expected, atol=1e-11)
    assert_allclose(forecast.cdf(1e300), expected[:, -1], atol=1e-11)


@given(seeds, st.booleans())
def test_the_hazard_fit_is_its_definition(seed, is_reversed):
    x, y, _, weights = small(seed)
    sign, order = (-1, ig.Componentwise().reversed()) if is_reversed else (1, None)
    nodes, times, expected = definitions.hazard(x, y, weights)
    model = ig.fit_hazard(sign * x, y, weights=weights, order=order)
    assert_allclose(model.predict(sign * nodes).cdf(times), expected, atol=1e-10)


def test_survival_ratios_rise_along_the_chain(rng):
    X, y, _ = large(rng, 400)
    model = ig.fit_hazard(X, y)
    survival = 1 - model.predict(np.sort(X, axis=0)).cdf(model.thresholds)
    before, after = survival[:, :-1], survival[:, 1:]
    assert (after[:-1] * before[1:] <= after[1:] * before[:-1] + 1e-13).all()


@pytest.mark.parametrize(("method", "columns"), [("recursive", 1), ("weighted", 1), ("auto", 3)])
def test_with_no_censoring_it_is_the_plain_fit(rng, method, columns):
    X, y, _ = large(rng, 200, columns)
    weights = rng.random(200)
    model = ig.fit_censored(X, y, np.ones(200, bool), weights=weights, method=method)
    assert_array_equal(model.fitted().cdf(y), ig.fit(X, y, weights=weights).fitted().cdf(y))
    assert model.verify()


def test_one_row_censored_after_all_events_is_a_plain_fit_too(rng):
    X, y, _ = large(rng, 1500)
    model, z = ig.fit_censored(X, y, y < y.max()), np.sort(y)[:-1:7]
    assert_allclose(model.fitted().cdf(z), ig.fit(X, y).fitted().cdf(z), atol=1e-14)


@given(seeds, st.sampled_from(METHODS))
def test_with_no_covariate_it_is_kaplan_meier(seed, method):
    x, y, observed, weights = small(seed)
    model = ig.fit_censored(0 * x, y, observed, weights=weights, method=method, horizon=np.inf)
    times = np.unique(y)
    expected = definitions.product_limit(y, observed, weights, times)
    assert_allclose(model.predict([0]).cdf(times)[0], expected, atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_a_case_that_compares_with_nothing_gets_kaplan_meier(rng, method):
    X, y, observed = large(rng, 100)
    times, survival = kaplan_meier_estimator(observed, y.round(1))
    model = ig.fit_censored(np.c_[X, X], y.round(1), observed, method=method, horizon=np.inf)
    for forecast in (
        model.predict([[-1, 9]]),
        pickle.loads(pickle.dumps(model.predict([[-1, 9]]))),
    ):
        assert_allclose(forecast.cdf(times)[0], 1 - survival, atol=1e-12)


def test_the_weighted_fit_is_plain_idr_under_inverse_probabilities(rng):
    X, y, observed = large(rng, 300, 2)
    last = y[observed & (y <= 1)].max()
    ends, uncensored = kaplan_meier_estimator(observed, y, reverse=True)
    before = np.append(1, uncensored)[np.searchsorted(ends, np.minimum(y, last))]
    plain = ig.fit(X, np.where(y > last, 99, y), weights=(observed | (y > last)) / before)
    model = ig.fit_censored(X, y, observed, method="weighted", horizon=1)
    assert (model.method, model.thresholds[-1]) == ("weighted", last)
    assert_allclose(model.predict(X).cdf(y), plain.predict(X).cdf(y), atol=1e-12)
    assert model.verify()


def test_each_group_has_its_own_censoring(rng):
    event = rng.exponential(size=600)
    group, x = rng.choice(["a", "b", "c"], 600), rng.random(600)
    end = rng.exponential(np.select([group == "a", group == "b"], [0.5, 50], 1e-9))
    table, y = pd.DataFrame({"group": group, "x": x}), np.minimum(event, end)
    model = ig.fit_censored(table, y, event <= end, order=ig.Nominal("group"), method="weighted")
    for own in (group == "a", group == "b"):
        apart = ig.fit_censored(np.c_[x, x][own], y[own], (event <= end)[own], method="weighted")
        assert_allclose(model.fitted().cdf(y)[own], apart.fitted().cdf(y), atol=1e-12)
    assert (model.fitted().quantile(0.01)[group == "c"] == np.inf).all()


def test_the_default_horizon_keeps_a_few_late_rows_from_ruling_the_fit(rng):
    x, z = rng.random(3000), np.linspace(0.1, 0.7, 7)
    event, end = rng.exponential(0.5 + 3 * x), rng.random(3000)
    data, truth = (x, np.minimum(event, end), event <= end), 1 - np.exp(-z / (0.5 + 3 * x[:, None]))
    default, every_event = (
        abs(ig.fit_censored(*data, method="weighted", horizon=h).fitted().cdf(z) - truth).mean()
        for h in (None, np.inf)
    )
    assert default < 0.03 < every_event


@given(seeds, st.sampled_from(METHODS))
def test_integer_weights_are_repeated_rows(seed, method):
    x, y, observed, _ = small(seed)
    counts = np.random.default_rng(seed).integers(1, 4, len(x))
    weighted = ig.fit_censored(x, y, observed, weights=counts, method=method)
    repeated = ig.fit_censored(*(a.repeat(counts) for a in (x, y, observed)), method=method)
    assert_allclose(weighted.predict(x).cdf(y), repeated.predict(x).cdf(y), atol=1e-11)


@pytest.mark.parametrize("kind", [*METHODS, "hazard"])
def test_the_models_do_what_models_do(rng, tmp_path, kind):
    X, y, observed = large(rng, 80)
    y[0], observed[0] = 9, False
    model = (
        ig.fit_hazard(X, y, observed=observed)
        if kind == "hazard"
        else ig.fit_censored(X, y, observed, method=kind)
    )
    new = rng.random(20)
    cdf, bounds = model.predict(new).cdf(y), model.bounds(new)
    assert (bounds.lower(y) <= cdf).all() and (cdf <= bounds.upper(y)).all()
    assert "P(Y <= z)" in str(model.explain(0.5))
    model.save(tmp_path / "model.idr")
    for copy in (ig.load(tmp_path / "model.idr"), pickle.loads(pickle.dumps(model))):
        assert (type(copy), repr(copy)) == (type(model), repr(model))
        assert_array_equal(copy.predict(new).cdf(y), cdf)
    if kind in ("recursive", "hazard"):
        with pytest.raises(ValueError, match="defined by a recursion"):
            model.verify()


def test_observed_is_paired_by_label():
    y = pd.Series([1.0, 2, 3], index=[7, 8, 9])
    observed = pd.Series([True, True, False], index=y.index)
    assert ig.fit_censored([0, 0, 0], y, observed[::-1]).thresholds.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observed": [1, 2, 2]}, r"observed has the value 2 \(first at row 1\).*R's.*== 2"),
        ({"observed": [0, 1, 2]}, "observed has the value 2.*status == 1"),
        ({"observed": [0, 0.5, 1]}, "observed has the value 0.5"),
        ({"observed": [True, None, False]}, "observed has 1 missing"),
        ({"observed": [1, 0]}, "observed has 2 values"),
        ({"observed": [0, 0, 0]}, "observed marks no event"),
        ({"weights": [0, 1, 0]}, "no event: every row of positive weight"),
        ({"y": [1, np.inf, 3]}, "y has 1 infinite"),
        ({"horizon": 0.5}, "the first event is at 1"),
        ({"horizon": np.nan}, "horizon is missing"),
        ({"method": "cox"}, "method must be"),
        ({"method": "recursive", "X": [[1, 3], [2, 2], [3, 1]]}, "chain.*'self-consistent'"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ig.fit_censored(**{"X": [1, 2, 3], "y": [1, 2, 3], "observed": [1, 0, 1]} | arguments)


def test_the_hazard_fit_refuses_other_orders():
    with pytest.raises(ValueError, match="fit_hazard needs totally ordered rows"):
        ig.fit_hazard([[1, 2], [2, 1]], [1, 2])


@pytest.mark.parametrize(
    ("limit", "remedy"), [("max_recursive_work", "'self-consistent'"), ("max_jumps", "Round y")]
)
def test_limits_name_their_remedy(rng, monkeypatch, limit, remedy):
    monkeypatch.setattr(ig.limits, limit, 5)
    with pytest.raises(ig.LimitError, match=remedy):
        ig.fit_censored(*large(rng, 50))
