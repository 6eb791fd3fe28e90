"""IDR as a scikit-learn regressor. Needs the ``sklearn`` extra."""

from typing import Any, Self

import numpy as np

from idrgraph._averaging import SubaggedModel, subag
from idrgraph._forecast import Forecast
from idrgraph._model import Model, fit
from idrgraph._order import Order
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph._table import pair_training, read_weights
from idrgraph.scores import crps

with needs_extra("sklearn"):
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.pipeline import Pipeline
    from sklearn.utils import check_random_state
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

__all__ = ["IDRRegressor", "crps_scorer"]


class IDRRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Isotonic distributional regression. `predict` gives the mean of each forecast.

    Parameters
    ----------
    order, n_jobs
        As for `idrgraph.fit`.
    subsamples, size, replace, columns
        As for `idrgraph.subag`, which is used unless ``subsamples`` is None.
    random_state : int or RandomState, optional
        Of the subsamples.

    Attributes
    ----------
    model_ : Model or SubaggedModel

    Examples
    --------
    >>> from idrgraph.sklearn import IDRRegressor
    >>> IDRRegressor().fit([[1], [2], [3]], [2, 1, 3]).predict([[1], [3]]).tolist()
    [1.5, 3.0]
    """

    def __init__(
        self,
        order: Order | None = None,
        *,
        subsamples: Any = None,
        size: float = 0.5,
        replace: bool = False,
        columns: float | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.order = order
        self.subsamples = subsamples
        self.size = size
        self.replace = replace
        self.columns = columns
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit. A table keeps its types, so orders can use its names, categories and text."""
        X, y, sample_weight, _ = pair_training(X, y, sample_weight)
        if _is_table(X):
            X, y = validate_data(self, X, y, skip_check_array=True)
            y = column_or_1d(y, warn=True)
        else:
            X, y = validate_data(self, X, y, y_numeric=True)
        shared: dict[str, Any] = {
            "order": self.order,
            "weights": sample_weight,
            "n_jobs": self.n_jobs,
        }
        self.model_: Model | SubaggedModel
        if self.subsamples is None:
            self.model_ = fit(X, y, **shared)
            return self
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        sampling: dict[str, Any] = {
            "size": self.size,
            "replace": self.replace,
            "columns": self.columns,
        }
        self.model_ = subag(X, y, subsamples=self.subsamples, seed=seed, **sampling, **shared)
        return self

    def predict_distribution(self, X: Any) -> Forecast:
        """The whole forecast for each row."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, skip_check_array=_is_table(X))
        return self.model_.predict(X, n_jobs=self.n_jobs)

    def predict(self, X: Any) -> Floats:
        """The mean of each forecast."""
        return self.predict_distribution(X).mean()

    def predict_quantiles(self, X: Any, levels: Any = (0.1, 0.5, 0.9)) -> Floats:
        """Lower quantiles: shape (n,) for one level, and (n, k) for k."""
        return self.predict_distribution(X).quantile(levels)


def crps_scorer(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """Minus the mean CRPS, for ``scoring=``. It looks inside a Pipeline or a search."""
    while not hasattr(estimator, "predict_distribution"):
        if isinstance(estimator, Pipeline):
            X = estimator[:-1].transform(X) if len(estimator) > 1 else X
            estimator = estimator[-1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            raise TypeError(
                f"estimator must have predict_distribution, which {type(estimator).__name__} "
                "lacks. Use an IDRRegressor, or a Pipeline that ends in one."
            )
    scores = crps(estimator.predict_distribution(X), y)
    return -float(np.average(scores, weights=read_weights(sample_weight, len(scores))))


def _is_table(X: Any) -> bool:
    return hasattr(X, "columns")
