"""Exact fits under the learned order, on subsamples of each fold's training rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.sources import Mixture
from idrgraph._idr.average import Averaged, Committee
from idrgraph._input import Column, Kind, Table
from idrgraph._learners.forest import FoldWeights
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.subag import SubaggedModel, subag
from idrgraph._order import Learned
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.caching import cached

# In all folds together, and of this fraction of all rows each: what suits `subag`.
_SUBSAMPLES, _FRACTION = 20, 0.5
_MOST_ROWS = 5000  # In a subsample. This bounds the time, and beyond it the trees do as well.


@dataclass(frozen=True)
class LearnedFits:
    """The members of `model` are those of each fold in turn. They see only the ordered columns."""

    model: SubaggedModel
    signs: Indices
    n_folds: int

    @classmethod
    def learn(cls, data: Data, generator: "np.random.Generator", n_jobs: int | None) -> Self:
        folds, rows, signs = data.folds, data.rows, data.directions.signs
        # An even number, since `subag` lets chains and weaker orders take turns.
        count = 2 * -(-_SUBSAMPLES // (2 * len(list(folds.voting()))))
        size = min(max(round(_FRACTION * len(folds.held())), 1), _MOST_ROWS)
        sets = [
            np.sort(generator.permutation(train)[:size])
            for train, _ in folds.splits
            for _ in range(count)
        ]
        table: Any = _rising(data.X, signs)
        model = subag(
            table,
            rows.outcomes,
            subsamples=sets,
            order=Learned(),
            weights=rows.weights,
            n_jobs=n_jobs,
        )
        return cls(model, signs, len(folds.splits))

    def forecast(self, folds: FoldWeights, X: Floats) -> Batches:
        """Folds of equal weight are one average, which is quicker to ask.

        Saved models rely on the rounding that says which weights are equal.
        """
        table, parts, weights = _rising(X, self.signs), [], []
        for weight in sorted({round(weight, 2) for _, weight in folds} - {0}) or [0]:
            own = tuple(k for k, each in folds if round(each, 2) == weight)
            committee = self._committee(own)
            tables = [table] * len(committee.solutions)
            parts.append(Batches(Averaged(committee, tables, self.model._training)))
            weights.append((weight or 1.0) * len(own))
        return parts[0] if len(parts) == 1 else Batches(Mixture(parts, np.array(weights)))

    def state(self) -> State:
        return self.model._state()

    @classmethod
    def from_state(cls, state: State, data: Data) -> Self:
        model, signs = SubaggedModel._from_state(state), data.directions.signs
        count, columns = len(data.folds.splits), model._rows.table.columns
        are_floats = [column.values.dtype == np.float64 for column in columns]
        is_ours = are_floats == [True] * np.count_nonzero(signs) and not model._rows.table.named
        is_ours &= all(draw.columns is None for draw in model._draws)
        Fields(state).require(is_ours and len(model._draws) % count == 0, "its fits are amiss")
        return cls(model, signs, count)

    @cached
    def _committees(self) -> dict[tuple[int, ...], Committee]:
        return {}

    def _committee(self, folds: tuple[int, ...]) -> Committee:
        if folds not in self._committees:
            solutions = self.model._committee.solutions
            count = len(solutions) // self.n_folds
            own = [each for k in folds for each in solutions[k * count : (k + 1) * count]]
            self._committees[folds] = Committee(own)
        return self._committees[folds]


def _rising(X: Floats, signs: Indices) -> Table:
    columns = (X[:, j] * signs[j] for j in np.flatnonzero(signs))
    return Table([Column(Kind.NUMBER, values) for values in columns], None)
