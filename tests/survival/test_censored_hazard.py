import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.survival import definitions

seeds = st.integers(0, 2**32 - 1)

# Three groups in turn, and the CDFs that isodistrreg 0.6.0 fits to them at the event times.
X = np.arange(24) % 3
Y = np.array([9, 9, 9, 3, 3, 1, 1, 1, 2, 7, 6, 8, 5, 5, 8, 6, 6, 5, 5, 8, 3, 7, 6, 1])
OBSERVED = np.array([digit == "1" for digit in "000101111111110011111011"])
PEER = np.array(
    [
        [0.166667, 0.208333, 0.291667, 0.5, 0.628049, 0.70229, 0.810373],
        [0.166667, 0.208333, 0.291667, 0.461538, 0.599437, 0.679389, 0.795786],
        [0.166667, 0.208333, 0.291667, 0.461538, 0.599437, 0.625, 0.75],
    ]
)


def test_it_differs_from_isodistrreg_only_in_what_a_censored_row_follows():
    data = X, Y, OBSERVED, np.ones(24)
    nodes, times, as_peer = definitions.censored_hazard(*data, follows_own_node=True)
    assert_allclose(as_peer, PEER, atol=1e-6)
    found = ig.fit_hazard(X, Y, observed=OBSERVED).predict(nodes).cdf(times)
    assert_allclose(found, definitions.censored_hazard(*data)[2], atol=1e-12)
    assert_allclose(found[:, :3], PEER[:, :3], atol=1e-6)  # Until a row is censored.


@given(seeds)
def test_it_is_the_limit_of_the_iteration(seed):
    rng = np.random.default_rng(seed)
    k, n = rng.integers(1, 8), rng.integers(9, 30)
    x, y, observed = np.arange(n) % k, rng.integers(1, 9, n), rng.random(n) < 0.6
    y[:k], observed[:k], observed[-1] = 9, False, True  # Every node is followed to the end.
    weights = rng.uniform(0.5, 2, n)
    nodes, times, expected = definitions.censored_hazard(x, y, observed, weights)
    model = ig.fit_hazard(x, y, observed=observed, weights=weights)
    assert_allclose(model.predict(nodes).cdf(times), expected, atol=1e-10)


@given(seeds)
def test_one_node_is_kaplan_meier_and_many_keep_the_order(seed):
    rng = np.random.default_rng(seed)
    y, observed = rng.integers(1, 15, 30), np.append(True, rng.random(29) < rng.random())
    found = ig.fit_hazard(0 * y, y, observed=observed).predict([0]).cdf(np.unique(y))
    assert_allclose(found[0], definitions.product_limit(y, observed, np.ones(30), np.unique(y)))
    survival = ig.fit_hazard(np.arange(30), y, observed=observed).fitted().sf(np.arange(16))
    before, after = survival[:, :-1], survival[:, 1:]
    assert (after[:-1] * before[1:] <= after[1:] * before[:-1] + 1e-13).all()
    # No death is certain where a row was seen alive.
    assert (survival[np.arange(30), y - observed] > 0).all()


def test_censored_rows_are_not_dropped_on_a_continuous_covariate(rng):
    x, z = rng.random(4000), np.array([1, 2, 3])
    events, ends = rng.exponential(1 + 2 * x), rng.exponential(3, 4000)
    model = ig.fit_hazard(x, np.minimum(events, ends), observed=events <= ends)
    assert abs((model.fitted().sf(z) - np.exp(-z / (1 + 2 * x[:, None]))).mean()) < 0.02


def test_with_no_censored_row_it_is_the_fit_without_observed():
    fits = ig.fit_hazard(X, Y, observed=np.ones(24)), ig.fit_hazard(X, Y)
    assert_array_equal(*(each.fitted().cdf(Y) for each in fits))


def test_what_cannot_take_censored_rows_names_what_can():
    with pytest.raises(ValueError, match=r"Learned\(\), or use idrgraph\.fit_censored"):
        ig.fit_hazard([[1, 2], [2, 1]], [1, 2], observed=[1, 0])
    with pytest.raises(ValueError, match="censor"):
        ig.fit_hazard(X, Y, observed=OBSERVED).confidence([1])
