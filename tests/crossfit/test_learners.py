"""Each learner against an independent computation."""

import lightgbm
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import LogisticRegression, Ridge

from idrgraph._forecast import Batches
from idrgraph._input import read_table
from idrgraph._learners import boosting, gaussian_process, point_model, ridge
from idrgraph._learners.encoding import Encoder, Target, inner_means
from idrgraph._learners.folds import Folds
from idrgraph._learners.forest import Forest, Histograms
from idrgraph._learners.sample import Sample
from idrgraph._learners.trees import Sieve
from idrgraph._methods.stacked.crossfit.atoms import logistic_line


def halves(n):
    rows = np.arange(n, dtype=np.int32)
    return Folds([(rows[::2], rows[1::2]), (rows[1::2], rows[::2])], np.full(2, 0.5))


def smooth_sample(rng, n=120):
    X = rng.uniform(-1, 1, (n, 3))
    y = np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + 0.1 * rng.normal(size=n)
    return Sample(X, y, rng.uniform(0.5, 1.5, n))


def matern(scales):
    return Matern(np.sqrt(5) / scales, "fixed", nu=2.5)


def leaf_of(trees, node, x):
    while trees.cut[node] != np.inf:
        node = trees.child[node] + (x[trees.column[node]] > trees.cut[node])
    return node


def test_the_deviance_of_the_gaussian_process_and_its_gradient(rng):
    X, y, *_ = smooth_sample(rng, 40)

    def expected(logs):
        shape = matern(np.exp(logs[:-1]))(X) + np.exp(logs[-1]) * np.eye(40)
        variance = y @ np.linalg.solve(shape, y) / 40
        constant = 40 * (1 + np.log(2 * np.pi))
        return -2 * stats.multivariate_normal(cov=variance * shape).logpdf(y) - constant

    logs = rng.normal(size=4)
    value, gradient = gaussian_process._deviance(logs, X, y)
    assert_allclose(value, expected(logs))
    assert_allclose(gradient, optimize.approx_fprime(logs, expected, 1e-6), 1e-3, 1e-4)


def test_tuning_finds_the_noise_and_the_idle_column(rng):
    scales, noise = gaussian_process._tune(*smooth_sample(rng)[:2])
    assert scales[2] < 0.2 * scales[1] < 0.2 * scales[0]
    assert noise < 0.02


@pytest.mark.parametrize("most_centres", [800, 20])
def test_the_gaussian_process_is_that_of_scikit_learn(rng, monkeypatch, most_centres):
    sample, folds, scales = smooth_sample(rng), halves(120), np.array([2.0, 1.0, 0.3])
    monkeypatch.setattr(gaussian_process, "_tune", lambda *_: (scales, 0.05))
    monkeypatch.setattr(gaussian_process, "_MOST_CENTRES", most_centres)
    models = gaussian_process.fit_gaussian_processes(sample, folds, np.ones(3), rng)
    new, expected = rng.uniform(-1, 1, (30, 3)), []
    for model, (train, _) in zip(models, folds.splits, strict=True):
        X, y, weights, *_ = sample.take(train)
        if most_centres > 60:
            exact = GaussianProcessRegressor(matern(scales), alpha=0.05 / weights).fit(X, y)
            expected.append(exact.predict(new))
        else:
            basis = Nystroem(matern(scales), n_components=20).fit(model.centres / scales).transform
            fit = Ridge(0.05, fit_intercept=False).fit(basis(X), y, weights)
            expected.append(fit.predict(basis(new)))
        assert_allclose(model.predict(new), expected[-1], atol=1e-6)
    both = type(models[0]).weighted_sum(list(zip(models, [0.3, 0.7], strict=True)))
    assert_allclose(both.predict(new), np.dot([0.3, 0.7], expected), atol=1e-6)


@pytest.mark.parametrize("is_event", [False, True])
def test_boosting_is_lightgbm_under_the_loss(rng, monkeypatch, is_event):
    """The log loss is LightGBM's own. The Huber loss is written out here."""
    sample, folds, seen = smooth_sample(rng, 400), halves(400), {}
    sample = sample._replace(y=1.0 * (sample.y > 0.9), is_event=True) if is_event else sample
    booster = lightgbm.Booster
    monkeypatch.setattr(
        lightgbm, "Booster", lambda own, data: seen.update(own) or booster(own, data)
    )
    model = boosting.boost(sample, folds, np.zeros(3, np.int32), "best", 0, np.inf, 1)[0][0]
    X, y, weights, *_ = sample.take(folds.splits[0][0])
    start = np.log((weights @ y + 0.5) / (weights @ (1 - y) + 0.5)) if is_event else np.median(y)

    def huber(fitted, _):
        bound = np.sort(abs(fitted - y))[180]
        slopes = np.clip(fitted - y, -bound, bound)
        return weights * slopes, weights * np.where(slopes == fitted - y, 1, slopes / (fitted - y))

    own = seen | {"objective": "binary" if is_event else huber}
    data = lightgbm.Dataset(X, y, weight=weights if is_event else None, init_score=[start] * 200)
    expected = start + lightgbm.train(own, data, 10).predict(sample.X, raw_score=True)
    first = model.trees._replace(roots=model.trees.roots[:10])
    assert_allclose(first.total(sample.X, model.values), expected, atol=1e-4)


