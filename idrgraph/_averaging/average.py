"""The mean of several solutions' forecasts."""

from collections.abc import Callable, Sequence

import numpy as np

from idrgraph._core.fit import average
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._model import Solution
from idrgraph._support.arrays import Indices, frozen
from idrgraph._table import Table

_IN_ALL_CASES = frozen(np.empty(0, dtype=np.bool_))


class Committee:
    """Solutions, and where each one's thresholds lie among those of all."""

    def __init__(self, solutions: Sequence[Solution]) -> None:
        self.solutions = solutions
        own = [solution.problem.thresholds for solution in solutions]
        self.thresholds = frozen(np.unique(np.concatenate(own)))
        self.places = [self.thresholds.searchsorted(part).astype(np.int32) for part in own]


class Averaged(Source):
    """Each member sees the cases through its own table, and has no say in those it `skips`."""

    def __init__(
        self,
        committee: Committee,
        tables: Sequence[Table],
        training: Callable[[], TrainingFit],
        skips: Sequence[Indices] | None = None,
    ) -> None:
        self._committee = committee
        self._tables = tables
        self._training = training
        self._skips = skips

    def __len__(self) -> int:
        return self._tables[0].n_rows

    def block(self, cases: Indices) -> Block:
        committee, numbers = self._committee, np.arange(len(cases), dtype=np.int32)
        members, sizes = [], np.zeros(len(cases), dtype=np.int64)
        for m, solution in enumerate(committee.solutions):
            predictor, _ = solution.predictor(self._tables[m].take(cases))
            counts = _IN_ALL_CASES if self._skips is None else ~np.isin(cases, self._skips[m])
            members.append((predictor, committee.places[m], counts))
            sizes += predictor.sizes(numbers)

        def steps(part: slice) -> Steps:
            return Steps(*average(tuple(members), committee.thresholds, numbers[part]))

        return Block(np.minimum(sizes, len(committee.thresholds)), steps)

    def training(self) -> TrainingFit:
        return self._training()
