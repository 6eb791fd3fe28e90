"""Why one point gets its forecast."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from idrgraph._forecast import Batches, Forecast
from idrgraph._graph import local_graph
from idrgraph._idr.bounds import RULES, Bounds
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.solution import Solution
from idrgraph._input import Table
from idrgraph._input.labels import listing
from idrgraph._support.arrays import Indices
from idrgraph._support.text import text_table

_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The answer of `Model.explain`. Print it for a summary.

    Attributes
    ----------
    case : str
        The rule that applied, as in `Bounds.case`.
    rows_below, rows_above : ndarray
        The positions of the training rows at the direct predecessors and successors.
    forecast : Forecast
    bounds : Bounds
    gap : float
        The largest distance between the bounds.
    subgraph : networkx.DiGraph
        Those nodes, joined through the node "x". At a training value: that node and its own
        direct neighbours.
    """

    case: str
    rows_below: Indices
    rows_above: Indices
    forecast: Forecast
    bounds: Bounds
    gap: float
    subgraph: Any

    def __repr__(self) -> str:
        z = np.unique(self.forecast.quantile(_LEVELS))
        curves = self.bounds.lower(z)[0], self.forecast.cdf(z)[0], self.bounds.upper(z)[0]
        rows = [
            [f"{a:.6g}", *(f"{p:.3f}" for p in rest)] for a, *rest in zip(z, *curves, strict=True)
        ]
        return "\n".join(
            [
                RULES[self.case],
                f"Training rows directly below: {listing(self.rows_below.tolist()) or 'none'}",
                f"Training rows directly above: {listing(self.rows_above.tolist()) or 'none'}",
                f"Largest gap between the bounds: {self.gap:.3f}",
                text_table(["z", "lower", "P(Y <= z)", "upper"], rows),
            ]
        )


def explain(solution: Solution, point: Table) -> Explanation:
    predictions = Predictions(solution, point)
    below, above = predictions.neighbors.below[1], predictions.neighbors.above[1]
    bounds = Bounds(predictions, 1)
    return Explanation(
        case=str(bounds.case[0]),
        rows_below=solution.nodes.rows_at(below),
        rows_above=solution.nodes.rows_at(above),
        forecast=Forecast(Batches(predictions)),
        bounds=bounds,
        gap=float(bounds.gap[0]),
        subgraph=local_graph(solution.nodes, point, below, above),
    )