def test_boosting_stops_where_held_out_rows_are_best(rng):
    sample, signs = smooth_sample(rng, 400), np.zeros(3, np.int32)
    noise = sample._replace(y=rng.normal(size=400))
    counts = [
        len(boosting.boost(each, halves(400), signs, "best", 0, np.inf, 1)[0][0].trees.roots)
        for each in (noise, sample)
    ]
    assert counts[0] == 10 < 40 <= counts[1]


def test_our_trees_predict_as_lightgbm_does_by_either_route(rng):
    X = rng.normal(size=(2500, 3))
    own = {"verbose": -1, "max_bin": 2000, "num_leaves": 63, "num_threads": 1}
    booster = lightgbm.train(own, lightgbm.Dataset(X, X[:, 0] * X[:, 1]), 60)
    model = boosting._parse(booster.model_to_string(), 0)
    cuts = np.unique(model.trees.cut[model.trees.column == 0])[:-1]
    assert len(cuts) > 300  # More than one lane holds.
    X[: len(cuts), 0] = cuts
    walked = model.trees.total(X, model.values)
    assert_allclose(walked, booster.predict(X, num_threads=1), atol=1e-14)
    assert_array_equal(Sieve(model.trees).total(X, model.values), walked)
    assert_allclose(model.weighted_sum([(model, 1), (model, 2)]).predict(X), 3 * walked, atol=1e-13)


def against_the_signs(trees, values, signs):
    """How many pairs of leaves of one tree lie along a column, and go against its sign."""
    low, high = np.full((2, len(values), len(signs)), [[[-np.inf]], [[np.inf]]])
    for node in np.flatnonzero(trees.cut != np.inf):
        left, j = trees.child[node], trees.column[node]
        low[left : left + 2], high[left : left + 2] = low[node], high[node]
        high[left, j] = low[left + 1, j] = trees.cut[node]
    count = 0
    for nodes in np.split(np.arange(len(values)), trees.roots[1:]):
        at = nodes[trees.cut[nodes] == np.inf]
        before = high[at, None] <= low[None, at]
        meets = (before | before.transpose(1, 0, 2)).sum(axis=2) == 1
        rise = values[None, at] - values[at, None]
        count += (meets[..., None] & before & (rise[..., None] * signs < 0)).sum()
    return count


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.sampled_from(["best", "random"]), st.booleans())
def test_every_tree_keeps_the_signs_everywhere(seed, cuts, is_event):
    rng = np.random.default_rng(seed)
    X, signs = rng.normal(size=(1200, 4)).round(1), np.array([1, -1, 0, 1], np.int32)
    y = np.sin(X @ rng.normal(size=4)) + X[:, 0] * X[:, 2] + X[:, 3] + rng.normal(size=1200)
    sample = Sample(X, 1.0 * (y > 1) if is_event else y, np.ones(1200), is_event=is_event)
    model = boosting.boost(sample, halves(1200), signs, cuts, seed, np.inf, 1, is_pilot=True)[0][0]
    assert against_the_signs(model.trees, model.values, signs) == 0
    assert against_the_signs(model.trees, model.values, -signs) > 0


@pytest.mark.parametrize("is_event", [False, True])
def test_the_blend_has_about_the_least_loss(rng, is_event):
    truth = rng.normal(size=20_000)
    y = 1.0 * (rng.logistic(truth) > 0) if is_event else truth + 0.2 * rng.normal(size=20_000)
    predictions = truth + [[0.5], [1.0], [9.0]] * rng.normal(size=(3, 20_000))
    sample = Sample(truth[:, None], y, np.ones(20_000), is_event=is_event)
    # Independent errors are weighted by their precisions.
    assert_allclose(point_model._blending_weights(predictions, sample), [0.8, 0.2, 0], atol=0.04)


def test_a_forest_gives_the_weighted_rows_of_each_leaf(rng):
    sample, folds = smooth_sample(rng, 60), halves(60)
    forest, new = (
        Forest.grow(sample, 10 * sample.y, folds, 4, rng, None),
        rng.uniform(-1, 1, (3, 3)),
    )
    votes, z, expected = [(0, 0.25), (1, 0.75)], np.sort(10 * sample.y), np.zeros((3, 60))
    for fold, vote in votes:
        trees, (X, y, weights, *_) = forest.groves[fold].trees, sample.take(folds.splits[fold][0])
        for root in trees.roots:
            leaves = np.array([leaf_of(trees, root, x) for x in X])
            for case, x in enumerate(new):
                own = weights * (leaves == leaf_of(trees, root, x))
                assert np.count_nonzero(own) >= 4
                expected[case] += vote / len(trees.roots) * (10 * y <= z[:, None]) @ own / own.sum()
    assert_allclose(Batches(Histograms(forest, votes, new)).cdf(z), expected, atol=1e-6)
    means = forest.mean(votes, new, forest.by_leaf(forest.grid))
    assert_allclose(means, np.diff(expected, prepend=0) @ z, atol=1e-5)


