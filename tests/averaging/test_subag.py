import warnings

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from idrgraph._forecast import Batches, Stored
from tests.oracles import gamma_data


def member_cdfs(model, X, y, new, weights=None):
    members = [
        ig.fit(X[rows], y[rows], weights=None if weights is None else weights[rows])
        for rows in model.subsamples
    ]
    return np.array([member.predict(new).cdf(np.sort(y)) for member in members])


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("sampling", [{"size": 0.3}, {"size": 90, "replace": True}])
def test_it_is_the_mean_of_its_members(rng, d, sampling):
    X, y = gamma_data(rng, 80, d)
    weights = rng.integers(0, 3, 80)
    model = ig.subag(X, y, subsamples=7, seed=1, weights=weights, **sampling)
    cdf = model.predict(X + 0.3).cdf(np.sort(y))
    assert_allclose(cdf, member_cdfs(model, X, y, X + 0.3, weights).mean(axis=0), atol=1e-15)
    assert (cdf[:, -1] == 1).all()
    assert (weights[np.concatenate(model.subsamples)] > 0).all()


def test_sizes_are_counts_or_shares(rng):
    X, y = gamma_data(rng, 40, 1)
    for size, count in ((0.5, 20), (1.0, 40), (1, 1), (7, 7)):
        assert len(set(ig.subag(X, y, subsamples=1, size=size).subsamples[0])) == count


def test_out_of_bag_uses_only_members_that_did_not_see_the_row(rng):
    X, y = gamma_data(rng, 50, 2)
    model = ig.subag(X, y, subsamples=[range(0, 50, 2), np.arange(50) % 2 == 1, range(20)])
    unseen = np.array([~np.isin(np.arange(50), rows) for rows in model.subsamples])
    expected = (member_cdfs(model, X, y, X) * unseen[..., None]).sum(0) / unseen.sum(0)[:, None]
    assert_allclose(model.out_of_bag().cdf(np.sort(y)), expected, atol=1e-15)
    single = ig.subag(X, y, subsamples=[range(20)])
    assert len(single.out_of_bag(range(20, 50))) == 30
    with pytest.raises(ValueError, match=r"20 of the rows .* every subsample"):
        single.out_of_bag()


def test_one_seed_gives_one_result_on_any_workers(rng):
    X, y = gamma_data(rng, 150, 3)

    def means(seed, n_jobs):
        return ig.subag(X, y, subsamples=6, columns=2, seed=seed, n_jobs=n_jobs).fitted().mean()

    assert_array_equal(means(1, 3), means(1, None))
    with parallel_config("loky"):
        assert_array_equal(means(1, 2), means(1, 1))
    assert not np.array_equal(means(1, None), means(2, None))


@pytest.mark.parametrize("wrap", [np.asarray, lambda X: pd.DataFrame(X, columns=[2, 0, 1])])
def test_each_member_orders_by_its_own_columns(rng, wrap):
    X, y = gamma_data(rng, 60, 3)
    turned = 1 if wrap is np.asarray else 0
    order = ig.Componentwise(turned).reversed()
    model = ig.subag(wrap(X), y, subsamples=9, size=1.0, columns=2, seed=0, order=order)
    pairs = [draw.columns for draw in model._draws]
    assert len(set(map(tuple, pairs))) == 3
    signed = X * [1, -1, 1]
    expected = np.mean([ig.fit(signed[:, pair], y).fitted().mean() for pair in pairs], axis=0)
    assert_allclose(model.predict(wrap(X)).mean(), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"subsamples": 0}, "subsamples must be at least 1"),
        ({"subsamples": []}, "subsamples is empty"),
        ({"subsamples": [[0], [3]]}, r"subsamples\[1\] has the position 3"),
        ({"subsamples": [0, 1]}, r"subsamples\[0\] must hold the positions"),
        ({"subsamples": [[0]], "weights": [0, 1, 1]}, "weight zero"),
        ({"size": 4}, "only 3 rows"),
        ({"size": 2.0}, "size is a share"),
        ({"columns": 2}, "only 1 columns"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ig.subag([1, 2, 3], [1, 2, 3], **{"subsamples": 2} | arguments)


def test_a_column_with_too_many_thresholds_to_sweep_has_the_bits_of_its_steps():
    rng = np.random.default_rng(0)
    x, new = rng.uniform(size=20_000), rng.uniform(-0.01, 1.01, 300)
    model = ig.subag(x, x + 0.01 * rng.normal(size=len(x)), subsamples=4, seed=0)
    assert len(model.thresholds) > 2**14
    forecast = model.predict(new)
    steps = ig.Forecast(Batches(Stored(forecast._batches.steps())))
    assert np.array_equal(forecast.quantile([0.1, 0.5]), steps.quantile([0.1, 0.5]))
    assert np.array_equal(forecast.cdf(new[:20]), steps.cdf(new[:20]))
    assert np.array_equal(forecast.cdf_at(new), steps.cdf_at(new))


def test_a_sparse_named_order_warns_once():
    X = np.random.default_rng(0).uniform(size=(200, 8))
    arguments = {"subsamples": 3, "seed": 0, "order": ig.Componentwise()}
    with pytest.warns(ig.SparseOrderWarning) as caught:
        ig.subag(X, X.sum(axis=1), **arguments)
    assert len(caught) == 1 and caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ig.subag(X, X.sum(axis=1), columns=2, **arguments)
