"""The fit to right-censored outcomes."""

from typing import Literal, Self, get_args

from idrgraph._graph import warn_if_sparse
from idrgraph._idr import Solution
from idrgraph._idr.learning import with_default_order
from idrgraph._methods.survival.learning import with_learned_order
from idrgraph._methods.survival.model import TimesModel
from idrgraph._methods.survival.solutions import pooled, recursive, require_chain, self_consistent
from idrgraph._methods.survival.times import Times, read_rows
from idrgraph._methods.survival.weighted import inverse_weights, within_default_horizon
from idrgraph._order import OrderLike
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, Outcome, TableLike
from idrgraph._support.options import check_choice
from idrgraph._support.runner import worker_count

Method = Literal["auto", "self-consistent", "recursive", "weighted"]


class CensoredModel(TimesModel):
    """A fit to right-censored outcomes, from `fit_censored`.

    It has everything that a `Model` has. The probability of outliving the last event is kept at
    infinity, which stands for a later time that is unknown.
    """

    __slots__ = ("_method",)
    _kind = "censored"

    def __init__(self, solution: Solution, times: Times, method: str = "") -> None:
        super().__init__(solution, times)
        self._method = method

    @property
    def method(self) -> str:
        """The method that was used: "self-consistent", "recursive" or "weighted"."""
        return self._method

    def _state(self) -> State:
        return super()._state() | {"method": self._method}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        model = super()._from_state(state)
        model._method = Fields(state).text("method", get_args(Method)[1:])
        return model


def fit_censored(
    X: TableLike,
    y: ColumnLike,
    observed: ColumnLike,
    *,
    order: OrderLike | None = None,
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
    order : Order or dict, optional
        As for `fit`, whose rule also decides whether to learn one if none is given. An order is
        learned from these rows after a regression for censored data has filled in the censored
        times, for that purpose alone. With ``method="recursive"`` its strength is 1 by default.
    method : {"auto", "self-consistent", "recursive", "weighted"}
        "self-consistent" is the fit that returns itself when each censored row hands its weight to
        later times as its own fitted distribution says (Efron 1967). It takes every order.
        "recursive" is survival IDR (Bladt, Henzi, van den Heuvel and Ziegel 2026), and needs
        totally ordered rows. Under both, the censoring may depend on ``X``. "auto" is the second
        where it applies, and else the first.
        "weighted" is `fit` of the events alone, each weighted by one over its probability of not
        being censored. It assumes that the censoring depends on nothing but the `Nominal` columns.
    horizon : float or duration, optional
        Events after it count as censored. Only the weighted method has one by default: it stops, in
        each group, before its weights cut the effective sample size to a fifth. ``numpy.inf`` keeps
        all events.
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
    Where no row of a block is at risk any more, its CDF goes on with the hazard of all rows
    together, as far as the order allows. Only under the weighted method does it stay level. After
    the last event of all, what is left is kept at +inf. A case that compares with no row, such as
    one of a new group, gets the Kaplan-Meier estimate of all rows.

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
    rows = with_default_order(rows) if order is None else rows
    times = Times.read(rows, observed, unit)
    times = times if horizon is None else times.until(horizon)
    times = with_learned_order(times, threads, needs_chain=method == "recursive")

    if method == "weighted":
        fitted = within_default_horizon(times) if horizon is None else times
        rows = fitted.as_rows(inverse_weights(fitted) if fitted.is_censored else None)
        solution = pooled(Solution.solve(rows, "auto", threads, progress), times)
        warn_if_sparse(solution.nodes)
        return CensoredModel(solution, fitted, method)

    rows = times.as_rows()
    nodes = rows.nodes(threads)
    if method == "auto":
        method = "recursive" if nodes.poset.is_chain else "self-consistent"
    if method == "recursive":
        require_chain(nodes, "method='recursive'", "or use method='self-consistent'")
    if times.is_censored:
        solution = (recursive if method == "recursive" else self_consistent)(times, nodes, progress)
    else:
        solution = Solution.solve(rows, "auto", threads, progress, nodes)
    warn_if_sparse(nodes)
    return CensoredModel(solution, times, method)
