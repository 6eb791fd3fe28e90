"""Forecasts as covariates, under the stochastic order.

One forecast is below another if each of its quantiles is. Comparing at some levels only can compare
too much. So the graph is built from a few levels, its edges and ties are checked exactly, and the
levels at which they fail are added until none does. An ensemble needs one round.
"""

import numpy as np

from idrgraph._forecast import Batches, Forecast, Steps, Stored, kernels
from idrgraph._forecast.rounding import merged
from idrgraph._forecast.sources import normalised
from idrgraph._graph import Nodes
from idrgraph._idr.rows import Rows
from idrgraph._input import Column, Kind, Table
from idrgraph._order import Componentwise
from idrgraph._support.arrays import Floats

_FIRST_LEVELS = 64


def stochastically_ordered(forecast: Forecast, y: Floats, threads: int) -> tuple[Rows, Nodes]:
    steps = forecast._batches.steps()
    steps = normalised(steps._replace(cdf=merged(steps.cdf)))
    batches = Batches(Stored(steps), threads=threads)
    levels = _spread(steps.cdf, _FIRST_LEVELS)
    is_complete = np.isin(steps.cdf, levels).all()
    while True:
        quantiles = batches.reach(levels).T.copy()
        table = Table([Column(Kind.NUMBER, column) for column in quantiles], None, "forecast")
        rows = Rows(table, y, None, Componentwise())
        nodes = rows.nodes(threads)
        if is_complete or not len(failures := _failing_levels(steps, nodes)):
            return rows, nodes
        levels = np.union1d(levels, _spread(failures, len(levels)))


def _spread(values: Floats, count: int) -> Floats:
    """At most `count` of the distinct values, evenly by rank."""
    distinct = np.unique(values)
    return distinct[:: -(-len(distinct) // count)]


def _failing_levels(steps: Steps, nodes: Nodes) -> Floats:
    rows, first = np.arange(nodes.n_rows, dtype=np.int32), nodes.row_of_node
    ties = np.stack([rows, first[nodes.poset.node_of_row]], axis=1)
    pairs = np.concatenate([first[nodes.edges], ties, ties[:, ::-1]])
    levels = np.empty(len(pairs))
    kernels.worst_crossing(*steps, levels, pairs)
    return levels[levels > 0]
