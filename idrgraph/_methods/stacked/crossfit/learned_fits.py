"""Exact fits under the learned order, on subsamples of each fold's training rows."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.sources import Mixture
from idrgraph._input import Column, Kind, Table
from idrgraph._learners.forest import FoldWeights
from idrgraph._learners.point_model import Work
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.subag import SubaggedModel, subag
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.folds import subsample

# In all folds together, and of this fraction of all rows each: what suits `subag`.
_SUBSAMPLES, _FRACTION = 20, 0.5
_MOST_ROWS = 5000  # In a subsample. This bounds the time, and beyond it the trees do as well.


@dataclass(frozen=True)
class LearnedFits:
    """The members of `model` are those of each fold in turn."""

    model: SubaggedModel
    n_folds: int
    # If there are signs, the model does not see the table, but these encoded columns, turned.
    signs: Indices | None = None
    _averages: dict[tuple[int, ...], SubaggedModel] = field(default_factory=dict)

    @classmethod
    def learn(cls, data: Data, work: Work) -> Self:
        folds, rows = data.folds, data.rows
        # An even number, since `subag` lets chains and weaker orders take turns.
        count = 2 * -(-_SUBSAMPLES // (2 * len(list(folds.voting()))))
        size = min(max(round(_FRACTION * len(folds.held())), 1), _MOST_ROWS)
        sets = [
            subsample(train, min(size, len(train)), work.generator, data.bundles)
            for train, _ in folds.splits
            for _ in range(count)
        ]
        table: Any = data.features.table
        order = dict(zip(table.labels, data.directions.signs.tolist(), strict=True))
        shared: Any = {"order": order, "weights": rows.weights, "n_jobs": work.n_jobs}
        return cls(subag(table, rows.outcomes, subsamples=sets, **shared), len(folds.splits))

    def forecast(self, folds: FoldWeights, table: Table, X: Floats) -> Batches:
        """Folds of about equal weight are one average, which is quicker to ask."""
        if (signs := self.signs) is not None:
            turned = (X[:, j] * signs[j] for j in np.flatnonzero(signs))
            table = Table([Column(Kind.NUMBER, values) for values in turned], None)
        parts, weights = [], []
        for weight in sorted({round(weight, 2) for _, weight in folds} - {0}) or [0]:
            own = tuple(k for k, each in folds if round(each, 2) == weight)
            parts.append(Batches(self._average(own)._source(table)))
            weights.append((weight or 1.0) * len(own))
        return parts[0] if len(parts) == 1 else Batches(Mixture(parts, np.array(weights)))

    def state(self) -> State:
        return self.model._state() | {"signs": self.signs}

    @classmethod
    def from_state(cls, state: State, data: Data) -> Self:
        fields, model = Fields(state), SubaggedModel._from_state(state)
        signs, count = None, len(data.folds.splits)
        kinds = [(column.kind, len(column.categories)) for column in data.features.table.columns]
        if fields.has("signs"):
            signs = fields.array("signs", np.int32, (len(kinds),))
            kinds = [(Kind.NUMBER, 0)] * np.count_nonzero(signs)
        is_ours = kinds == [(each.kind, len(each.categories)) for each in model._rows.table.columns]
        fields.require(is_ours and len(model.subsamples) % count == 0, "its fits are amiss")
        return cls(model, count, signs)

    def _average(self, folds: tuple[int, ...]) -> SubaggedModel:
        if folds not in self._averages:
            members = np.arange(len(self.model.subsamples)).reshape(self.n_folds, -1)[list(folds)]
            self._averages[folds] = self.model._of_members(members.ravel().tolist())
        return self._averages[folds]
