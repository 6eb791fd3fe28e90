import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from idrgraph._idr import reference
from tests.oracles import at_most, fitted_cdf, gamma_data, min_max_cdf, min_max_fit, problem, seeds

EXACT = ["auto", "active-set", "minimum-lower-sets"]


@given(seeds)
@settings(max_examples=150)
def test_every_exact_solver_gives_the_min_max_formula(seed):
    X, y, weights = problem(seed, 8)
    expected = min_max_cdf(X, y, weights)
    for solver in EXACT + ["pava"] * (X.shape[1] == 1):
        model = ig.fit(X, y, weights=weights, solver=solver)
        assert_allclose(fitted_cdf(model), expected, rtol=0, atol=1e-12)


@given(seeds)
@settings(max_examples=150)
def test_exact_solvers_give_the_same_bits_and_pass_the_certificate(seed):
    X, y, weights = problem(seed, 150)
    models = [ig.fit(X, y, weights=weights, solver=solver) for solver in EXACT]
    for model in models:
        assert_array_equal(fitted_cdf(model), fitted_cdf(models[0]))
    assert models[0].verify().ok


@given(seeds)
@settings(max_examples=25)
def test_osqp_agrees_within_its_tolerance(seed):
    X, y, _ = problem(seed, 40)
    weights = np.random.default_rng(seed).uniform(0.5, 2, len(y))
    model = ig.fit(X, y, weights=weights, solver="osqp")
    assert_allclose(fitted_cdf(model), fitted_cdf(ig.fit(X, y, weights=weights)), atol=1e-5)
    assert model.verify().ok


def test_osqp_raises_if_it_does_not_converge(rng, monkeypatch):
    monkeypatch.setitem(reference.SETTINGS, "max_iter", 2)
    with pytest.raises(RuntimeError, match="did not converge"):
        ig.fit(*gamma_data(rng, 50, 2), solver="osqp")


@pytest.mark.parametrize("slope", [1, 0, -1])
@pytest.mark.parametrize("weighted", [False, True])
def test_long_chains_equal_scipy(rng, slope, weighted):
    x = np.arange(9000.0)
    y = slope * x / 3000 + rng.normal(size=len(x))
    weights = rng.random(len(x)) + 0.1 if weighted else None
    z = np.sort(y)[::450]
    found = ig.fit(x, y, weights=weights, n_jobs=2).fitted()[::7].cdf(z)
    fits = [
        scipy.optimize.isotonic_regression(y <= t, weights=weights, increasing=False) for t in z
    ]
    assert_allclose(found, np.array([fit.x for fit in fits]).T[::7], atol=1e-12)


@pytest.mark.parametrize(
    ("n", "d", "decimals"), [(9000, 1, 9), (900, 2, 9), (900, 4, 9), (2000, 3, 0)]
)
def test_threads_change_no_byte(rng, tmp_path, n, d, decimals):
    X, y = gamma_data(rng, n, d)
    saved = set()
    for n_jobs in (1, 2, 5):
        model = ig.fit(X, y.round(decimals), n_jobs=n_jobs)
        model.save(tmp_path / "model")
        saved.add(
            (tmp_path / "model").read_bytes()
            + model.predict(X[:300] + 0.1, n_jobs=n_jobs).mean().tobytes()
        )
    assert len(saved) == 1
    assert model.verify().ok


def test_weights_act_as_repeats_at_any_scale(rng):
    X, y = gamma_data(rng, 60, 2)
    counts = rng.integers(1, 4, 60)
    repeated = ig.fit(X.repeat(counts, axis=0), y.repeat(counts)).predict(X).cdf(y)
    for scale in (1, 5e-324, 2.0**1021):
        assert_array_equal(ig.fit(X, y, weights=counts * scale).predict(X).cdf(y), repeated)


def test_a_faint_weight_is_exact_or_refused():
    assert ig.fit([1, 1], [1, 2], weights=[1e-20, 1]).fitted().cdf(1)[0] == pytest.approx(
        1e-20, 1e-15, 0
    )
    with pytest.raises(ValueError, match=r"weights .* row 0.*zero"):
        ig.fit([1, 1], [1, 2], weights=[1e-300, 1e300])


def test_solver_names_are_checked():
    with pytest.raises(ValueError, match="chain"):
        ig.fit([[0, 1], [1, 0]], [1, 2], solver="pava")
    with pytest.raises(ValueError, match="solver must be one of"):
        ig.fit([1], [1], solver="simplex")


@given(seeds)
def test_isotonic_regression_gives_the_min_max_formula(seed):
    X, y, weights = problem(seed, 8)
    expected = -min_max_fit(at_most(X, X), -y, np.ones(len(y)) if weights is None else weights)
    found = ig.isotonic_regression(X, y, weights=weights)
    assert_allclose(found, expected, rtol=1e-12, atol=1e-14 * abs(y).max())


def test_isotonic_regression_keeps_small_values_beside_huge_ones():
    assert ig.isotonic_regression([1, 2, 3, 4], [2, 1, 3, 1e18]).tolist() == [1.5, 1.5, 3, 1e18]
    assert ig.isotonic_regression([1, 2], [1.7e308, -1.7e308]).tolist() == [0, 0]


def test_isotonic_regression_fills_rows_of_weight_zero():
    X = [[1, 1], [3, 3], [2, 2], [9, 9], [0, 9]]
    fitted = ig.isotonic_regression(X, [1, 5, 99, 99, 99], weights=[3, 1, 0, 0, 0])
    assert fitted.tolist() == [1, 5, 3, 5, 2]
