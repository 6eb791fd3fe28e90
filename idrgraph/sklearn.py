"""Models as scikit-learn regressors. Needs the ``sklearn`` extra."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Forecast
from idrgraph._idr import BaseModel, fit
from idrgraph._input import axes_of, pair_training, read_array, read_numbers, read_weights
from idrgraph._input.libraries import is_series
from idrgraph._methods.stacked.crossfit import crossfit
from idrgraph._methods.subag import subag
from idrgraph._order import Order
from idrgraph._support.aliases import ColumnLike, Regressor, Splits, TableLike
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph.scores import crps

with needs_extra("sklearn"):
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.pipeline import Pipeline
    from sklearn.utils import check_random_state
    from sklearn.utils.metadata_routing import MetadataRequest
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

__all__ = ["CrossfitRegressor", "IDRRegressor", "crps_scorer"]

RandomState = int | np.random.RandomState | None


class _Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """scikit-learn checks plain arrays. Tables and labelled arrays reach the model as they are."""

    n_jobs: int | None
    random_state: Any
    _passes_nan_on = False

    @abstractmethod
    def _fit(self, X: Any, y: Any, weights: Any) -> BaseModel: ...

    def fit(self, X: TableLike, y: ColumnLike, sample_weight: ColumnLike | None = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array or table, shape (n, d)
            A table keeps its types, so orders can use its names, categories and text.
        y : array or series, shape (n,)
            The outcomes.
        sample_weight : array or series, shape (n,), optional
            Non-negative weights of the rows.

        Returns
        -------
        self
            With the fitted model as ``model_``.
        """
        X, y, sample_weight, _ = pair_training(X, y, sample_weight)
        if y is not None and not is_series(y) and not _is_table(y):
            y = _unmasked(y, "y", False)
        if _is_table(X):
            if not isinstance(X, Mapping):
                X, y = validate_data(self, X, y, skip_check_array=True)
            y = y if is_series(y) or _is_table(y) else column_or_1d(y, warn=True)
        else:
            X, y = validate_data(self, self._plain(X), y, y_numeric=True, **self._checks())
        self.model_ = self._fit(X, y, sample_weight)
        return self

    def predict_distribution(self, X: TableLike) -> Forecast:
        """The whole forecast for each row.

        Parameters
        ----------
        X : array or table, shape (n, d)
            With the columns of the training data.

        Returns
        -------
        Forecast
            One case for each row.
        """
        check_is_fitted(self)
        if not _is_table(X):
            X = validate_data(self, self._plain(X), reset=False, **self._checks())
        elif hasattr(X, "columns"):
            X = validate_data(self, X, reset=False, skip_check_array=True)
        return self.model_.predict(X, n_jobs=self.n_jobs)

    def predict(self, X: TableLike) -> Floats:
        """The mean of each forecast.

        Parameters
        ----------
        X : array or table, shape (n, d)
            With the columns of the training data.

        Returns
        -------
        ndarray, shape (n,)
            The means.
        """
        return self.predict_distribution(X).mean()

    def predict_quantiles(self, X: TableLike, levels: ArrayLike = (0.1, 0.5, 0.9)) -> Floats:
        """The lower quantiles of each forecast.

        Parameters
        ----------
        X : array or table, shape (n, d)
            With the columns of the training data.
        levels : float or array, shape (k,)
            From 0 to 1.

        Returns
        -------
        ndarray
            Of shape (n,) for one level, and (n, k) for k.
        """
        return self.predict_distribution(X).quantile(levels)

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _checks(self) -> dict[str, Any]:
        return {"ensure_all_finite": "allow-nan" if self._passes_nan_on else True}

    def _plain(self, X: Any) -> Any:
        return _unmasked(X, "X", self._passes_nan_on)


