"""The fits of all cells: by a native loop where there is one plain covariate, or one by one."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from idrgraph._core import cells as native
from idrgraph._forecast import Batches, Block, Steps
from idrgraph._forecast.joins import Routed
from idrgraph._forecast.steps import joined
from idrgraph._idr import Rows, Solution
from idrgraph._idr.predictions import Predictions
from idrgraph._input import Table
from idrgraph._order import Order, Ranking
from idrgraph._support.arrays import NO_FLOATS, Flags, Floats, Indices, Offsets, rows_by_group
from idrgraph._support.runner import Report, run_all

_LARGE_CELL = 2000  # Rows


class Cells:
    """Usable rows, sorted by cell: cell c has those from start[c] up to start[c + 1].

    On a line, a fit takes about as long as reading one back and is several times larger than its
    rows. So only the rows are kept, and a cell is fitted when it is used.
    """

    def __init__(self, rows: Rows, start: Offsets, threads: int) -> None:
        self.rows = rows
        self.start = start
        self.threads = threads
        self.solutions: Sequence[Solution | None] = ()
        self.is_line = self._is_reversed = False
        if rows.table.n_columns == 1 and not rows.order._is_learned:
            sample = Ranking(rows.table.take(slice(1)), rows.order)
            self._is_reversed = sample.is_falling
            self.is_line = sample.line is not None and rows.table.columns[0].fits_floats()
        self._x = self._covariate(rows.table) if self.is_line else NO_FLOATS

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, cell: int) -> Rows:
        return self.rows.take(slice(self.start[cell], self.start[cell + 1]))

    def solution(self, cell: int) -> Solution:
        return (self.solutions[cell] if self.solutions else None) or Solution.solve(self[cell])

    def in_sample_crps(self, report: Report | None) -> Floats:
        if self.is_line:
            return native.in_sample_crps(self.start, *self._arrays(), self.threads, report)
        scores = np.empty(len(self.rows))

        def score(cell: int) -> None:
            fitted = Batches(Predictions(self.solution(cell), None))
            where = slice(self.start[cell], self.start[cell + 1])
            scores[where] = fitted.crps(self.rows.outcomes[where])
            if report:
                report(cell + 1)

        run_all(score, np.flatnonzero(np.diff(self.start)).tolist(), self.threads)
        return scores

    def steps(self, cell: Indices, new: Table) -> Steps:
        """Each case in its own cell, which must have rows. Runs of one cell share a fit."""
        if self.is_line and new.columns[0].fits_floats():
            return Steps(
                *native.predict(
                    self.start[:-1], self.start[1:], *self._arrays(), cell, self._covariate(new)
                )
            )
        cuts = np.flatnonzero(np.diff(cell, prepend=-1, append=-1)).tolist()
        sources = (
            Predictions(self.solution(cell[a]), new.take(slice(a, b))) for a, b in pairwise(cuts)
        )
        return joined([part for source in sources for _, part in Batches(source)])

    def _covariate(self, table: Table) -> Floats:
        values = table.columns[0].values.astype(np.float64, copy=False)
        return -values if self._is_reversed else values

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        weights = NO_FLOATS if self.rows.weights is None else self.rows.weights
        return self._x, self.rows.outcomes, weights


def usable(table: Table, order: Order) -> Flags:
    """The rows whose covariates an order can place. A learned one takes gaps."""
    return np.ones(table.n_rows, dtype=np.bool_) if order._is_learned else table.complete()


class CellPredictions(Routed):
    """Large cells answer as their own models do. Small ones make their steps in one loop."""

    def __init__(self, cells: Cells, cell: Indices, new: Table) -> None:
        self._cells = cells
        self._cell = cell
        self._new = new

    def __len__(self) -> int:
        return len(self._cell)

    def block(self, cases: Indices) -> Block:
        cell, start = self._cell[cases], self._cells.start

        def steps(part: slice) -> Steps:
            order = cell[part].argsort(kind="stable")
            found = self._cells.steps(cell[part][order], self._new.take(cases[part][order]))
            return found if (np.diff(order) > 0).all() else found.take(order.argsort())

        return Block(start[cell + 1] - start[cell], steps)

    def _is_worth_routing(self) -> bool:
        return len(self._cells.rows) >= _LARGE_CELL * len(self._cells)

    def _parts(self, cases: Indices, threads: int) -> Iterator[tuple[Indices, Batches]]:
        for cell, at in rows_by_group(self._cell[cases]).items():
            source = Predictions(self._cells.solution(cell), self._new.take(cases[at]), threads)
            yield at, Batches(source, threads=threads)
