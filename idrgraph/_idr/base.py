"""What every kind of model shares."""

import os
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from idrgraph._forecast import Batches, Forecast, Source, TrainingFit
from idrgraph._forecast.pickling import MAKERS
from idrgraph._forecast.traits import UNBOUNDED, Traits
from idrgraph._forecast.units import Unit
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._input import Features, Labels, Table, case_labels, read_like
from idrgraph._saving import Fields, Saveable, State
from idrgraph._support.aliases import TableLike
from idrgraph._support.arrays import Indices
from idrgraph._support.runner import worker_count


class BaseModel(Saveable):
    """Gives reading, predicting, saving and pickling to a kind of model.

    A kind sets `_kind` and `_rows`, and writes `_source`, `_state` and `_from_state`.
    """

    __slots__ = ("_rows",)

    _rows: Rows
    # A kind whose outcomes may be durations has a slot of this name, and saves it.
    _unit: Unit = None
    # Likewise for a kind that knows the least and the greatest outcome that can be.
    _bounds: tuple[float, float] = UNBOUNDED

    @abstractmethod
    def _source(self, new: Any, threads: int = 1) -> Source:
        """The forecasts for what `_read` gives: by default, a table with the training columns."""

    def predict(self, X: TableLike, *, n_jobs: int | None = None) -> Forecast:
        """The forecast for each row of ``X``.

        Parameters
        ----------
        X : array or table, shape (n,) or (n, d)
            If both it and the training data have column names, columns are found by name and
            others are ignored. Otherwise they are taken by position.
        n_jobs : int, optional
            Threads for this call, and for all later work on the forecast.

        Returns
        -------
        Forecast
            One case for each row, with the labels of the rows if they have any.
        """
        threads = worker_count(n_jobs)
        source = self._source(new := self._read(X), threads)
        if not isinstance(source, Predictions):  # Which has a recipe of its own.
            source.origin = partial(self._origin, new)
        batches = Batches(source, threads=threads)
        return self._forecast(batches, case_labels(X, self._rows.table))

    def fitted(self) -> Forecast:
        """The forecasts for the training rows. They have seen their own outcomes.

        Returns
        -------
        Forecast
            One case for each training row, in their order, even for a row of weight zero.
        """
        source = self._own_source()
        if not isinstance(source, Predictions):
            source.origin = partial(self._origin, None)
        return self._forecast(Batches(source), self._rows.labels)

    def save(self, path: str | os.PathLike[str], *, rows: bool = True) -> None:
        """Write this model to a file that `idrgraph.load` reads back.

        The file holds data only. It is replaced all at once: a reader finds the old file or the new
        one, whatever happens meanwhile.

        Parameters
        ----------
        path : str or path-like
            Used as given. The usual suffix is ``.idr``.
        rows : bool
            Whether to keep the training rows. A model of `fit` or `subag` under a learned order
            forecasts alike without them, and then refuses what needs them, such as `fitted`.

        Raises
        ------
        TypeError
            If the model holds an object that only code can rebuild. It can still be pickled.
        ValueError
            If ``rows`` is False, and the model needs its rows to forecast.
        """
        if not isinstance(rows, bool | np.bool_):
            raise TypeError(f"rows must be True or False, not {rows!r}.")
        Saveable.save(self if rows else self._without_rows(), path)

    def _without_rows(self) -> "BaseModel":
        raise ValueError(
            "rows=False is for models of fit and subag under a learned order. This one needs its "
            "training rows: save it with them."
        )

    def _origin(self, new: Any, cases: Indices) -> State:
        """How a pickled forecast asks this model again: for new cases, or for its own rows."""
        own = {"cases": cases} if new is None else {"new": self._cases_state(new.take(cases))}
        return {"kind": "model", "model": self, **own}

    def _cases_state(self, new: Any) -> State:
        """Of what `_read` gives. A kind that reads otherwise overrides this and the next."""
        return Table._state(new)

    def _cases_from_state(self, state: State) -> Any:
        return Table._from_state(state, allow_missing=self._rows.order._takes_gaps)

    def _forecast(self, batches: Batches, labels: Labels | None) -> Forecast:
        traits = Traits(self._rows.units, self._bounds)
        return Forecast(batches, labels, self._rows.precision, self._unit, traits)

    def _read(self, X: Any) -> Any:
        return read_like(X, self._rows.table, allow_missing=self._rows.order._takes_gaps)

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

    def _cases_state(self, new: Features) -> State:
        return {"table": new.table._state(), "native": new.native_state("it has the user's table")}

    def _cases_from_state(self, state: State) -> Features:
        fields = Fields(state, "table")
        table = Table._from_state(fields.state("table"), allow_missing=True)
        return Features(table, fields.pickled("native") if fields.has("native") else None)


def _asked_again(fields: Fields, threads: int) -> Batches:
    model: BaseModel = fields.value("model")
    if "cases" in fields:
        own = model.fitted()._batches
        return Batches(
            own.source, fields.array("cases", np.int32, low=0, high=len(own) - 1), threads
        )
    source = model._source(new := model._cases_from_state(fields.state("new")), threads)
    source.origin = partial(model._origin, new)
    return Batches(source, threads=threads)


MAKERS["model"] = _asked_again
