"""The rivals. Each takes a data frame, its outcomes and the directions of its columns.

A booster gives a point forecast, or the probability of an event. It is fitted to five folds, each
stopped early on the rows left out. Its distribution is the mean of the five, plus their pooled
out-of-fold errors. It works on log y if y is positive and has many values. It is rounded to the
values of y if they are few, and clipped at 0 if that is the least y.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import idrgraph as ig

from ...arrays import Array
from ..datasets import is_event
from ..methods import Method, Predict
from .tables import Directions

Points = Callable[[Array], Array]
# From the coded columns, the target, the rows left out, the signs, and which columns hold labels.
Booster = Callable[[Array, Array, np.ndarray, list[int], list[bool]], Points]

_FEW_VALUES, _FOLDS = 64, 5
_GAP = -1e12
_LEVELS = (np.arange(400) + 0.5) / 400


def monotone_lightgbm(X: pd.DataFrame, y: Array, directions: Directions) -> Predict:
    return _boosted(_lightgbm, X, y, directions, _may_log(y))[1]


def tuned_lightgbm(X: pd.DataFrame, y: Array, directions: Directions) -> Predict:
    """With the scale, and the sizes of trees and leaves, that score best out of fold."""
    fits = (
        _boosted(partial(_lightgbm, num_leaves=a, min_data_in_leaf=b), X, y, directions, log)
        for log, a, b in product({False, _may_log(y)}, (2, 4, 8, 20), (5, 20))
    )
    return min(fits, key=lambda fit: fit[0])[1]


def ebm(X: pd.DataFrame, y: Array, directions: Directions) -> Predict:
    """The explainable boosting machine of the package interpret."""
    return _boosted(_ebm, X, y, directions, _may_log(y))[1]


def on_codes(method: Method, X: pd.DataFrame, y: Array, directions: Directions) -> Predict:
    """A forest, which takes only numbers and no directions. A gap is lower than any value."""
    code = _coder(X)
    predict = method(np.nan_to_num(code(X), nan=_GAP), y)
    return lambda new: predict(np.nan_to_num(code(new), nan=_GAP))


def _boosted(
    booster: Booster, X: pd.DataFrame, y: Array, directions: Directions, is_logged: bool
) -> tuple[float, Predict]:
    """With its error out of fold: the mean absolute one, or the Brier score."""
    code, values = _coder(X), np.unique(y)
    codes, signs = code(X), [directions.get(name, 0) for name in X]
    target = np.log(y) if is_logged else y
    models, points = [], np.empty(len(y))
    for fold in range(_FOLDS):
        held = np.arange(len(y)) % _FOLDS == fold
        models.append(booster(codes, target, held, signs, [_has_labels(X[name]) for name in X]))
        points[held] = models[-1](codes[held])
    errors = target - points

    def predict(new: pd.DataFrame) -> ig.Forecast:
        new_codes = code(new)
        mean = np.mean([model(new_codes) for model in models], axis=0)
        if is_event(y):
            return ig.Forecast.from_cdf(values, np.column_stack([1 - mean, np.ones(len(mean))]))
        members = mean[:, None] + np.quantile(errors, _LEVELS)
        if len(values) <= _FEW_VALUES:
            members = values[np.searchsorted((values[1:] + values[:-1]) / 2, members)]
        elif values[0] == 0:
            members = members.clip(0)
        return ig.Forecast.from_ensemble(np.exp(members) if is_logged else members)

    if is_event(y):
        return float(np.mean(errors**2)), predict
    medians = points + np.median(errors)
    return abs(y - (np.exp(medians) if is_logged else medians)).mean(), predict


def _lightgbm(
    X: Array, y: Array, held: np.ndarray, signs: list[int], are_labels: list[bool], **own: Any
) -> Points:
    import lightgbm

    settings = {
        "objective": "binary" if is_event(y) else "regression",
        "monotone_constraints": signs,
        "monotone_constraints_method": "intermediate",
        "learning_rate": 0.06,
        "num_leaves": 8 if len(y) < 3000 or is_event(y) else 20,
        "num_threads": 1,
        "verbose": -1,
    } | own
    labelled = np.flatnonzero(are_labels).tolist()
    data = lightgbm.Dataset(X[~held], y[~held], categorical_feature=labelled)
    stop = [lightgbm.early_stopping(30, verbose=False)]
    checks = [data.create_valid(X[held], y[held])]
    model = lightgbm.train(settings, data, 2000, checks, callbacks=stop)
    return partial(model.predict, num_threads=1)


def _ebm(X: Array, y: Array, held: np.ndarray, signs: list[int], are_labels: list[bool]) -> Points:
    """Its defaults, but for the folds as its bags, ten pairs, and fewer and longer steps."""
    from interpret.glassbox import ExplainableBoostingClassifier, ExplainableBoostingRegressor

    model = (ExplainableBoostingClassifier if is_event(y) else ExplainableBoostingRegressor)(
        feature_types=["nominal" if is_label else "continuous" for is_label in are_labels],
        monotone_constraints=signs,
        interactions=10,
        learning_rate=0.08,
        smoothing_rounds=50,
        interaction_smoothing_rounds=25,
        early_stopping_rounds=30,
        max_bins=256,
        outer_bags=1,
        n_jobs=1,
    ).fit(X, y, bags=np.where(held, -1, 1)[:, None])
    return (lambda new: model.predict_proba(new)[:, 1]) if is_event(y) else model.predict


def _coder(X: pd.DataFrame) -> Callable[[pd.DataFrame], Array]:
    """What numbers the labels of a table. A gap, and a label that X lacks, become NaN."""
    codes = {
        name: {label: k for k, label in enumerate(sorted(column.dropna().unique()))}
        for name, column in X.items()
        if _has_labels(column)
    }
    return lambda new: np.column_stack(
        [new[name].map(codes[name]) if name in codes else new[name] for name in X]
    ).astype(float)


def _has_labels(column: pd.Series) -> bool:
    return column.dtype.kind not in "biuf"


def _may_log(y: Array) -> bool:
    return bool(y.min() > 0 and len(np.unique(y)) > _FEW_VALUES)
