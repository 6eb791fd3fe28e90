"""The forecasts that follow from a solution."""

from enum import IntEnum
from typing import Any

import numpy as np

from idrgraph._core.fit import Predictor
from idrgraph._core.order import Neighbors
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._model.solution import Solution
from idrgraph._saving import formerly
from idrgraph._support.arrays import NO_FLOATS, Indices
from idrgraph._table import Table


def predictor_for(
    solution: Solution, new: Table | None, threads: int = 1
) -> tuple[Predictor, Neighbors]:
    """For new rows; or, with None, for the training rows."""
    nodes = solution.nodes
    if new is None and nodes.kept is None:
        neighbors = nodes.poset.neighbors_at(nodes.poset.node_of_row)
        return Predictor(solution.fit, neighbors, NO_FLOATS), neighbors
    new = solution.rows.table if new is None else new
    neighbors = nodes.neighbors(new, threads)
    shares = NO_FLOATS
    if nodes.ranking.line is not None and new.n_rows:
        # On a line the neighbour above is the next node. Past an end, both are that end.
        start, above = neighbors.above
        upper = np.full(new.n_rows, nodes.poset.size, dtype=np.int32)
        upper[np.diff(start) > 0] = above
        rows = nodes.row_of_node.take([upper - 1, upper], mode="clip")
        shares = nodes.ranking.shares(new, *rows)
    return Predictor(solution.fit, neighbors, shares), neighbors


class Side(IntEnum):
    FORECAST = 0
    LOWER = 1
    UPPER = 2


@formerly("idrgraph._model.solution")
class Predictions(Source):
    """The forecasts of a solution for new rows, or for its own if there are none."""

    def __init__(self, solution: Solution, new: Table | None, threads: int = 1) -> None:
        self.solution = solution
        self.new = new
        self.predictor, self.neighbors = predictor_for(solution, new, threads)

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
