"""The fit to right-censored outcomes."""

from typing import Literal, Self, get_args

from idrgraph._forecast.units import Unit, in_unit
from idrgraph._graph import warn_if_sparse
from idrgraph._idr import Solution
from idrgraph._idr.verification import Verification
from idrgraph._methods.survival.chains import no_certificate, require_chain
from idrgraph._methods.survival.durations import DurationModel, read_rows, unit_from_state
from idrgraph._methods.survival.groups import PooledSolution, pooled
from idrgraph._methods.survival.learning import with_learned_order
from idrgraph._methods.survival.recursive import (
    RecursiveSolution,
    is_censored,
    recursive_rows,
    solve_recursive,
)
from idrgraph._methods.survival.times import Times
from idrgraph._methods.survival.weighted import weighted_rows, within_default_horizon
from idrgraph._order import Order
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, Outcome, TableLike
from idrgraph._support.arrays import Floats
from idrgraph._support.options import check_choice
from idrgraph._support.runner import worker_count

Method = Literal["auto", "recursive", "weighted"]


class CensoredModel(DurationModel):
    """A fit to right-censored outcomes, from `fit_censored`.

    It has everything that a `Model` has. The probability of outliving the follow-up is kept at
    infinity, which stands for a later time that is unknown.
    """

    __slots__ = ("_method", "_times")
    _kind = "censored"

    def __init__(self, solution: Solution, times: Times, method: str, unit: Unit = None) -> None:
        super().__init__(solution, unit)
        self._times = times
        self._method = method

    @property
    def method(self) -> str:
        """The method that was used: "recursive" or "weighted"."""
        return self._method

    @property
    def thresholds(self) -> Floats:
        """The distinct times of the events that were fitted. What is left after them is at +inf."""
        thresholds = super().thresholds
        return thresholds[: -1 if is_censored(self._solution.nodes) else None]

    def __repr__(self) -> str:
        return (
            f"<Model of {len(self._rows):,} rows, {self._method}, with "
            f"{self._times.events.sum():,} events up to {self.thresholds[-1]:g}"
            f"{' days' * (self._unit is not None)}>"
        )

    def verify(self, *, tolerance: float | None = None, progress: bool = False) -> Verification:
        """Check that a fit by the weighted method is feasible and optimal at every threshold.

        Parameters
        ----------
        tolerance : float, optional
            As for `Model.verify`.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        Verification
            True if the fit passes.

        Raises
        ------
        ValueError
            For a recursive fit to censored rows, which minimises no score.
        """
        if isinstance(self._solution, RecursiveSolution):
            raise no_certificate("the recursive fit")
        return super().verify(tolerance=tolerance, progress=progress)

    def _state(self) -> State:
        own: State = {"method": self._method, "fit": self._solution.state(), "unit": self._unit}
        if isinstance(self._solution, PooledSolution):
            own["marginal"] = self._solution.marginal
        return self._times.state() | own

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        times, method = Times.from_state(fields), fields.text("method", ("recursive", "weighted"))
        rows = recursive_rows(times) if method == "recursive" else weighted_rows(times)
        solution = Solution.from_state(rows, fields.state("fit"))
        if method == "recursive" and is_censored(solution.nodes):
            solution = RecursiveSolution(solution, times)
        elif "marginal" in fields:
            solution = PooledSolution.restored(solution, fields)
        return cls(solution, times, method, unit_from_state(state))


def fit_censored(
    X: TableLike,
    y: ColumnLike,
    observed: ColumnLike,
    *,
    order: Order | None = None,
    method: Method = "auto",
    horizon: Outcome | None = None,
    weights: ColumnLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> CensoredModel:
    """Fit times to an event, some of which are only known to be later than ``y``.

    A greater covariate means a later event: reverse the order for a risk. With no censoring the
    result is that of `fit`.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The covariates of the training rows.
    y : array or series, shape (n,)
        The time of the event, or the last time at which it was known not to have happened.
        Durations are counted in days, and the forecasts then read durations too.
    observed : array or series, shape (n,)
        True or 1 for an event, and False or 0 for a censored row.
    order : Order, optional
        Componentwise by default. A `Learned` order is learned from these rows, after a regression
        for censored data has filled in the censored times for that purpose alone. With
        ``method="recursive"`` its strength is 1 by default.
    method : {"auto", "recursive", "weighted"}
        "recursive" is survival IDR (Bladt, Henzi, van den Heuvel and Ziegel 2026). It needs totally
        ordered rows, lets the censoring depend on ``X``, and is computed in floating point.
        "weighted" is `fit`, with each event weighted by one over its probability of not being
        censored. It takes every order, and assumes that the censoring depends on nothing but the
        `Nominal` columns. "auto" is the first where it applies, and else the second.
    horizon : float or duration, optional
        Events after it count as censored. By default the weighted method stops, in each group,
        before its weights cut the effective sample size to a fifth; ``numpy.inf`` keeps all.
    weights : array or series, shape (n,), optional
        A row of weight zero counts as absent.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    CensoredModel
        A `Model` that also tells its ``method``. The last of its ``thresholds`` is where its CDFs
        end.

    Raises
    ------
    LimitError
        If nodes x events of a recursive fit are past ``limits.max_recursive_work``.

    Notes
    -----
    A CDF that ends below 1 keeps the rest at +inf. Past the follow-up of its `Nominal` group, a
    case's ``sf`` therefore stays level, and is only an upper bound. A case that compares with no
    row, such as one of a new group, gets the Kaplan-Meier estimate of all rows.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit_censored([1, 1, 2, 2], [1, 2, 3, 4], [1, 1, 1, 0])
    >>> model.predict([1, 2]).cdf(3).tolist()
    [1.0, 0.5]
    >>> model.predict([1, 2]).quantile(0.9).tolist()
    [2.0, inf]
    """
    check_choice(method, "method", get_args(Method))
    threads = worker_count(n_jobs)
    rows, unit = read_rows(X, y, weights, order)
    times = Times.read(rows, observed)
    if horizon is not None:
        times = times.until(in_unit(horizon, "horizon", unit))
    times = with_learned_order(times, threads, needs_chain=method == "recursive")

    if method != "weighted":
        rows = recursive_rows(times)
        nodes = rows.nodes(threads)
        if method == "recursive":
            require_chain(nodes, "method='recursive'", "use method='weighted'")
        if nodes.poset.is_chain:
            if is_censored(nodes):
                solution = solve_recursive(times, rows, nodes, progress)
            else:
                solution = Solution.solve(rows, "auto", threads, progress, nodes)
            return CensoredModel(solution, times, "recursive", unit)

    fitted = within_default_horizon(times) if horizon is None else times
    solution = Solution.solve(weighted_rows(fitted), "auto", threads, progress)
    warn_if_sparse(solution.nodes)
    return CensoredModel(pooled(solution, times), fitted, "weighted", unit)
