"""The mean of several solutions' forecasts."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from idrgraph._core.fit import MOST_SWEPT, LineAverage, Members, Predictor
from idrgraph._forecast import Batches, Block, Source, Steps, TrainingFit
from idrgraph._forecast.sources import mean_of_means
from idrgraph._idr import Solution
from idrgraph._idr.predictions import Predictions, predictor_for
from idrgraph._input import Table
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, frozen, pieces

_IN_ALL_CASES = frozen(np.empty(0, dtype=np.bool_))
_CASES_AT_A_TIME = 2**14
# With more values for each case, the steps are cheaper. In line, a shared one costs far less.
_MOST_VALUES, _MOST_IN_LINE = 4, 64
_MOST_BARS, _MOST_BARS_IN_LINE = 6, 16


class Committee:
    """Solutions, and where each one's thresholds lie among those of all."""

    def __init__(self, solutions: Sequence[Solution]) -> None:
        self.solutions = solutions
        own = [solution.fit.outcomes for solution in solutions]
        self.thresholds = frozen(np.unique(np.concatenate(own)))
        self.places = [self.thresholds.searchsorted(part).astype(np.int32) for part in own]
        self._line: LineAverage | None = None

    def has_only_chains(self) -> bool:
        return all(solution.is_chain for solution in self.solutions)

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
        threads: int = 1,
    ) -> None:
        self._threads = threads
        self._committee = committee
        self._tables = tables
        self._training = training
        self._skips = skips
        self._along = along if committee.has_only_chains() else None

    def __len__(self) -> int:
        return self._tables[0].n_rows

    def block(self, cases: Indices) -> Block:
        committee, numbers = self._committee, np.arange(len(cases), dtype=np.int32)
        members = self._members(cases)
        sizes = np.sum([predictor.sizes(numbers) for predictor, _, _ in members], axis=0)
        native = Members(members)
        sweep = None
        if self._along is not None and len(committee.thresholds) <= MOST_SWEPT:
            sweep = committee.line(native), self._along[cases]

        def steps(part: slice) -> Steps:
            if sweep is None:
                return Steps(*native.average(committee.thresholds, numbers[part]))
            line, along = sweep
            order = along[part].argsort()
            found = line.steps(native, committee.thresholds, numbers[part][order])
            return Steps(*found).take(order.argsort())

        return Block(np.minimum(sizes, len(committee.thresholds)), steps)

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats | None:
        if len(z) > (_MOST_VALUES if self._along is None else _MOST_IN_LINE):
            return None
        return self._ask(Members.cdf, cases, z, threads)

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return None if y.shape[1] > _MOST_VALUES else self._ask(Members.cdf, cases, y, threads)

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        if bars.shape[-1] > (_MOST_BARS if self._along is None else _MOST_BARS_IN_LINE):
            return None
        return self._ask(Members.reach, cases, bars, threads)

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        return self.reach(cases, bars, threads)

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        if self._skips is not None or not self._committee.has_only_chains():
            return None
        pairs = zip(self._committee.solutions, self._tables, strict=True)
        members = (Predictions(solution, table.take(cases)) for solution, table in pairs)
        weight = 1 / len(self._tables)
        return mean_of_means((Batches(each, threads=threads).mean(), weight) for each in members)

    def support(self) -> Floats:
        return self._committee.thresholds

    def training(self) -> TrainingFit:
        return self._training()

    def _members(self, cases: Indices) -> tuple[tuple[Predictor, Indices, Flags], ...]:
        members, taken = [], dict[int, Table]()
        for m, solution in enumerate(self._committee.solutions):
            if (key := id(self._tables[m])) not in taken:
                taken[key] = self._tables[m].take(cases)
            counts = _IN_ALL_CASES if self._skips is None else ~np.isin(cases, self._skips[m])
            predictor, _ = predictor_for(solution, taken[key], self._threads)
            members.append((predictor, self._committee.places[m], counts))
        return tuple(members)

    def _ask(
        self, question: Callable[..., Floats | None], cases: Indices, values: Floats, threads: int
    ) -> Floats | None:
        """`values` has a row for each case, or is one row for all."""
        out, order = np.empty((len(cases), values.shape[-1])), self._order(cases)
        for piece in pieces(len(cases), _CASES_AT_A_TIME):
            at = order[piece]
            found = question(
                Members(self._members(cases[at])),
                self._committee.thresholds,
                self._along is not None,
                np.arange(len(at), dtype=np.int32),
                values if values.ndim == 1 else values[at],
                threads,
            )
            if found is None:
                return None
            out[at] = found.reshape(len(at), -1)
        return out

    def _order(self, cases: Indices) -> Offsets:
        """Along the line if there is one. Ranks would tie the cases between two training rows."""
        ranking = self._committee.solutions[0].nodes.ranking
        if self._along is None or ranking.line is None:
            return np.arange(len(cases))
        order = self._tables[0].columns[ranking.line].values[cases].argsort()
        return order[::-1] if ranking.is_falling else order
