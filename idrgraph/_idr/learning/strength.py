"""The choice of the strength, by the CRPS of fits on some of the rows for the others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._order import Order
from idrgraph._support.arrays import Floats, normalised_weights

# Tried from the chain downwards, since weaker orders cost more, until one is clearly worse.
# The last is not 0, since the user's own order has no least and greatest node (`_order/ends.py`).
_STRENGTHS = (1.0, 0.7, 0.4, 0.15, 0.03)
_CLEARLY_WORSE = 1.002
# CRPS hardly minds forecasts that are too sharp, and users do. A single fit passes over an order
# whose 90% intervals hold less than this of the held-out outcomes.
_LEAST_COVERAGE = 0.8
_FOLDS = 4
_FEWEST_ROWS = 20  # Fewer cannot tell the strengths apart, and the chain needs the fewest.
# These bound the time. The mean of CRPS over a few dozen thresholds ranks orders as the exact one.
_MOST_ROWS, _THRESHOLDS = 4000, 32
_ENOUGH_SCORED, _ENOUGH_FOR_A_MEMBER = 1000, 250
# An order is passed over if its graph on all the rows would take over about a gigabyte. The cover
# edges of a node grow no faster than the root of the number of rows.
_MOST_EDGES = 40_000_000


def choose_strength(
    rows: Rows, order_at: Callable[[float], Order], threads: int, *, beside_chain: bool
) -> float:
    """The rows are in random order and have positive weights.

    With `beside_chain`, a strength is rated by the equal mixture of its forecast with the chain's.
    The effects have seen the scored rows, which favours strong orders a little. On eighteen public
    tables that chose better than learning them again in every fold.
    """
    if len(rows) < _FEWEST_ROWS:
        return 1.0
    enough = _ENOUGH_FOR_A_MEMBER if beside_chain else _ENOUGH_SCORED
    trial = _Trial(rows.take(slice(_MOST_ROWS)), enough, threads)
    chain = trial.forecasts(order_at(1.0))[0]
    best, least = 1.0, trial.loss(chain)
    for strength in _STRENGTHS[1:]:
        cdfs, edges_per_row = trial.forecasts(order_at(strength))
        loss = trial.loss((cdfs + chain) / 2 if beside_chain else cdfs)
        edges = edges_per_row * np.sqrt(len(rows) / len(trial.rows)) * len(rows)
        if loss > least * _CLEARLY_WORSE or edges > _MOST_EDGES:
            break
        if not beside_chain and trial.coverage(cdfs) < _LEAST_COVERAGE:
            break
        if loss < least:
            best, least = strength, loss
    return best


class _Trial:
    """Folds of the rows, with the outcomes rounded to a few thresholds."""

    def __init__(self, rows: Rows, enough: int, threads: int) -> None:
        y, self._threads = rows.outcomes, threads
        if len(thresholds := np.unique(y)) > _THRESHOLDS:
            levels = (np.arange(_THRESHOLDS) + 0.5) / _THRESHOLDS
            thresholds = np.unique(np.quantile(y, levels, method="inverted_cdf"))
        places = np.searchsorted(thresholds[:-1] / 2 + thresholds[1:] / 2, y)
        self.rows = replace(rows, outcomes=places.astype(np.float64))
        self._widths = np.diff(thresholds / (abs(thresholds).max() or 1))
        self._places = np.arange(len(self._widths), dtype=np.float64)
        folds = np.arange(len(y)) % _FOLDS
        self._held = [folds == k for k in range(min(_FOLDS, -(-enough * _FOLDS // len(y))))]
        scored = self.rows.take(np.concatenate([np.flatnonzero(held) for held in self._held]))
        self._events = scored.outcomes[:, np.newaxis] <= self._places
        self._weights = normalised_weights(scored.weights, len(scored))

    def forecasts(self, order: Order) -> tuple[Floats, float]:
        """The CDFs of the rows that were held out, and the cover edges for each row of a fit."""
        rows, cdfs = replace(self.rows, order=order), []
        for held in self._held:
            solution = Solution.solve(rows.take(~held), threads=self._threads)
            source = Predictions(solution, rows.table.take(held), self._threads)
            cdfs.append(Batches(source, threads=self._threads).cdf(self._places))
        return np.concatenate(cdfs), solution.nodes.n_edges / len(solution.rows)

    def coverage(self, cdfs: Floats) -> float:
        """Of the central 90% intervals."""
        is_outside = np.where(self._events, cdfs < 0.05, cdfs >= 0.95).any(axis=1)
        return float(self._weights[~is_outside].sum())

    def loss(self, cdfs: Floats) -> float:
        by_row = (np.square(cdfs - self._events) * self._widths).sum(axis=1)
        return float((by_row * self._weights).sum())
