"""The fit under the hazard-rate order."""

from typing import Self

import numpy as np

from idrgraph._core.survival import solve_hazard
from idrgraph._idr import Solution
from idrgraph._idr.problem import Problem
from idrgraph._idr.verification import Verification
from idrgraph._methods.survival.chains import no_certificate, require_chain
from idrgraph._methods.survival.durations import DurationModel, read_rows, unit_from_state
from idrgraph._methods.survival.learning import learned_chain
from idrgraph._order import Order
from idrgraph._saving import State
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import NO_FLOATS
from idrgraph._support.runner import worker_count


class HazardModel(DurationModel):
    """A fit under the hazard-rate order, from `fit_hazard`.

    It has everything that a `Model` has, but for a working `verify`.
    """

    __slots__ = ()
    _kind = "hazard"

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, under the hazard-rate order>"

    def verify(self, *, tolerance: float | None = None, progress: bool = False) -> Verification:
        """Refuse: this fit minimises no score, so there is no optimality to check.

        Parameters
        ----------
        tolerance : float, optional
            As for `Model.verify`.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        Verification
            Never returned.

        Raises
        ------
        ValueError
            Always.
        """
        raise no_certificate("the hazard-rate fit")

    def _state(self) -> State:
        return super()._state() | {"unit": self._unit}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        model = super()._from_state(state)
        model._unit = unit_from_state(state)
        return model


def fit_hazard(
    X: TableLike,
    y: ColumnLike,
    *,
    order: Order | None = None,
    weights: ColumnLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HazardModel:
    """Fit distributions that grow with one covariate in the hazard-rate order.

    Of two cases that have both lasted until some time, the one with the greater covariate is the
    less likely to end next. That is stronger than the stochastic order of `fit`. The estimator is
    that of El Barmi and Mukerjee, and is computed in floating point.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The covariates of the training rows.
    y : array or series, shape (n,)
        The outcomes, none of which may be censored. Durations are counted in days, and the
        forecasts then read durations too.
    order : Order, optional
        It must order the rows totally. For many columns, `Learned` does: here its strength is 1 by
        default.
    weights : array or series, shape (n,), optional
        A row of weight zero counts as absent.
    n_jobs : int, optional
        Threads for ordering the rows. The fit itself takes one.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    HazardModel
        A `Model`. The hazard-rate order holds at the training rows; between them a forecast is a
        mixture of its two neighbours.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.fit_hazard([1, 2, 3], [2, 1, 3]).fitted().cdf([1, 2]).tolist()
    [[0.5, 1.0], [0.5, 1.0], [0.0, 0.0]]
    """
    threads = worker_count(n_jobs)
    rows, unit = read_rows(X, y, weights, order)
    rows = learned_chain(rows, threads)
    nodes = rows.nodes(threads)
    require_chain(nodes, "fit_hazard", "use idrgraph.fit, which takes every order")
    problem = Problem(nodes)
    assert nodes.outcomes is not None
    places = np.searchsorted(problem.thresholds, nodes.outcomes).astype(np.int32)
    row_weights = NO_FLOATS if nodes.row_weights is None else nodes.row_weights
    arguments = nodes.poset, places, len(problem.thresholds), row_weights
    jumps = problem.run(lambda *job: solve_hazard(*arguments, *job), progress)
    return HazardModel(Solution(rows, problem, jumps, "auto"), unit)
