"""The jumps that solve some rows, and the forecasts that follow from them."""

from enum import IntEnum
from typing import Any, Self

import numpy as np

from idrgraph._core.fit import Fit, Jumps, NodeJumps, Predictor, RunJumps
from idrgraph._core.order import Neighbors
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._graph import Nodes
from idrgraph._model.rows import Rows
from idrgraph._saving import Fields, State
from idrgraph._solver import SOLVERS, Problem, Solver
from idrgraph._support.arrays import NO_FLOATS, Indices
from idrgraph._support.caching import cached
from idrgraph._table import Table


class Solution:
    """Immutable, but for caches that any thread may fill."""

    def __init__(self, rows: Rows, problem: Problem, jumps: Jumps, solver: str) -> None:
        self.rows = rows
        self.problem = problem
        self.nodes = problem.nodes
        self.jumps = jumps
        self.solver = solver

    @classmethod
    def solve(
        cls,
        rows: Rows,
        solver: Solver = "auto",
        threads: int = 1,
        progress: bool = False,
        nodes: Nodes | None = None,
    ) -> Self:
        """`nodes`, if given, are those of the rows."""
        problem = Problem(nodes or rows.nodes(threads))
        return cls(rows, problem, problem.solve(solver, threads, progress), solver)

    @cached
    def fit(self) -> Fit:
        return self.problem.native.make_fit(self.jumps)

    def predictor(self, new: Table | None, threads: int = 1) -> tuple[Predictor, Neighbors]:
        """For new rows; or, with None, for the training rows."""
        nodes = self.nodes
        if new is None and nodes.kept is None:
            neighbors = nodes.poset.neighbors_at(nodes.poset.node_of_row)
            return Predictor(self.fit, neighbors, NO_FLOATS), neighbors
        new = self.rows.table if new is None else new
        neighbors = nodes.neighbors(new, threads)
        shares = NO_FLOATS
        if nodes.ranking.line is not None and new.n_rows:
            # On a line the neighbour above is the next node. Past an end, both are that end.
            start, above = neighbors.above
            upper = np.full(new.n_rows, nodes.poset.size, dtype=np.int32)
            upper[np.diff(start) > 0] = above
            rows = nodes.row_of_node.take([upper - 1, upper], mode="clip")
            shares = nodes.ranking.shares(new, *rows)
        return Predictor(self.fit, neighbors, shares), neighbors

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution.from_state, (self.rows, self.state())

    def state(self) -> State:
        """Without the rows. Nodes and thresholds are numbered afresh from those on loading."""
        assert isinstance(self.jumps, RunJumps | NodeJumps)
        is_runs = isinstance(self.jumps, RunJumps)
        names = ("thresholds", "values", *(("begins", "ends") if is_runs else ("start", "numbers")))
        parts = dict(zip(names, self.jumps.parts(), strict=True))
        sizes = [self.nodes.poset.size, len(self.problem.thresholds)]
        return {
            "solver": self.solver,
            "sizes": sizes,
            "layout": "runs" if is_runs else "nodes",
            **parts,
        }

    @classmethod
    def from_state(cls, rows: Rows, state: State) -> Self:
        fields = Fields(state, "fit")
        problem = Problem(rows.nodes(1))
        sizes = problem.nodes.poset.size, len(problem.thresholds)
        fields.require(fields.items("sizes") == list(sizes), "it is not of these rows")
        table = fields.array("thresholds", np.int32), fields.array("values", np.float64)
        jumps: Jumps
        if fields.text("layout", ("runs", "nodes")) == "runs":
            ends = fields.array("begins", np.int32), fields.array("ends", np.int32)
            jumps = RunJumps(*sizes, *table, *ends)
        else:
            lists = fields.array("start", np.int64), fields.array("numbers", np.int32)
            jumps = NodeJumps(*sizes, *table, *lists)
        return cls(rows, problem, jumps, fields.text("solver", SOLVERS))


class Side(IntEnum):
    FORECAST = 0
    LOWER = 1
    UPPER = 2


class Predictions(Source):
    """The forecasts of a solution for new rows, or for its own if there are none."""

    def __init__(self, solution: Solution, new: Table | None, threads: int = 1) -> None:
        self.solution = solution
        self.new = new
        self.predictor, self.neighbors = solution.predictor(new, threads)

    def __len__(self) -> int:
        return len(self.solution.rows) if self.new is None else self.new.n_rows

    def block(self, cases: Indices, side: Side = Side.FORECAST) -> Block:
        predictor = self.predictor
        return Block(
            predictor.sizes(cases), lambda part: Steps(*predictor.steps(cases[part], side))
        )

    def training(self) -> TrainingFit:
        rows = self.solution.rows
        return TrainingFit(Predictions(self.solution, None), rows.outcomes, rows.weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return Predictions, (self.solution, self.new)
