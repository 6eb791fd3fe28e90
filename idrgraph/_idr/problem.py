"""The problem that the solvers share, and the choice among them."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core.jumps import Jumps
from idrgraph._core.solver import Training
from idrgraph._graph import Nodes
from idrgraph._idr.grid import Grid, made_up_rows
from idrgraph._idr.reference import solve_by_osqp
from idrgraph._support.arrays import NO_FLOATS, Indices, distinct_and_places, frozen
from idrgraph._support.limits import limits, past_limit
from idrgraph._support.runner import Report, progress_bar

Solver = Literal["auto", "active-set", "minimum-lower-sets", "pava", "osqp"]
SOLVERS: tuple[str, ...] = get_args(Solver)

_METHODS = {"auto": 0, "active-set": 1, "minimum-lower-sets": 2}


class Problem:
    """The outcomes of the rows of `nodes` as thresholds: their own, or those of a `grid`."""

    def __init__(self, nodes: Nodes, grid: Grid | None = None) -> None:
        assert nodes.outcomes is not None
        self.nodes, self.grid = nodes, grid
        self.poset, self._weights = nodes.poset, nodes.row_weights
        if grid is None:
            thresholds, self._threshold_of_row = distinct_and_places(nodes.outcomes)
        else:
            cells = grid.cells(nodes.outcomes)
            cells = self._with_doubt(cells, grid.doubt) if grid.doubt else cells
            is_used = np.bincount(cells, minlength=len(grid.values)) > 0
            thresholds = grid.values[is_used]
            self._threshold_of_row = (is_used.cumsum(dtype=np.int32) - 1)[cells]
        self.thresholds = frozen(thresholds)
        weights = NO_FLOATS if self._weights is None else self._weights
        self.native = Training(self.poset, self._threshold_of_row, thresholds, weights)

    @property
    def edges(self) -> Indices:
        return self.nodes.edges

    def _with_doubt(self, cells: Indices, doubt: float) -> Indices:
        """Add the made-up rows of a `Grid`. The nodes know nothing of them."""
        low, low_shares = made_up_rows(self.nodes, upwards=False)
        high, high_shares = made_up_rows(self.nodes, upwards=True)
        self.poset = self.nodes.poset_of(np.concatenate([np.arange(len(cells)), low, high]))
        weights = np.ones(len(cells)) if self._weights is None else self._weights
        self._weights = np.concatenate([weights, doubt * low_shares, doubt * high_shares])
        return np.concatenate([cells, np.ones_like(low), np.zeros_like(high)])

    def solve(self, solver: Solver, threads: int, progress: bool) -> Jumps:
        nodes = self.nodes
        if solver == "pava" and not nodes.poset.is_chain:
            raise ValueError(
                "solver='pava' needs totally ordered rows (a chain), but some rows of X are not "
                "comparable. Use solver='auto'."
            )

        def solve(most: int, report: Report | None) -> Jumps:
            if solver == "osqp":
                weights = np.ones(nodes.n_rows) if self._weights is None else self._weights
                return solve_by_osqp(
                    self.poset, self.edges, self._threshold_of_row, weights, report
                )
            if solver in ("auto", "pava") and nodes.poset.is_chain:
                return self.native.solve_chain(most, threads, report)
            dag = None if nodes.has_large_hubs else nodes.dag
            return self.native.solve_graph(dag, _METHODS[solver], most, threads, report)

        return self.run(solve, progress, ", fit subsamples with idrgraph.subag")

    def run(
        self, solve: Callable[[int, Report | None], Jumps], progress: bool, remedy: str = ""
    ) -> Jumps:
        """Call solve(most jumps, report). `remedy` is a further one for too many jumps."""
        try:
            with progress_bar(progress, len(self.thresholds), "threshold") as report:
                return solve(limits.max_jumps, report)
        except LimitExceeded:
            raise past_limit(
                "max_jumps",
                f"The fitted CDFs of these {self.nodes.poset.size:,} nodes have too many jumps",
                f"Round y to fewer distinct values{remedy}",
            ) from None