@pytest.mark.parametrize("effect", ["location", "spread"])
def test_a_tree_first_cuts_the_column_that_matters(rng, effect):
    X, y = 1.0 * rng.integers(2, size=(400, 4)), rng.choice([-1.0, 1.0], 400)
    y = y + 3 * X[:, 2] if effect == "location" else y * (1 + 5 * X[:, 2])
    trees = Forest.grow(Sample(X, y, np.ones(400)), y, halves(400), 5, rng, None).groves[0].trees
    assert (trees.column[trees.roots] == 2).all()


@pytest.mark.parametrize("shape", [(60, 5), (30, 45)])
def test_the_ridge_has_the_least_generalised_cross_validation(rng, shape):
    design = rng.normal(size=shape)
    target, n, best = design[:, 0] + rng.normal(size=shape[0]), shape[0], (np.inf, None)
    for penalty in np.linalg.norm(design, 2) ** 2 * np.geomspace(1e-8, 1e3, 45):
        solve = np.linalg.solve(design.T @ design + penalty * np.eye(shape[1]), design.T)
        freedom, slopes = n - 1 - np.trace(design @ solve), solve @ target
        score = np.square(target - design @ slopes).sum() / freedom**2
        best = (score, slopes) if freedom > n / 10 and score < best[0] else best
    assert_allclose(ridge._ridge(design, target), best[1], atol=1e-8)


def test_the_linear_index_is_near_weighted_least_squares_on_the_ranks(rng):
    X, weights = rng.normal(5, [1, 100], (3000, 2)), np.repeat([1.0, 9.0], 1500)
    y = np.exp(X[:, 0] + np.repeat([-0.01, 0.01], 1500) * X[:, 1])
    plain = Ridge(0).fit(X, stats.rankdata(y) / 3000, weights).predict(X)
    found = ridge.LinearIndex.fit(X, y, weights).predict(X)
    assert_allclose(found, plain - np.average(plain, weights=weights), atol=0.005)


def test_the_encoding_is_what_pandas_computes(rng):
    frame = pd.DataFrame({"shop": rng.choice(["a", "b", "c", None], 200), "x": rng.random(200)})
    frame["day"] = pd.Timestamp("2020-01-02") + pd.to_timedelta(rng.integers(90, size=200), "D")
    frame.loc[:8, "x"] = np.nan
    table, folds = read_table(frame, "X", allow_missing=True), halves(200)
    target, shop = Target(rng.normal(size=200), rng.uniform(1, 2, 200)), frame["shop"].fillna("-")

    def means(known, described):
        own = pd.DataFrame({"sum": target.y * target.weights, "weight": target.weights}).iloc[known]
        totals = own.groupby(shop).sum() + 5 * own.sum() / own["weight"].sum()
        return shop.iloc[described].map(totals["sum"] / totals["weight"])

    encoder, rows = Encoder.learn(table, target, np.zeros(3, np.int32), folds), np.arange(200)
    X, (train, test) = encoder.encode(table), folds.splits[0]
    assert_allclose(X[:, 0], means(rows, rows))
    assert_allclose(encoder.encode(table.take(test), 0)[:, 0], means(train, test))
    inner = inner_means(table, target, train, rows // 4)[0]
    for k in range(5):
        is_own = train // 4 % 5 == k
        assert_allclose(inner[train[is_own]], means(train[~is_own], train[is_own]))
    x, known = frame["x"], frame["x"].dropna().sort_values().to_numpy()
    assert_allclose(X[:, 1], (x.fillna(x.median()) - x.median()) / (known[-10] - known[9]))
    assert sorted(X[:, 3:7].T.tolist()) == sorted(pd.get_dummies(shop).T.to_numpy().tolist())
    assert_allclose(X[:, 7:], np.c_[x.isna(), (frame["day"].dt.day_of_week - 3) % 7 / 7])


def test_the_chance_of_an_atom_is_a_logistic_regression(rng):
    index, weights = rng.normal(50, 10, 3000), rng.uniform(0.5, 1.5, 3000)
    events = rng.logistic(index / 5 - 14) > 0
    fit = LogisticRegression(C=1e9, tol=1e-9).fit(index[:, None], events, weights)
    assert_allclose(logistic_line(index, events, weights), [*fit.intercept_, *fit.coef_[0]], 5e-3)
    level = np.log(np.average(events, weights=weights) / np.average(~events, weights=weights))
    assert_allclose(logistic_line(-index, events, weights), [level, 0], atol=0.01)
