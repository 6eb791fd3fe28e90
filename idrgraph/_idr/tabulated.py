"""The forecasts of fits on a grid of thresholds, from a dense row for each node."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._core.fit import Fit, Predictor, Tables
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._idr.predictions import predictor_for
from idrgraph._idr.solution import Solution
from idrgraph._input import Table
from idrgraph._order import Learned, Ranking
from idrgraph._order.learned import Placement
from idrgraph._support.arrays import Floats, Indices, frozen, pieces

_MOST_BYTES = 2**28  # Of all rows. A member that needs more than its part is read from its jumps.
_CASES_AT_A_TIME = 2**14  # Whose neighbours in all graphs are held at once.
_NO_NODES = frozen(np.empty(0, dtype=np.int32))


def view(table: Table, columns: Indices | None) -> Table:
    return table if columns is None else table.select(columns.tolist())


class Member(NamedTuple):
    """A fit that sees some columns of a table, or all. `predictor` takes those, and threads."""

    fit: Fit
    ranking: Ranking
    columns: Indices | None
    predictor: Callable[[Table, int], Predictor]

    @classmethod
    def of(cls, solution: Solution, columns: Indices | None = None) -> Self:
        def predictor(new: Table, threads: int) -> Predictor:
            return predictor_for(solution, new, threads)[0]

        return cls(solution.fit, solution.nodes.ranking, columns, predictor)

    @property
    def chain(self) -> Learned | None:
        """Its learned order, if the nodes are just the steps of that order's only blend."""
        if self.columns is not None or len(self.ranking.ranks) > 1:
            return None
        order = next((factor.order for factor in self.ranking.factors if factor.rows), None)
        if not isinstance(order, Learned) or order._is_reversed or order._lesson is None:
            return None
        return order if len(order._lesson.cuts[0]) + 1 == self.fit.n_nodes else None


class Tabulation:
    """The mean of some members, ready to be asked."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.thresholds = frozen(np.unique(np.concatenate([m.fit.outcomes for m in members])))
        room = _MOST_BYTES // len(members)
        chains, self.others = dict[int, Learned](), list[Member]()
        for m, member in enumerate(members):
            if (
                chain := member.chain
            ) is not None and member.fit.n_nodes * self.thresholds.nbytes <= room:
                chains[m] = chain
            else:
                self.others.append(member)
        self.placement = Placement(list(chains.values())) if chains else None
        parts = self._parts([members[m] for m in chains]), self._parts(self.others)
        self.native = Tables(*parts, self.thresholds, room)

    def _parts(self, members: list[Member]) -> tuple[tuple[Fit, Indices], ...]:
        place = self.thresholds.searchsorted
        return tuple((m.fit, place(m.fit.outcomes).astype(np.int32)) for m in members)


class Tabulated(Source):
    """The forecasts of a `Tabulation` for the rows of a table."""

    def __init__(
        self,
        tabulation: Tabulation,
        new: Table,
        threads: int,
        training: Callable[[], TrainingFit] | None,
    ) -> None:
        self._tabulation = tabulation
        self._new = new
        self._threads = threads
        self._training = training
        placement = tabulation.placement
        self._nodes = _NO_NODES if placement is None else placement.steps(new, threads)
        self._predictors: tuple[Predictor, ...] | None = ()
        if len(others := tabulation.others) > 1 and new.n_rows > _CASES_AT_A_TIME:
            self._predictors = None
            others[0].ranking.rank(view(new, others[0].columns))  # To refuse bad rows now.
        elif others:
            self._predictors = self._found(new)

    def __len__(self) -> int:
        return self._new.n_rows

    def block(self, cases: Indices) -> Block:
        native, (nodes, predictors, numbers) = self._tabulation.native, self._ready(cases)
        return Block(
            native.sizes(nodes, predictors, numbers),
            lambda part: Steps(*native.steps(nodes, predictors, numbers[part])),
        )

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats:
        return self._ask(Tables.cdf, cases, threads, z).reshape(len(cases), -1)

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats:
        return self._ask(Tables.reach, cases, threads, bars).reshape(len(cases), -1)

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats:
        return self.cdf(cases, y, threads)

    reach_at = reach

    def mean(self, cases: Indices, threads: int) -> Floats:
        return self._ask(Tables.means, cases, threads)

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats:
        return self._ask(Tables.crps, cases, threads, y[:, np.newaxis])

    def support(self) -> Floats:
        return self._tabulation.thresholds

    def training(self) -> TrainingFit | None:
        return None if self._training is None else self._training()

    def _found(self, new: Table) -> tuple[Predictor, ...]:
        others = self._tabulation.others
        return tuple(own.predictor(view(new, own.columns), self._threads) for own in others)

    def _ready(self, cases: Indices) -> tuple[Indices, tuple[Predictor, ...], Indices]:
        """What the native tables need of these cases, and their numbers there."""
        if self._predictors is not None:
            return self._nodes, self._predictors, cases
        nodes = self._nodes if self._nodes is _NO_NODES else self._nodes[cases]
        return nodes, self._found(self._new.take(cases)), np.arange(len(cases), dtype=np.int32)

    def _ask(
        self, question: Callable[..., Floats], cases: Indices, threads: int, *values: Floats
    ) -> Floats:
        """Each of `values` is one row for all cases, or has a row for each."""
        native = self._tabulation.native
        if self._predictors is not None:
            return question(native, self._nodes, self._predictors, cases, threads, *values)
        answers: list[Any] = []
        for piece in pieces(len(cases), _CASES_AT_A_TIME):
            own = (each if each.ndim == 1 else each[piece] for each in values)
            answers.append(question(native, *self._ready(cases[piece]), threads, *own))
        return np.concatenate(answers)
