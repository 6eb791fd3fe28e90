import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import idrgraph as ig
from idrgraph.sklearn import CrossfitRegressor, IDRClassifier, IDRRegressor, crps_scorer
from tests.oracles import gamma_data


def random_folds(estimator):
    reason = "a repeated row may fall into several folds, and a weighted one cannot"
    is_random = isinstance(estimator, CrossfitRegressor)
    return {"check_sample_weight_equivalence_on_dense_data": reason} if is_random else {}


@parametrize_with_checks(
    [IDRRegressor(), IDRClassifier(), CrossfitRegressor(Ridge(), folds=2)],
    expected_failed_checks=random_folds,
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_it_predicts_like_the_model(rng):
    X = pd.DataFrame({"shop": rng.choice(["a", "b"], 80), "x": rng.random(80)})
    y, weights, order = rng.normal(size=80), rng.random(80), ig.Nominal("shop")
    estimator = clone(IDRRegressor(order)).fit(X, y, sample_weight=weights)
    forecast = ig.fit(X, y, order=order, weights=weights).predict(X)
    assert_array_equal(estimator.predict(X), forecast.mean())
    assert_array_equal(estimator.predict_quantiles(X, [0.2, 0.4]), forecast.quantile([0.2, 0.4]))
    expected = -np.average(ig.scores.crps(forecast, y), weights=weights)
    assert crps_scorer(estimator, X, y, weights) == pytest.approx(expected)


def test_a_grid_search_over_a_pipeline(rng):
    X, y = gamma_data(rng, 300, 2)
    pipeline = make_pipeline(StandardScaler(), IDRRegressor(random_state=0))
    grid = {
        "idrregressor__order": [ig.Componentwise().reversed(), None],
        "idrregressor__subsamples": [None, 20],
    }
    search = GridSearchCV(pipeline, grid, scoring=crps_scorer, cv=3, error_score="raise").fit(X, y)
    assert search.best_params_ == {"idrregressor__order": None, "idrregressor__subsamples": 20}
    assert crps_scorer(search, X, y) == crps_scorer(clone(search.best_estimator_).fit(X, y), X, y)


def test_each_fit_starts_afresh(rng):
    x = rng.random(20)
    estimator = IDRRegressor().fit(pd.DataFrame({"a": x, "b": x}), x).fit({"c": x}, -x)
    assert not hasattr(estimator, "feature_names_in_")
    expected = ig.fit(x, -x).predict(x).mean()
    assert_array_equal(estimator.predict(pd.DataFrame({"c": x})), expected)


@pytest.mark.parametrize("order", [None, {0: 1, 1: -1}])
def test_the_order_is_read_as_fit_reads_it(rng, order):
    X = rng.random((200, 5))
    y = X[:, 0] - X[:, 1] + 0.1 * rng.normal(size=200)
    X[::9, 1] = np.nan if order else 0
    found = IDRRegressor(order).fit(X, y)
    assert isinstance(found.model_.order, ig.Learned)
    assert_array_equal(found.predict(X), ig.fit(X, y, order=order).predict(X).mean())


@pytest.mark.parametrize("form", ["numbers", "text", "declared", "declared numbers"])
def test_ordered_classes_have_the_probabilities_of_the_fit(rng, form):
    x = rng.random((200, 1))
    ranks = (3 * x[:, 0] + 0.5 * rng.normal(size=200)).clip(0, 2).astype(int)
    classes = {"numbers": [2, 5, 7], "declared numbers": [7, 2, 5]}.get(
        form, ["low", "mid", "high"]
    )
    y = np.array(classes)[ranks]
    y = pd.Series(pd.Categorical(y, classes, ordered=True)) if "declared" in form else y
    classifier = IDRClassifier().fit(x, y)
    assert classifier.classes_.tolist() == sorted(classes)
    expected = np.diff(ig.fit(x, ranks).predict(x).cdf([-1, 0, 1, 2]))
    assert_array_equal(classifier.predict_proba(x), expected[:, np.argsort(classes)])
    assert classifier.predict([[0], [1]]).tolist() == classes[::2]


def test_classes_that_nothing_ranks_are_refused(rng):
    with pytest.raises(ValueError, match="ordered category"):
        IDRClassifier({}).fit(rng.random((60, 2)), list("abc") * 20)
