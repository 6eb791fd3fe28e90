"""The problem that the solvers share, and the choice among them."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core.jumps import Jumps
from idrgraph._core.solver import Training
from idrgraph._graph import Nodes
from idrgraph._idr.reference import solve_by_osqp
from idrgraph._support.arrays import NO_FLOATS, distinct_and_places, frozen
from idrgraph._support.limits import limits, past_limit
from idrgraph._support.runner import Report, progress_bar

Solver = Literal["auto", "active-set", "minimum-lower-sets", "pava", "osqp"]
SOLVERS: tuple[str, ...] = get_args(Solver)

_METHODS = {"auto": 0, "active-set": 1, "minimum-lower-sets": 2}


class Problem:
    """The outcomes of the rows of `nodes`, as thresholds."""

    def __init__(self, nodes: Nodes) -> None:
        assert nodes.outcomes is not None
        self.nodes = nodes
        thresholds, self._threshold_of_row = distinct_and_places(nodes.outcomes)
        self.thresholds = frozen(thresholds)
        weights = NO_FLOATS if nodes.row_weights is None else nodes.row_weights
        self.native = Training(nodes.poset, self._threshold_of_row, thresholds, weights)

    def solve(self, solver: Solver, threads: int, progress: bool) -> Jumps:
        nodes = self.nodes
        if solver == "pava" and not nodes.poset.is_chain:
            raise ValueError(
                "solver='pava' needs totally ordered rows (a chain), but some rows of X are not "
                "comparable. Use solver='auto'."
            )

        def solve(most: int, report: Report | None) -> Jumps:
            if solver == "osqp":
                weights = np.ones(nodes.n_rows) if nodes.row_weights is None else nodes.row_weights
                return solve_by_osqp(nodes, self._threshold_of_row, weights, report)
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
