"""Checking that a censored fit is the isotonic regression of the indicators that it implies."""

import numpy as np

from idrgraph._core.solver import solve_mean
from idrgraph._forecast import Forecast
from idrgraph._graph import Nodes
from idrgraph._methods.survival.times import Times
from idrgraph._support.arrays import Floats
from idrgraph._support.runner import Report

Violation = tuple[float, int, int]  # Its size, and the numbers of its threshold and node.


def violations(
    at_nodes: Forecast, nodes: Nodes, times: Times, thresholds: Floats, report: Report | None
) -> tuple[Violation, Violation]:
    """The worst against the order, and against self-consistency. Each threshold is solved anew."""
    own, node_of_row = times.present(), nodes.poset.node_of_row
    ends, (lower, upper) = own.rows.outcomes, nodes.edges.T
    at_end = np.zeros(len(ends))  # A censored row's fitted survival when it was last seen.
    order = consistency = (0.0, 0, 0)
    survival, last = np.ones(nodes.poset.size), -np.inf
    for number, z in enumerate(thresholds):
        has_left = ~own.observed & (last <= ends) & (ends < z)
        at_end[has_left] = survival[node_of_row[has_left]]
        survival, last = 1 - at_nodes.cdf(z), z
        outlives = 1.0 * np.where(own.observed, ends > z, ends >= z)
        np.divide(survival[node_of_row], at_end, out=outlives, where=at_end > 0)
        errors = abs(solve_mean(nodes.poset, nodes.dag, outlives, own.weights) - survival)
        consistency = max(consistency, (float(errors.max()), number, int(errors.argmax())))
        if (falls := survival[lower] - survival[upper]).size:
            order = max(order, (float(falls.max()), number, int(upper[falls.argmax()])))
        if report is not None:
            report(number + 1)
    return order, consistency
