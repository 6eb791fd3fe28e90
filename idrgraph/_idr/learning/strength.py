"""The choice of the strength, by the CRPS of fits on some of the rows for the others."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._forecast import Batches
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._order import Order
from idrgraph._support.arrays import Floats, Indices, normalised_weights
from idrgraph._support.folds import dealt_folds

# Tried from the chain downwards, since weaker orders cost more, until one is clearly worse.
# The last is not 0, since the user's own order has no least and greatest node (`_order/ends.py`).
_STRENGTHS = (1.0, 0.7, 0.4, 0.15, 0.03)
_CLEARLY_WORSE = 0.002
_FEW_ROWS, _STANDARD_ERRORS = 1500, 2.0
# CRPS hardly minds forecasts that are too sharp, and users do. A single fit passes over an order
# whose 90% intervals hold less than this of the held-out outcomes.
_LEAST_COVERAGE = 0.8
_FOLDS = 4
_FEWEST_ROWS = 20  # Fewer cannot tell the strengths apart, and the chain needs the fewest.
# These bound the time. The mean of CRPS over a few dozen thresholds ranks orders as the exact one.
_MOST_ROWS, _MOST_ROWS_OF_A_MEMBER, _THRESHOLDS = 4000, 2000, 32
_ENOUGH_SCORED, _ENOUGH_FOR_A_MEMBER = 1000, 250
# An order is passed over if its graph on all the rows would take over about a gigabyte. The cover
# edges of a node grow no faster than the root of the number of rows.
_MOST_EDGES = 40_000_000


def choose_strength(
    rows: Rows,
    n_rows: int,
    bundles: NDArray[Any],
    order_at: Callable[[float], Order],
    threads: int,
    atom: float | None,
    beside_chain: bool,
) -> float:
    """The rows are a random sample from `n_rows`. Those of one of the `bundles` share a fold.

    The chance of an `atom` counts as much as the whole CRPS. With `beside_chain`, a strength is
    rated by the equal mixture of its forecast with the chain's. The effects have seen the scored
    rows, which favours strong orders a little.
    """
    if len(np.unique(bundles[:_MOST_ROWS])) < _FEWEST_ROWS:
        return 1.0
    enough = _ENOUGH_FOR_A_MEMBER if beside_chain else _ENOUGH_SCORED
    some = slice(_MOST_ROWS_OF_A_MEMBER if beside_chain else _MOST_ROWS)
    trial = _Trial(rows.take(some), dealt_folds(bundles[some], _FOLDS), enough, threads, atom)
    chain = trial.forecasts(order_at(1.0))[0]
    best, losses = 1.0, trial.losses(chain)
    for strength in _STRENGTHS[1:]:
        cdfs, edges_per_row = trial.forecasts(order_at(strength))
        own = trial.losses((cdfs + chain) / 2 if beside_chain else cdfs)
        edges = edges_per_row * np.sqrt(n_rows / len(trial.rows)) * n_rows
        gains = losses - own
        if gains.sum() < -_CLEARLY_WORSE * losses.sum() or edges > _MOST_EDGES:
            break
        if not beside_chain and trial.coverage(cdfs) < _LEAST_COVERAGE:
            break
        # A graph costs time in every forecast, so on many rows it must gain more than its noise.
        is_first_graph = best == 1 and n_rows > _FEW_ROWS and atom is None
        if gains.sum() > is_first_graph * _STANDARD_ERRORS * gains.std() * np.sqrt(len(gains)):
            best, losses = strength, own
        elif is_first_graph:
            break
    return best


class _Trial:
    """Folds of the rows, with the outcomes rounded to a few thresholds."""

    def __init__(
        self, rows: Rows, folds: Indices, enough: int, threads: int, atom: float | None
    ) -> None:
        y, self._threads = rows.outcomes, threads
        if len(thresholds := np.unique(y)) > _THRESHOLDS:
            levels = (np.arange(_THRESHOLDS) + 0.5) / _THRESHOLDS
            thresholds = np.unique(np.quantile(y[y != atom], levels, method="inverted_cdf"))
            thresholds = np.union1d(thresholds, [] if atom is None else [atom])
        places = np.searchsorted(thresholds[:-1] / 2 + thresholds[1:] / 2, y)
        end = 0 if atom == thresholds[0] else -1
        if atom is not None and len(thresholds) > 2:
            places[(y != atom) & (thresholds[places] == atom)] += 1 + 2 * end
        self.rows = replace(rows, outcomes=places.astype(np.float64))
        self._widths = np.diff(thresholds / (abs(thresholds).max() or 1))
        self._places = np.arange(len(self._widths), dtype=np.float64)
        self._held = [folds == k for k in range(min(_FOLDS, -(-enough * _FOLDS // len(y))))]
        scored = self.rows.take(np.concatenate([np.flatnonzero(held) for held in self._held]))
        self._events = scored.outcomes[:, np.newaxis] <= self._places
        self._weights = normalised_weights(scored.weights, len(scored))
        if atom is not None and len(self._widths):
            uncertainties = self._events.var(axis=0)
            self._widths[end] += self._widths @ uncertainties / (uncertainties[end] or 1)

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

    def losses(self, cdfs: Floats) -> Floats:
        return np.asarray(
            (np.square(cdfs - self._events) * self._widths).sum(axis=1) * self._weights
        )
