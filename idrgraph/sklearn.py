"""Models as scikit-learn estimators. Needs the ``sklearn`` extra."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from idrgraph._forecast import Forecast
from idrgraph._idr import BaseModel, fit
from idrgraph._input import (
    Kind,
    attributes_of,
    axes_of,
    pair_training,
    read_array,
    read_column,
    read_numbers,
    read_table,
    read_weights,
)
from idrgraph._input.libraries import is_series
from idrgraph._learners.directions import Directions
from idrgraph._methods.stacked.crossfit import crossfit
from idrgraph._methods.subag import subag
from idrgraph._order import Componentwise, Order
from idrgraph._support.aliases import ColumnLike, Regressor, Splits, TableLike
from idrgraph._support.arrays import Floats, mid_ranks
from idrgraph._support.extras import needs_extra
from idrgraph.scores import crps

with needs_extra("sklearn"):
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.pipeline import Pipeline
    from sklearn.utils import check_random_state
    from sklearn.utils.metadata_routing import MetadataRequest
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

__all__ = ["CrossfitRegressor", "IDRClassifier", "IDRRegressor", "crps_scorer"]

RandomState = int | np.random.RandomState | None


class _Estimator(BaseEstimator):  # type: ignore[misc]
    """scikit-learn checks plain arrays. Tables and labelled arrays reach the model as they are."""

    n_jobs: int | None
    random_state: Any

    @abstractmethod
    def _fit(self, X: Any, y: Any, weights: Any) -> BaseModel: ...

    @abstractmethod
    def _passes_nan_on(self) -> bool: ...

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
        for name in ("model_", "n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
        X, y, sample_weight, _ = pair_training(X, y, sample_weight)
        is_labelled = is_series(y) or _is_table(y)
        if y is not None and not is_labelled:
            y = _unmasked(y, "y", False)
        if not _is_table(X):
            checked = validate_data(self, self._plain(X), y, **self._checks())
            X, y = checked[0], y if is_labelled else checked[1]
        else:
            if not isinstance(X, Mapping):
                X, y = validate_data(self, X, y, skip_check_array=True)
            y = y if is_labelled else column_or_1d(y, warn=True)
        self.model_ = self._fit(X, y, sample_weight)
        return self

    def _forecast(self, X: Any) -> Forecast:
        check_is_fitted(self, "model_")
        if not _is_table(X):
            X = validate_data(self, self._plain(X), reset=False, **self._checks())
        elif hasattr(X, "columns") and hasattr(self, "n_features_in_"):
            X = validate_data(self, X, reset=False, skip_check_array=True)
        return self.model_.predict(X, n_jobs=self.n_jobs)

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _checks(self) -> dict[str, Any]:
        return {"ensure_all_finite": "allow-nan" if self._passes_nan_on() else True}

    def _plain(self, X: Any) -> Any:
        return _unmasked(X, "X", self._passes_nan_on())


class _Regressor(RegressorMixin, _Estimator):  # type: ignore[misc]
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
        return self._forecast(X)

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


class _IDR(_Estimator):
    """`idrgraph.fit` or `idrgraph.subag`."""

    def __init__(
        self,
        order: Order | Mapping[Any, int] | None = None,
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

    def _passes_nan_on(self) -> bool:
        return isinstance(self.order, Mapping) or getattr(self.order, "_is_pending", False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._passes_nan_on()
        return tags


class IDRRegressor(_Regressor, _IDR):
    """Isotonic distributional regression. `predict` gives the mean of each forecast.

    Parameters
    ----------
    order : Order or dict, optional
        As for `idrgraph.fit`: such as ``{"debt": 1, "income": -1}``, which leaves the other columns
        free. A learned order is learned anew in each `fit`.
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


