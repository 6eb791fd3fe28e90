"""What every kind of model shares."""

from abc import abstractmethod
from typing import Any

from idrgraph._forecast import Batches, Forecast, Source, TrainingFit
from idrgraph._forecast.units import Unit
from idrgraph._idr.rows import Rows
from idrgraph._input import Features, Labels, case_labels, read_like
from idrgraph._saving import Saveable
from idrgraph._support.runner import worker_count


class BaseModel(Saveable):
    """Gives reading, predicting, saving and pickling to a kind of model.

    A kind sets `_kind` and `_rows`, and writes `_source`, `_state` and `_from_state`.
    """

    __slots__ = ("_rows",)

    _rows: Rows
    # A kind whose outcomes may be durations has a slot of this name, and saves it.
    _unit: Unit = None

    @abstractmethod
    def _source(self, new: Any, threads: int = 1) -> Source:
        """The forecasts for what `_read` gives: by default, a table with the training columns."""

    def predict(self, X: Any, *, n_jobs: int | None = None) -> Forecast:
        """The forecast for each row of ``X``.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            If both it and the training data have column names, columns are found by name and
            others are ignored. Otherwise they are taken by position.
        n_jobs : int, optional
            Threads for this call, and for all later work on the forecast.
        """
        threads = worker_count(n_jobs)
        batches = Batches(self._source(self._read(X), threads), threads=threads)
        return self._forecast(batches, case_labels(X, self._rows.table))

    def fitted(self) -> Forecast:
        """The forecasts for the training rows, in their order. Rows of weight zero are included."""
        return self._forecast(Batches(self._own_source()), self._rows.labels)

    def _forecast(self, batches: Batches, labels: Labels | None) -> Forecast:
        return Forecast(batches, labels, self._rows.precision, self._unit)

    def _read(self, X: Any) -> Any:
        return read_like(X, self._rows.table)

    def _own_source(self) -> Source:
        return self._source(self._rows.table)

    def _training(self) -> TrainingFit:
        return TrainingFit(self._own_source(), self._rows.outcomes, self._rows.weights)


class FeatureModel(BaseModel):
    """A model with a regressor, whose `_source` takes `Features`. A kind also sets `_features`."""

    __slots__ = ("_features",)

    _features: Features
    _takes_missing = False

    def _read(self, X: Any) -> Features:
        return self._features.like(X, allow_missing=self._takes_missing)

    def _own_source(self) -> Source:
        return self._source(self._features)
