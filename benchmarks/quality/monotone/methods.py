"""Ours and the rival. Every column raises the outcome."""

from itertools import product

import numpy as np

import idrgraph as ig

from ...arrays import Array
from ..methods import Method, Predict, crossfit, forest, tuned_forest

_FEW_VALUES, _FOLDS = 64, 5
_LEVELS = (np.arange(400) + 0.5) / 400


def monotone_lightgbm(X: Array, y: Array) -> Predict:
    """The mean of five folds, each stopped early, plus their pooled out-of-fold errors.

    It works on log y if y is positive and has many values, and is rounded to them if it has few.
    """
    return _boosted(X, y, _may_log(y), {})[1]


def tuned_lightgbm(X: Array, y: Array) -> Predict:
    """The same, with the scale and the sizes of trees and leaves that score best out of fold."""
    grid = product({False, _may_log(y)}, (2, 4, 8, 20), (5, 20))
    fits = (_boosted(X, y, log, {"num_leaves": a, "min_data_in_leaf": b}) for log, a, b in grid)
    return min(fits, key=lambda fit: fit[0])[1]


def _may_log(y: Array) -> bool:
    return bool(y.min() > 0 and len(np.unique(y)) > _FEW_VALUES)


def _boosted(X: Array, y: Array, is_logged: bool, own: dict[str, int]) -> tuple[float, Predict]:
    """With its mean absolute error out of fold."""
    import lightgbm

    values = np.unique(y)
    target = np.log(y) if is_logged else y
    settings = {
        "monotone_constraints": [1] * X.shape[1],
        "monotone_constraints_method": "intermediate",
        "learning_rate": 0.06,
        "num_leaves": 8 if len(y) < 3000 else 20,
        "num_threads": 1,
        "verbose": -1,
    } | own
    models, errors = [], np.empty(len(y))
    for fold in range(_FOLDS):
        held = np.arange(len(y)) % _FOLDS == fold
        data = lightgbm.Dataset(X[~held], target[~held])
        stop = [lightgbm.early_stopping(30, verbose=False)]
        checks = [data.create_valid(X[held], target[held])]
        models.append(lightgbm.train(settings, data, 2000, checks, callbacks=stop))
        errors[held] = target[held] - models[-1].predict(X[held], num_threads=1)

    def predict(new: Array) -> ig.Forecast:
        points = np.mean([model.predict(new, num_threads=1) for model in models], axis=0)
        members = points[:, None] + np.quantile(errors, _LEVELS)
        if len(values) <= _FEW_VALUES:
            members = values[np.searchsorted((values[1:] + values[:-1]) / 2, members)]
        return ig.Forecast.from_ensemble(np.exp(members) if is_logged else members)

    points = target - errors + np.median(errors)
    return abs(y - (np.exp(points) if is_logged else points)).mean(), predict


RIVAL = "monotone LightGBM"
METHODS: dict[str, Method] = {
    RIVAL: monotone_lightgbm,
    "fit": lambda X, y: ig.fit(X, y).predict,
    "fit, learned": lambda X, y: ig.fit(X, y, order=ig.Learned()).predict,
    "subag, learned": lambda X, y: (
        ig.subag(X, y, order=ig.Learned(), subsamples=20, seed=0).predict
    ),
    "crossfit, ordered": lambda X, y: ig.crossfit(X, y, order=ig.Componentwise()).predict,
    "crossfit": crossfit,
    "tuned monotone LightGBM": tuned_lightgbm,
    "forest": forest,
    "tuned forest": tuned_forest,
}
