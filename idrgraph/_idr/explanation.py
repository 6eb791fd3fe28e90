"""Why one point gets its forecast."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.units import Unit
from idrgraph._graph import local_graph
from idrgraph._graph.display import first_few, label_text, row_labels, with_unit
from idrgraph._idr.bounds import RULES, Bounds
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.solution import Solution
from idrgraph._input import Table
from idrgraph._saving import pickled_as
from idrgraph._support.arrays import Indices
from idrgraph._support.text import text_table

_LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9)
_MOST_TERMS = 5
_MOST_ROWS = 8  # That are named on each side


@pickled_as("explanation")
@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The answer of `Model.explain`. Print it for a summary.

    Attributes
    ----------
    case : str
        The rule that applied, as in `Bounds.case`.
    rows_below, rows_above : ndarray
        The positions of the training rows at the direct predecessors and successors, which give the
        two bounds. At a training value, the rows at that very point give both.
    forecast : Forecast
        Of this one case.
    bounds : Bounds
        Of this one case.
    gap : float
        The largest distance between the bounds.
    subgraph : networkx.DiGraph
        Those nodes, joined through the node "x". At a training value: that node and its own
        direct neighbours.
    contributions : dict
        Under a learned order, the terms of the point's index, from the largest in size.
    beyond : tuple
        Under a learned order, the columns in which the point lies beyond all the training rows.
    """

    case: str
    rows_below: Indices
    rows_above: Indices
    forecast: Forecast
    bounds: Bounds
    gap: float
    subgraph: Any
    contributions: dict[Hashable, float] = field(default_factory=dict)
    beyond: tuple[Hashable, ...] = ()

    @property
    def labels_below(self) -> list[Hashable]:
        """The index labels of ``rows_below``, or their positions if ``X`` had no index."""
        return row_labels(self.bounds._predictions.solution.rows.labels, self.rows_below)

    @property
    def labels_above(self) -> list[Hashable]:
        """The index labels of ``rows_above``, or their positions if ``X`` had no index."""
        return row_labels(self.bounds._predictions.solution.rows.labels, self.rows_above)

    def __repr__(self) -> str:
        z = np.unique(self.forecast.quantile(_LEVELS))
        if self.contributions and len(both := self.bounds._predictions.support()) == 2:
            z = both[:1]  # The quantiles of a likely event would hide its probability.
        curves = self.bounds.lower(z)[0], self.forecast.cdf(z)[0], self.bounds.upper(z)[0]
        rows = [
            [f"{a:.6g}", *(f"{p:.3f}" for p in rest)] for a, *rest in zip(z, *curves, strict=True)
        ]
        sides = {"directly below": self.labels_below, "directly above": self.labels_above}
        if self.case == "training":
            sides = {"at this point": sides["directly below"]}
        rule, notes = RULES[self.case], []
        if self.contributions:
            largest = [*self.contributions.items()][:_MOST_TERMS]
            notes.append(f"Moved most by: {', '.join(f'{n} ({v:+.2f})' for n, v in largest)}")
            if self.case == "training":
                rule = "The point is pooled with these training rows, and gets their fit."
        if self.beyond:
            rule = f"The point is beyond the data in {_listed(list(self.beyond))}. {rule}"
        return "\n".join(
            [
                rule,
                *notes,
                *(f"Training rows {side}: {_listed(labels)}" for side, labels in sides.items()),
                f"Largest gap between the bounds: {self.gap:.3f}",
                text_table(
                    [with_unit("z", self.forecast._unit), "lower", "P(Y <= z)", "upper"], rows
                ),
            ]
        )


def _listed(labels: list[Hashable]) -> str:
    return first_few([*map(label_text, labels[:_MOST_ROWS])], len(labels), _MOST_ROWS) or "none"


def explain(
    solution: Solution, point: Table, unit: Unit, terms: dict[Hashable, float]
) -> Explanation:
    predictions = Predictions(solution, point)
    below, above = predictions.neighbors.below[1], predictions.neighbors.above[1]
    bounds = Bounds(predictions, 1, unit)
    return Explanation(
        case=str(bounds.case[0]),
        rows_below=solution.nodes.rows_at(below),
        rows_above=solution.nodes.rows_at(above),
        forecast=Forecast(Batches(predictions), None, solution.rows.precision, unit),
        bounds=bounds,
        gap=float(bounds.gap[0]),
        subgraph=local_graph(solution.nodes, point, below, above),
        contributions=dict(sorted(terms.items(), key=lambda term: -abs(term[1]))),
        beyond=_beyond(point, solution.nodes.ranking.table) if terms else (),
    )


def _beyond(point: Table, known: Table) -> tuple[Hashable, ...]:
    found = []
    for label, own, column in zip(known.labels, point.columns, known.columns, strict=True):
        if not own.is_coded and not column.is_coded:
            values, value = column.floats(), own.floats()[0]
            if value < np.fmin.reduce(values) or value > np.fmax.reduce(values):
                found.append(label)
    return tuple(found)
