"""The model that `crossfit` returns."""

from typing import Self

import numpy as np

from idrgraph._forecast import Batches, Source, TrainingFit
from idrgraph._forecast.joins import Concatenated, in_order
from idrgraph._forecast.sources import Mixture
from idrgraph._idr import FeatureModel
from idrgraph._input import Features
from idrgraph._methods.stacked.crossfit.stacking import Mix
from idrgraph._methods.stacked.crossfit.stages import Stages
from idrgraph._methods.stacked.model import StackedModel
from idrgraph._saving import Fields, State


class CrossfitModel(FeatureModel, StackedModel):
    """A mixture of forecasts around a regressor, from `crossfit`.

    It prints its members with their weights, the directions, the scale of the outcome, and the
    bounds that it was given or assumed. Its `fitted` forecasts have seen their own outcomes, so
    judge it by `out_of_fold`. It is immutable, and can be saved and pickled.
    """

    _kind = "crossfit"
    _takes_missing = True

    def __init__(self, stages: Stages, mixes: list[Mix]) -> None:
        self._rows, self._features = stages.data.rows, stages.data.given
        self._stages, self._mixes = stages, mixes
        self._bounds = stages.bounds.lower, stages.bounds.upper

    @property
    def members(self) -> dict[str, float]:
        """The forecasts that are mixed, by name, and the weight of each."""
        return dict(self._mixes[-1].weights)

    def _source(self, new: Features, threads: int = 1) -> Source:
        parts, weights = self._mixes[-1].forecasts(self._stages, self._stages.cases(new))
        parts = [Batches(part.source, part.cases, threads) for part in parts]
        return Mixture(parts, weights, self._training)

    def _out_of_fold(self) -> Batches:
        stages, parts = self._stages, []
        for k, (_, test) in enumerate(stages.data.folds.splits):
            if len(test):
                mixed = Mixture(*self._mixes[k].forecasts(stages, stages.held_out(k)))
                parts.append((test.astype(np.int64), Batches(mixed)))
        if len(absent := np.flatnonzero(~self._rows.is_present)):
            parts.append((absent, Batches(self._source(self._features.take(absent)))))
        # A mixture of one part tells smoothing where the training rows are.
        return Batches(Mixture([in_order(parts)], np.ones(1), self._training))

    def _training(self) -> TrainingFit:
        source = Concatenated([self._out_of_fold()])
        return TrainingFit(source, self._rows.outcomes, self._rows.weights)

    def _notes(self) -> list[str]:
        data, stages = self._stages.data, self._stages
        return [
            *data.directions.describe(data.rows.table),
            f"folds: {len(list(data.folds.voting())):,}",
            *stages.atoms.describe(),
            *stages.scale.describe(),
            *stages.bounds.describe(),
        ]

    def _state(self) -> State:
        return self._stages.state() | {"mixes": [each.state() for each in self._mixes]}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        stages = Stages.from_state(fields := Fields(state))
        mixes = [Mix.from_state(each, stages) for each in fields.states("mixes")]
        fields.require(len(mixes) == len(stages.data.folds.splits) + 1, "a fold has no mixture")
        return cls(stages, mixes)
