"""The public face of a cross-fitted model."""

from typing import Self

import numpy as np

from idrgraph._forecast import Batches, Forecast, Source, TrainingFit
from idrgraph._forecast.joins import Concatenated
from idrgraph._forecast.sources import Mixture
from idrgraph._idr import FeatureModel
from idrgraph._input import Features
from idrgraph._methods.stacked.crossfit.members import names
from idrgraph._methods.stacked.crossfit.stages import Stages, presence
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.runner import worker_count


class CrossfitModel(FeatureModel):
    """A mixture of forecasts around a regressor, from `crossfit`. It is immutable and picklable.

    Its `fitted` forecasts have seen their own outcomes. Judge it by `out_of_fold`.
    """

    _kind = "crossfit"
    _takes_missing = True

    def __init__(self, stages: Stages, weights: Floats) -> None:
        self._rows = stages.data.rows
        self._features = stages.data.features
        self._stages = stages
        self._weights = weights

    @property
    def members(self) -> dict[str, float]:
        """The forecasts that are mixed, and the weight of each."""
        return dict(zip(names(self._stages.forests), self._weights.tolist(), strict=True))

    def __repr__(self) -> str:
        folds = len(list(self._stages.data.folds.voting()))
        return f"<CrossfitModel of {len(self._rows):,} rows in {folds:,} folds>"

    def out_of_fold(self, *, n_jobs: int | None = None) -> Forecast:
        """The forecast for each training row by the fold that held it out, with no second fit.

        Its scores are usually a little worse than those of new cases, which all folds forecast.
        Rows that no split held out, like the start of a time series, are forecast from each other.
        """
        batches = self._out_of_fold()
        batches = Batches(batches.source, batches.cases, worker_count(n_jobs))
        return Forecast(batches, self._rows.labels, self._rows.precision)

    def _out_of_fold(self) -> Batches:
        rows, absent = self._stages.data.folds.held(), np.flatnonzero(~presence(self._rows))
        source: Source = Mixture(self._stages.members_out_of_fold(), self._weights, self._training)
        if len(absent):
            source = Concatenated(
                [Batches(source), Batches(self._source(self._features.take(absent)))]
            )
        return Batches(source, np.append(rows, absent).argsort().astype(np.int32))

    def _source(self, new: Features, threads: int = 1) -> Source:
        return Mixture(self._stages.members_of(new), self._weights, self._training)

    def _training(self) -> TrainingFit:
        source = Concatenated([self._out_of_fold()])
        return TrainingFit(source, self._rows.outcomes, self._rows.weights)

    def _state(self) -> State:
        return self._stages.state() | {"weights": self._weights}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        stages = Stages.from_state(fields)
        weights = fields.array("weights", np.float64, (len(names(stages.forests)),), low=0, high=1)
        fields.require(weights.any(), "no member has weight")
        return cls(stages, weights)