class IDRClassifier(ClassifierMixin, _IDR):  # type: ignore[misc]
    """Isotonic distributional regression for two classes, or for ordered ones.

    A column with the direction 1 raises the chance of the higher classes. Ordered categories rank
    as declared. Other numbers, and any two classes, rank as they sort. Three or more classes of
    text have no order of their own, so they rank by where their rows lie along the directions.

    Parameters
    ----------
    order : Order or dict, optional
        As for `idrgraph.fit`: such as ``{"debt": 1, "income": -1}``, which leaves the other columns
        free. A learned order is learned anew in each `fit`.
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
    classes_ : ndarray, shape (k,)
        The classes, sorted as in all of scikit-learn. `predict_proba` has a column for each.
    ranks_ : ndarray, shape (k,)
        The rank of each, from 0 up.
    model_ : Model or SubaggedModel
        The fitted model, whose outcomes are those ranks.

    Examples
    --------
    >>> from idrgraph.sklearn import IDRClassifier
    >>> model = IDRClassifier().fit([[1], [2], [3], [4]], ["no", "yes", "no", "yes"])
    >>> model.predict_proba([[2.5]]).tolist()
    [[0.5, 0.5]]
    """

    def predict_proba(self, X: TableLike) -> Floats:
        """The probability of each class.

        Parameters
        ----------
        X : array or table, shape (n, d)
            With the columns of the training data.

        Returns
        -------
        ndarray, shape (n, k)
            A column for each of ``classes_``.
        """
        cdf = self._forecast(X).cdf(np.arange(len(self.classes_)))
        return np.diff(cdf, prepend=0.0)[:, self.ranks_]

    def predict(self, X: TableLike) -> NDArray[Any]:
        """The most probable class.

        Parameters
        ----------
        X : array or table, shape (n, d)
            With the columns of the training data.

        Returns
        -------
        ndarray, shape (n,)
            Each is one of ``classes_``.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # On its test data, whose classes have no order.
        return tags

    def _fit(self, X: Any, y: Any, weights: Any) -> BaseModel:
        labels = column_or_1d(y, warn=True)
        column = read_column(y if is_series(y) or _is_table(y) else labels, "y", len(labels), None)
        check_classification_targets(labels)
        self.classes_, first, classes = np.unique(labels, return_index=True, return_inverse=True)
        heights: NDArray[Any] = np.arange(len(first))
        if column.kind is Kind.ORDERED:
            heights = column.values[first]
        elif len(first) > 2 and isinstance(self.classes_[0], str):
            heights = np.bincount(classes, self._heights(X)) / np.bincount(classes)
        self.ranks_ = heights.argsort(kind="stable").argsort()
        return super()._fit(X, self.ranks_[classes], weights)

    def _heights(self, X: Any) -> Floats:
        """The sum of each row's ranks in the columns that have a direction."""
        table = read_table(X, "X", allow_missing=True)
        signs = Directions.read(Componentwise() if self.order is None else self.order, table).signs
        if not signs.any():
            raise ValueError(
                "y has classes of text, and order has no direction to rank them by. Make y an "
                "ordered category, as with pandas.Categorical(y, classes, ordered=True)."
            )
        ranks = (signs[j] * mid_ranks(table.columns[j].floats()) for j in np.flatnonzero(signs))
        return np.asarray(sum(ranks))


class CrossfitRegressor(_Regressor):
    """`idrgraph.crossfit` as a regressor. `predict` gives the mean of each forecast.

    Parameters
    ----------
    regressor : object, optional
        Any regressor or pipeline. The default blends LightGBM with a Gaussian process.
    order : Order or dict, optional
        The columns with which the forecast must rise or fall, as for `idrgraph.crossfit`.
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

    def __init__(
        self,
        regressor: Regressor | None = None,
        *,
        order: Order | Mapping[Any, int] | None = None,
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

    def _passes_nan_on(self) -> bool:
        """A pipeline's tags do not say whether it imputes, so the regressor is left to refuse."""
        return True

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
    """scikit-learn would read what lies under a mask, and the fill values of a variable."""
    if attributes_of(data) is not None and data.dtype.kind in "iuf":
        return read_numbers(data, name, ndim=None, allow_missing=allow_missing)
    try:
        is_masked = np.ma.isMaskedArray(read_array(data, name))
    except (TypeError, ValueError):
        return data  # It has its own words for these.
    return read_numbers(data, name, ndim=None, allow_missing=allow_missing) if is_masked else data