class IDRRegressor(_Regressor):
    """Isotonic distributional regression. `predict` gives the mean of each forecast.

    Parameters
    ----------
    order : Order, optional
        Componentwise by default. A `Learned` order is learned anew in each `fit`.
    subsamples : int or list of arrays, optional
        If given, the model is that of `idrgraph.subag` with so many subsamples, and else that of
        `idrgraph.fit`.
    size : int or float
        The count or fraction of the rows in a subsample.
    replace : bool
        Whether subsamples are drawn with replacement.
    columns : int or float, optional
        The count or fraction of the columns that each subsample is ordered by.
    random_state : int or RandomState, optional
        Of the subsamples.
    n_jobs : int, optional
        The number of workers, or -1 for all cores.

    Attributes
    ----------
    model_ : Model or SubaggedModel
        The fitted model.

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
        subsamples: int | Iterable[ArrayLike] | None = None,
        size: float = 0.5,
        replace: bool = False,
        columns: float | None = None,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> None:
        self.order = order
        self.subsamples = subsamples
        self.size = size
        self.replace = replace
        self.columns = columns
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _fit(self, X: Any, y: Any, weights: Any) -> BaseModel:
        shared: dict[str, Any] = {"order": self.order, "weights": weights, "n_jobs": self.n_jobs}
        if self.subsamples is None:
            return fit(X, y, **shared)
        shared |= {"size": self.size, "replace": self.replace, "columns": self.columns}
        return subag(X, y, subsamples=self.subsamples, seed=self._seed(), **shared)


class CrossfitRegressor(_Regressor):
    """`idrgraph.crossfit` as a regressor. `predict` gives the mean of each forecast.

    Parameters
    ----------
    regressor : object, optional
        Any regressor or pipeline. The default blends LightGBM with a Gaussian process.
    order : Order, optional
        The columns with which the forecast must rise, as for `idrgraph.crossfit`.
    folds : int, splitter or list of (train, test) positions
        A number of random folds by default.
    lower, upper : float, optional
        Bounds of the outcome.
    random_state : int or RandomState, optional
        Of the folds and the learners.
    n_jobs : int, optional
        The number of workers, or -1 for all cores.

    Attributes
    ----------
    model_ : CrossfitModel
        The fitted model.
    """

    # A pipeline's tags do not say whether it imputes, so the regressor itself is left to refuse.
    _passes_nan_on = True

    def __init__(
        self,
        regressor: Regressor | None = None,
        *,
        order: Order | None = None,
        folds: Splits = 5,
        lower: float | None = None,
        upper: float | None = None,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.regressor = regressor
        self.order = order
        self.folds = folds
        self.lower = lower
        self.upper = upper
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.regressor is None or (
            hasattr(self.regressor, "__sklearn_tags__")
            and self.regressor.__sklearn_tags__().input_tags.allow_nan
        )
        return tags

    def _fit(self, X: Any, y: Any, weights: Any) -> BaseModel:
        if len(y) == 1:
            raise ValueError("X has 1 sample, but cross-fitting needs one for each fold. Add rows.")
        settings = self.get_params(deep=False)
        del settings["random_state"]
        return crossfit(X, y, weights=weights, seed=self._seed(), **settings)


class _CRPSScorer:
    """Minus the mean CRPS, for ``scoring=``. It looks inside a Pipeline or a search.

    It is weighted whenever scikit-learn has sample weights for it, with metadata routing or not.
    """

    __name__ = "crps_scorer"

    def __init__(self, request: bool | str | None = True) -> None:
        self._request = request

    def __call__(self, estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
        X, y, sample_weight, _ = pair_training(X, y, sample_weight)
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

    def __repr__(self) -> str:
        return self.__name__

    def set_score_request(self, *, sample_weight: bool | str | None) -> "_CRPSScorer":
        """A copy that asks for the weights under another name, or not at all."""
        return _CRPSScorer(sample_weight)

    def get_metadata_routing(self) -> Any:
        request = MetadataRequest(owner=self.__name__)
        request.score.add_request(param="sample_weight", alias=self._request)
        return request

    def _accept_sample_weight(self) -> bool:
        """scikit-learn asks this of every scorer when metadata routing is off."""
        return True


crps_scorer = _CRPSScorer()


def _is_table(X: Any) -> bool:
    is_labelled = isinstance(X, Mapping) or len(axes_of(X)) == 2
    return not hasattr(X, "toarray") and (hasattr(X, "columns") or is_labelled)


def _unmasked(data: Any, name: str, allow_missing: bool) -> Any:
    """scikit-learn would read what lies under a mask."""
    try:
        is_masked = np.ma.isMaskedArray(read_array(data, name))
    except (TypeError, ValueError):
        return data  # It has its own words for these.
    return read_numbers(data, name, ndim=None, allow_missing=allow_missing) if is_masked else data
