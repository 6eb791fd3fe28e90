"""The forecasts that follow from a solution."""

from enum import IntEnum
from typing import Any

import numpy as np

from idrgraph._core.fit import Fit, Predictor, place_on_line
from idrgraph._core.order import Neighbors
from idrgraph._forecast import Block, Source, Steps, TrainingFit
from idrgraph._forecast.pickling import MAKERS
from idrgraph._forecast.steps import Image
from idrgraph._idr.solution import Solution
from idrgraph._input import Table
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import NO_FLOATS, Floats, Indices

# On a shorter chain a CDF has so few jumps that its steps are as quick.
_LONG_CHAIN = 500


def predictor_for(
    solution: Solution, new: Table | None, threads: int = 1
) -> tuple[Predictor, Neighbors]:
    """For new rows; or, with None, for the training rows."""
    if new is None and (nodes := solution.nodes).kept is None:
        neighbors = nodes.poset.neighbors_at(nodes.poset.node_of_row)
        return Predictor(solution.fit, neighbors, NO_FLOATS), neighbors
    new = solution.rows.table if new is None else new
    if (line := solution.on_line(new)) is not None:
        neighbors, fractions = place_on_line(*line)
        return Predictor(solution.fit, neighbors, fractions), neighbors
    nodes = solution.nodes
    neighbors = nodes.neighbors(new, threads)
    fractions = NO_FLOATS
    if nodes.ranking.line is not None and new.n_rows:
        # On a line the neighbour above is the next node. Past an end, both are that end.
        start, above = neighbors.above
        upper = np.full(new.n_rows, nodes.poset.size, dtype=np.int32)
        upper[np.diff(start) > 0] = above
        rows = nodes.row_of_node.take([upper - 1, upper], mode="clip")
        fractions = nodes.ranking.fractions(new, *rows)
    return Predictor(solution.fit, neighbors, fractions), neighbors


class Side(IntEnum):
    FORECAST = 0
    LOWER = 1
    UPPER = 2


class Predicted(Source):
    """The cases of a native predictor."""

    def __init__(self, predictor: Predictor, cases: int, fit: Fit, *, is_chain: bool) -> None:
        self.predictor = predictor
        self._cases = cases
        self._fit = fit
        self._is_chain = is_chain

    def __len__(self) -> int:
        return self._cases

    def block(self, cases: Indices, side: Side = Side.FORECAST) -> Block:
        predictor = self.predictor
        return Block(
            predictor.sizes(cases), lambda part: Steps(*predictor.steps(cases[part], side))
        )

    def cdf(
        self, cases: Indices, z: Floats, threads: int, side: Side = Side.FORECAST
    ) -> Floats | None:
        return _by_case(self.predictor.cdf(cases, z, side, threads), cases)

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return _by_case(self.predictor.cdf_at(cases, y, threads), cases)

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        return _by_case(self.predictor.reach(cases, bars, threads), cases)

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        return self.reach(cases, bars, threads)

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        return self.mean_of(cases, np.asarray, threads)

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return self.crps_of(cases, np.asarray, y, threads)

    def mean_of(self, cases: Indices, image: Image, threads: int) -> Floats | None:
        outcomes = self._outcomes(image)
        return None if outcomes is None else self.predictor.means(outcomes, cases, threads)

    def crps_of(self, cases: Indices, image: Image, y: Floats, threads: int) -> Floats | None:
        outcomes = self._outcomes(image)
        return None if outcomes is None else self.predictor.crps(outcomes, cases, y, threads)

    def _outcomes(self, image: Image) -> Floats | None:
        """The images of the thresholds, if cases can share their sums over those."""
        fit = self._fit
        # This depends on the model alone, so that no sum depends on the other cases.
        if not self._is_chain or fit.n_nodes < _LONG_CHAIN or fit.outcomes[-1] == np.inf:
            return None
        outcomes = image(fit.outcomes)
        return outcomes if np.isfinite(outcomes[[0, -1]]).all() else None

    def support(self) -> Floats:
        return self._fit.outcomes


class Predictions(Predicted):
    """The forecasts of a solution for new rows, or for its own if there are none."""

    def __init__(self, solution: Solution, new: Table | None, threads: int = 1) -> None:
        self.solution = solution
        self.new = new
        predictor, self.neighbors = predictor_for(solution, new, threads)
        cases = len(solution.rows) if new is None else new.n_rows
        super().__init__(predictor, cases, solution.fit, is_chain=solution.is_chain)

    def training(self) -> TrainingFit:
        solution, rows = self.solution, self.solution.rows
        y = solution.rounded(rows.outcomes)
        return TrainingFit(Predictions(solution, None), y, rows.weights)

    def recipe(self, cases: Indices) -> State:
        table = self.solution.rows.table if self.new is None else self.new
        return {"kind": "predictions", "model": self.solution, "new": table.take(cases)._state()}

    def __reduce__(self) -> tuple[Any, ...]:
        return Predictions, (self.solution, self.new)


def _predictions(fields: Fields, threads: int) -> Predictions:
    return Predictions(
        fields.value("model"), Table._from_state(fields.state("new"), allow_missing=True), threads
    )


MAKERS["predictions"] = _predictions


def _by_case(flat: Floats | None, cases: Indices) -> Floats | None:
    return None if flat is None else flat.reshape(len(cases), -1)
