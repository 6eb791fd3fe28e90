"""Each method fits training rows on one thread, and returns what forecasts new ones.

Rivals that tune or stop early do so on the last fifth of the training rows, and then fit all.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri

import idrgraph as ig

from ..arrays import Array
from .datasets import Split, split

Predict = Callable[[Array], ig.Forecast]
Method = Callable[[Array, Array], Predict]

LEVELS = (np.arange(200) + 0.5) / 200
_BOOSTED_LEVELS = np.arange(1, 20) / 20
_LIGHTGBM: dict[str, Any] = {"min_child_samples": 5, "n_jobs": 1, "verbose": -1, "random_state": 0}


def crossfit(X: Array, y: Array) -> Predict:
    return ig.crossfit(X, y, seed=0).predict


def linear_index(X: Array, y: Array) -> Predict:
    return ig.fit_index(X, y, seed=0).predict


def forest(X: Array, y: Array, **settings: Any) -> Predict:
    from quantile_forest import RandomForestQuantileRegressor

    trees = RandomForestQuantileRegressor(random_state=0, **settings).fit(X, y)
    return lambda new: ig.Forecast.from_ensemble(trees.predict(new, LEVELS.tolist()))


def tuned_forest(X: Array, y: Array) -> Predict:
    inner = _validation(X, y)
    shares = (1 / 3, 1.0) if X.shape[1] < 20 else (1 / 3,)
    grid = [
        {"min_samples_leaf": leaf, "max_features": share, "max_samples_leaf": None}
        for leaf, share in product((1, 5, 20), shares)
    ]

    def loss(settings: dict[str, Any]) -> float:
        forecast = forest(inner.X, inner.y, n_estimators=30, **settings)(inner.X_new)
        return float(ig.scores.crps(forecast, inner.y_new).mean())

    return forest(X, y, **min(grid, key=loss))


def ngboost(X: Array, y: Array) -> Predict:
    """With its normal distribution."""
    from ngboost import NGBRegressor

    inner = _validation(X, y)
    settings = {"learning_rate": 0.04, "minibatch_frac": 0.5, "verbose": False, "random_state": 0}
    settings["col_sample"] = min(1.0, 20 / X.shape[1])
    trial = NGBRegressor(n_estimators=1000, early_stopping_rounds=20, **settings).fit(*inner)
    model = NGBRegressor(n_estimators=trial.best_val_loss_itr + 1, **settings).fit(X, y)

    def predict(new: Array) -> ig.Forecast:
        normal = model.pred_dist(new).params
        members = normal["loc"][:, None] + normal["scale"][:, None] * ndtri(LEVELS)
        return ig.Forecast.from_ensemble(members)

    return predict


def boosted_quantiles(X: Array, y: Array) -> Predict:
    """A model for each of 19 levels, with as many trees as suit the median."""
    settings = _stopped(X, y, objective="quantile", alpha=0.5)
    models = [_lightgbm(settings | {"alpha": level}).fit(X, y) for level in _BOOSTED_LEVELS]

    def predict(new: Array) -> ig.Forecast:
        values = np.sort([model.predict(new) for model in models], axis=0).T
        members = [np.interp(LEVELS, _BOOSTED_LEVELS, row) for row in values]
        return ig.Forecast.from_ensemble(members)

    return predict


def conformal_system(X: Array, y: Array) -> Predict:
    """LightGBM's out-of-fold errors, scaled by the errors of each row's nearest neighbours."""
    from crepes import ConformalPredictiveSystem
    from crepes.extras import DifficultyEstimator
    from sklearn.model_selection import cross_val_predict

    model = _lightgbm(_stopped(X, y))
    errors = y - cross_val_predict(model, X, y)
    model.fit(X, y)
    centre, scale = X.mean(axis=0), X.std(axis=0)
    Z = (X - centre) / scale
    difficulty = DifficultyEstimator().fit(Z[::2], residuals=errors[::2])
    system = ConformalPredictiveSystem().fit(errors[1::2], sigmas=difficulty.apply(Z[1::2]))

    def predict(new: Array) -> ig.Forecast:
        sigmas = difficulty.apply((new - centre) / scale)
        members = system.predict(model.predict(new), sigmas=sigmas, return_cpds=True)
        return ig.Forecast.from_ensemble(members)

    return predict


def _validation(X: Array, y: Array) -> Split:
    return split(X, y, 4 * len(y) // 5)


def _lightgbm(settings: dict[str, Any]) -> Any:
    from lightgbm import LGBMRegressor

    return LGBMRegressor(**_LIGHTGBM | settings)


def _stopped(X: Array, y: Array, **settings: Any) -> dict[str, Any]:
    """The settings, with the number of trees that early stopping finds."""
    import lightgbm

    inner = _validation(X, y)
    data = lightgbm.Dataset(inner.X, inner.y)
    held = [data.create_valid(inner.X_new, inner.y_new)]
    stop = [lightgbm.early_stopping(20, verbose=False)]
    trial = lightgbm.train(_LIGHTGBM | settings, data, 500, held, callbacks=stop)
    return settings | {"n_estimators": trial.best_iteration}


OURS, BASELINE = "crossfit", "forest"
METHODS: dict[str, Method] = {
    OURS: crossfit,
    BASELINE: forest,
    "tuned forest": tuned_forest,
    "NGBoost": ngboost,
    "LightGBM quantiles": boosted_quantiles,
    "crepes": conformal_system,
    "fit_index": linear_index,
}
