"""The mean of several solutions' forecasts."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from idrgraph._core.fit import LineAverage, Members
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._model import Solution
from idrgraph._model.predictions import predictor_for
from idrgraph._support.arrays import Indices, frozen
from idrgraph._table import Table

_IN_ALL_CASES = frozen(np.empty(0, dtype=np.bool_))
# Each batch sweeps the whole line. With more thresholds, a batch has too few cases to repay that.
_MOST_SWEPT = 2**14


class Committee:
    """Solutions, and where each one's thresholds lie among those of all."""

    def __init__(self, solutions: Sequence[Solution]) -> None:
        self.solutions = solutions
        own = [solution.problem.thresholds for solution in solutions]
        self.thresholds = frozen(np.unique(np.concatenate(own)))
        self.places = [self.thresholds.searchsorted(part).astype(np.int32) for part in own]
        self._line: LineAverage | None = None

    def can_sweep(self) -> bool:
        return len(self.thresholds) <= _MOST_SWEPT and all(
            solution.nodes.poset.is_chain for solution in self.solutions
        )

    def line(self, members: Members) -> LineAverage:
        if self._line is None:
            self._line = LineAverage(members, len(self.thresholds))
        return self._line

    def __reduce__(self) -> tuple[Any, ...]:
        return Committee, (self.solutions,)


class Averaged(Source):
    """Each member sees the cases through its own table, and has no say in those it `skips`.

    If all members lie on one line and skip nothing, `along` gives the cases' ranks on it.
    """

    def __init__(
        self,
        committee: Committee,
        tables: Sequence[Table],
        training: Callable[[], TrainingFit],
        skips: Sequence[Indices] | None = None,
        along: Indices | None = None,
    ) -> None:
        self._committee = committee
        self._tables = tables
        self._training = training
        self._skips = skips
        self._along = along if committee.can_sweep() else None

    def __len__(self) -> int:
        return self._tables[0].n_rows

    def block(self, cases: Indices) -> Block:
        committee, numbers = self._committee, np.arange(len(cases), dtype=np.int32)
        members, sizes = [], np.zeros(len(cases), dtype=np.int64)
        for m, solution in enumerate(committee.solutions):
            predictor, _ = predictor_for(solution, self._tables[m].take(cases))
            counts = _IN_ALL_CASES if self._skips is None else ~np.isin(cases, self._skips[m])
            members.append((predictor, committee.places[m], counts))
            sizes += predictor.sizes(numbers)

        native = Members(tuple(members))
        sweep = None if self._along is None else (committee.line(native), self._along[cases])

        def steps(part: slice) -> Steps:
            if sweep is None:
                return Steps(*native.average(committee.thresholds, numbers[part]))
            line, along = sweep
            order = along[part].argsort()
            found = line.steps(native, committee.thresholds, numbers[part][order])
            return Steps(*found).take(order.argsort())

        return Block(np.minimum(sizes, len(committee.thresholds)), steps)

    def training(self) -> TrainingFit:
        return self._training()
