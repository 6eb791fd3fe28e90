"""Each method gives a forecast for the new rows of a split, without seeing their outcomes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from quantile_forest import RandomForestQuantileRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LassoCV
from threadpoolctl import threadpool_limits

import idrgraph as ig

from .datasets import Split, split

JOBS = 2
LEAF_SIZES = (5, 10, 20, 40, 80)
LEVELS = ((np.arange(200) + 0.5) / 200).tolist()


def validation(data: Split) -> Split:
    """The last fifth of the training rows, held out."""
    return split(data.X, data.y, 4 * len(data.y) // 5)


def mean_crps(forecast: Any, data: Split) -> float:
    return float(ig.scores.crps(forecast, data.y_new).mean())


def _predicting(fit: Callable[..., Any], **options: Any) -> Callable[[Split], Any]:
    def method(data: Split) -> Any:
        with threadpool_limits(1):
            return fit(data.X, data.y, n_jobs=JOBS, **options).predict(data.X_new, n_jobs=JOBS)

    return method


def _selected(X: Any, y: Any, **options: Any) -> ig.Model:
    return ig.select_order(X, y, cv=3, **options).model


def _conformal(data: Split) -> ig.Forecast:
    """On a lasso index, learned from the other half of the rows."""
    index = LassoCV(cv=3, alphas=20, max_iter=5000).fit(data.X[::2], data.y[::2]).predict
    return ig.conformal(index(data.X[1::2]), data.y[1::2], index(data.X_new), n_jobs=JOBS).forecast


def _forest(data: Split, leaf: int, trees: int) -> ig.Forecast:
    forest = RandomForestQuantileRegressor(
        trees,
        min_samples_leaf=leaf,
        max_features=1 / 3,
        max_samples_leaf=None,
        n_jobs=JOBS,
        random_state=0,
    )
    return ig.Forecast.from_ensemble(forest.fit(data.X, data.y).predict(data.X_new, LEVELS))


def _tuned_forest(data: Split) -> ig.Forecast:
    inner = validation(data)
    return _forest(
        data, min(LEAF_SIZES, key=lambda k: mean_crps(_forest(inner, k, 50), inner)), 200
    )


_BOOSTING = HistGradientBoostingRegressor(max_depth=3, max_iter=60, max_bins=32)

# The best of these on the validation rows is our choice.
CANDIDATES = {
    "plain IDR": _predicting(ig.fit),
    "subag": _predicting(ig.subag, subsamples=20, seed=0),
    "subag, 2 columns": _predicting(ig.subag, subsamples=40, size=0.25, columns=2, seed=0),
    "select_order": _predicting(_selected),
    "index, linear": _predicting(ig.fit_index, seed=0),
    "index, boosting": _predicting(ig.fit_index, index=_BOOSTING, splits=10, seed=0),
    "index, both": _predicting(ig.fit_index, index=["linear", _BOOSTING], splits=10, seed=0),
}
OTHERS = {
    "index, 1 split": _predicting(ig.fit_index, splits=1, seed=0),
    "the same, smoothed": lambda data: OTHERS["index, 1 split"](data).smooth(),
    "conformal": _conformal,
    "marginal": _predicting(ig.fit, order=ig.Ignored()),
    "quantile forest": _tuned_forest,
}
