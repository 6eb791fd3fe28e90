import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import idrgraph as ig
from idrgraph import scores
from tests.oracles import B_X, B_Y, problem, seeds


def test_potential_crps_by_hand():
    assert scores.potential_crps(B_X, B_Y).mean() == pytest.approx(1 / 6)
    assert scores.potential_crps([0, 0, 0], B_Y).mean() == pytest.approx(4 / 9)
    assert scores.potential_skill(B_X, B_Y) == pytest.approx(1 - (1 / 6) / (4 / 9))
    assert scores.potential_crps([2**53, 2**53 + 1], [1, 2]).tolist() == [0, 0]
    assert scores.potential_crps([1.0, 0.0], [-1.6e308, 1.6e308]).tolist() == [0.8e308] * 2
    skipped = scores.potential_crps([*B_X, None, 0], [*B_Y, 0, None], missing="skip")
    assert_allclose(skipped, [0.25, 0.25, 0, np.nan, np.nan])


@given(seeds)
def test_potential_crps_equals_a_fit_and_its_score(seed):
    X, y, _ = problem(seed, 5000 if seed % 4 == 0 else 100, columns=1)
    x = X[:, 0] + np.random.default_rng(seed).random(len(y)) * (seed % 3 == 0)
    assert_allclose(scores.potential_crps(x, y), scores.crps(ig.fit(x, y).fitted(), y), rtol=1e-11)


@given(seeds)
def test_the_decomposition_equals_a_fit_on_the_whole_cdfs(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 80), rng.integers(1, 12)
    centres = rng.normal(size=(n, 1))
    members = (centres + rng.normal(size=(n, m))).round(seed % 3)
    members[:, 1:][rng.random((n, m - 1)) < 0.2] = np.nan
    weights = rng.random((n, m)) if seed % 2 else None
    forecast = ig.Forecast.from_ensemble(members, weights, missing="skip")
    y = rng.choice([1, -1]) * centres[:, 0] + rng.normal(size=n)

    whole = ig.fit(
        -forecast.cdf(np.unique(members[~np.isnan(members)])), y, order=ig.Componentwise()
    )
    best, score = scores.crps(whole.fitted(), y).mean(), scores.crps(forecast, y).mean()
    unc = abs(y[:, None] - y).mean() / 2
    parts = scores.decompose_crps(forecast, y)
    assert parts == pytest.approx((score, score - best, unc - best, unc), abs=1e-11)
    assert min(parts.mcb, parts.dsc) >= 0
