"""The model that `crossfit` returns."""

from typing import Self

import numpy as np

from idrgraph._forecast import Batches, Source, TrainingFit
from idrgraph._forecast.joins import Concatenated, in_order
from idrgraph._forecast.sources import Mixture
from idrgraph._idr import FeatureModel
from idrgraph._input import Features
from idrgraph._methods.stacked.crossfit.members import Cases, Evidence, IndexMember
from idrgraph._methods.stacked.crossfit.stages import Stages
from idrgraph._methods.stacked.members import Stack
from idrgraph._methods.stacked.model import StackedModel
from idrgraph._saving import Fields, State


class CrossfitModel(FeatureModel, StackedModel):
    """A mixture of forecasts around a regressor, from `crossfit`.

    It prints its members with their weights, the scale of the outcome, and the bounds that it was
    given or assumed. Its `fitted` forecasts have seen their own outcomes, so judge it by
    `out_of_fold`. It is immutable, and can be saved and pickled.
    """

    _kind = "crossfit"
    _takes_missing = True

    def __init__(self, stages: Stages, stack: Stack[Evidence, Cases]) -> None:
        self._rows, self._features = stages.data.rows, stages.data.given
        self._stages, self._stack, self._used = stages, stack, stack.used()
        evidence = stages.evidence()
        self._forecasters = [member.learn(evidence) for member in self._used.members]

    def _source(self, new: Features, threads: int = 1) -> Source:
        cases = self._stages.cases(new)
        parts = [forecast(cases) for forecast in self._forecasters]
        parts = [Batches(part.source, part.cases, threads) for part in parts]
        return Mixture(parts, self._used.weights, self._training)

    def _out_of_fold(self) -> Batches:
        members = [self._stages.out_of_fold(member) for member in self._used.members]
        held = Batches(Mixture(members, self._used.weights, self._training))
        rows, absent = self._stages.data.folds.held(), np.flatnonzero(~self._rows.is_present)
        if not len(absent):
            return held.take(rows.argsort())
        others = Batches(self._source(self._features.take(absent)))
        return in_order([(rows.astype(np.int64), held), (absent, others)])

    def _training(self) -> TrainingFit:
        source = Concatenated([self._out_of_fold()])
        return TrainingFit(source, self._rows.outcomes, self._rows.weights)

    def _notes(self) -> list[str]:
        stages = self._stages
        lines = [f"folds: {len(list(stages.data.folds.voting())):,}", *stages.data.scale.describe()]
        if stages.values is None:
            return lines + stages.bounds.describe()
        return [*lines, f"outcomes: assumed to be among the {len(stages.values):,} values of y"]

    def _state(self) -> State:
        return self._stages.state() | {"members": self._stack.state()}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        return cls(
            Stages.from_state(fields), Stack.from_state(fields.states("members"), IndexMember)
        )
