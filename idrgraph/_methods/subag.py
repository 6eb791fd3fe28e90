"""Subsample aggregation."""

from collections.abc import Iterable
from dataclasses import replace as replaced
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches, Forecast, Source, TrainingFit
from idrgraph._graph import Nodes, warn_if_sparse
from idrgraph._idr import BaseModel, Rows, Solution
from idrgraph._idr.average import Averaged, Committee
from idrgraph._idr.contributions import ReasonedModel, Taught
from idrgraph._idr.grid import Grids
from idrgraph._idr.learning import Teacher, learned, with_default_order
from idrgraph._idr.rowless import rowless
from idrgraph._idr.tabulated import Member, Tabulated, Tabulation, view
from idrgraph._input import Table, read_positions
from idrgraph._methods.subsamples import choose_subsamples, read_size
from idrgraph._order import Order, OrderLike, Ranking, restricted
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import Floats, Indices, frozen
from idrgraph._support.caching import cached
from idrgraph._support.options import Seed, read_seed
from idrgraph._support.runner import map_with, worker_count
from idrgraph._support.uncensored import uncensored_only


class _Draw(NamedTuple):
    """What one member is fitted on."""

    rows: Indices
    columns: Indices | None

    def of(self, rows: Rows) -> Rows:
        if self.columns is not None:
            order = restricted(rows.order, rows.table, self.columns.tolist())
            rows = replaced(rows, table=view(rows.table, self.columns), order=order)
        return rows.take(self.rows)


class SubaggedModel(ReasonedModel):
    """The mean of the CDFs of several fits, from `subag`. It is immutable and picklable."""

    _kind = "subagged"

    def __init__(
        self,
        rows: Rows,
        draws: list[_Draw],
        solutions: list[Solution],
        ranking: Ranking | None = None,
    ) -> None:
        self._rows = rows
        if ranking is not None:
            self._ranking = ranking
        self._draws = draws
        self._committee = Committee(solutions)

    @property
    def thresholds(self) -> Floats:
        """The distinct outcomes in all subsamples, in increasing order."""
        return self._committee.thresholds

    @property
    def order(self) -> Order:
        """The order that was given. If it is `Learned`, each member has learned its own."""
        return self._rows.order

    @property
    def subsamples(self) -> list[Indices]:
        """The positions of each member's rows."""
        return [frozen(draw.rows) for draw in self._draws]

    def __repr__(self) -> str:
        heading = f"<SubaggedModel of {len(self._draws):,} members and {len(self._rows):,} rows>"
        return heading + f"\n{self.order}" * self.order._is_learned

    def out_of_bag(self, rows: ArrayLike | None = None, *, n_jobs: int | None = None) -> Forecast:
        """The forecast for each training row by the members that did not see it.

        Parameters
        ----------
        rows : array of positions or flags, optional
            Some of the training rows; all by default. Each needs a member that did not see it.
        n_jobs : int, optional
            Threads for all later work on the forecast.

        Returns
        -------
        Forecast
            One case for each of those rows.
        """
        threads, n = worker_count(n_jobs), len(self._rows)
        cases, labels = np.arange(n, dtype=np.int32), self._rows.labels
        if rows is not None:
            cases = read_positions(rows, "rows", n, labels)
            labels = None if labels is None else labels[cases]
        seen_by = np.zeros(n, dtype=np.int32)
        for draw in self._draws:
            seen_by[draw.rows] += 1
        if len(always := cases[seen_by[cases] == len(self._draws)]):
            raise ValueError(
                f"{len(always):,} of the rows (first: row {always[0]}) are in every subsample, and "
                "have no out-of-bag forecast. Use more or smaller subsamples, or pass the other "
                "rows as rows."
            )
        source = self._averaged(self._rows.table, 1, self.subsamples)
        return self._forecast(Batches(source, cases, threads), labels)

    def _of_members(self, positions: Iterable[int]) -> Self:
        """The mean of some of the members."""
        own = [(self._draws[m], self._committee.solutions[m]) for m in positions]
        return type(self)(self._rows, [draw for draw, _ in own], [fit for _, fit in own])

    @cached
    def _ranking(self) -> Ranking:
        return Ranking(self._rows.table, self._rows.order)

    @cached
    def _tabulation(self) -> Tabulation | None:
        pairs = list(zip(self._committee.solutions, self._draws, strict=True))
        if any(solution.grid is None for solution, _ in pairs):
            return None
        return Tabulation([Member.of(solution, draw.columns) for solution, draw in pairs])

    def _source(self, new: Table, threads: int = 1) -> Source:
        if self._tabulation is None:
            return self._averaged(new, threads, None)
        return Tabulated(self._tabulation, new, threads, self._training)

    def _averaged(self, new: Table, threads: int, skips: list[Indices] | None) -> Averaged:
        tables = [view(new, draw.columns) for draw in self._draws]
        if skips is not None:
            return Averaged(self._committee, tables, self._training, skips)
        ranks = self._ranking.rank(new)  # This also refuses now what members would refuse later.
        is_line = self._ranking.line is not None and self._draws[0].columns is None
        is_line &= all(each.nodes.ranking.line is not None for each in self._committee.solutions)
        along = ranks[0] if is_line else None
        return Averaged(self._committee, tables, self._training, None, along, threads)

    def _training(self) -> TrainingFit:
        y = self._committee.solutions[0].rounded(self._rows.outcomes)
        return super()._training()._replace(outcomes=y)

    def _taught(self) -> Taught:
        pairs = zip(self._committee.solutions, self._draws, strict=True)
        return [(solution.rows.order, draw.columns) for solution, draw in pairs]

    def _without_rows(self) -> BaseModel:
        columns = [draw.columns for draw in self._draws]
        return rowless(self._rows, self._committee.solutions, columns, self._mean_terms)

    def _state(self) -> State:
        pairs = zip(self._draws, self._committee.solutions, strict=True)
        members = [draw._asdict() | {"fit": solution.state()} for draw, solution in pairs]
        return {"rows": self._rows.state(), "members": members}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        rows = Rows.from_state(fields.state("rows"))
        draws, solutions = [], []
        for member in (Fields(part, "member") for part in fields.states("members")):
            columns = None
            if member.has("columns"):
                columns = member.array("columns", np.int32, low=0, high=rows.table.n_columns - 1)
                member.require(len(columns) and (np.diff(columns) > 0).all(), "bad columns")
            draws.append(_Draw(member.array("rows", np.int32, low=0, high=len(rows) - 1), columns))
            solutions.append(Solution.from_state(draws[-1].of(rows), member.state("fit")))
        fields.require(draws, "it has no member")
        return cls(rows, draws, solutions)


@uncensored_only
def subag(
    X: TableLike,
    y: ColumnLike,
    *,
    subsamples: int | Iterable[ArrayLike],
    size: float = 0.5,
    replace: bool = False,
    seed: Seed = None,
    columns: float | None = None,
    order: OrderLike | None = None,
    weights: ColumnLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> SubaggedModel:
    """Fit IDR on subsamples, and average the CDFs (subsample aggregation).

    The forecasts are smoother than those of one fit, and usually a little better.

    Parameters
    ----------
    X : array, list, or pandas, Polars or Arrow table, shape (n,) or (n, d)
        The covariates, as for `fit`.
    y : array or series, shape (n,)
        The outcomes.
    subsamples : int or list of arrays
        How many random subsamples to draw; or the row positions (or a mask) of each.
    size : int or float
        The rows of a random subsample: a count if it is an integer, and else a fraction.
    replace : bool
        Whether to draw with replacement.
    seed : int or numpy.random.Generator, optional
        One seed gives one result, on any number of workers.
    columns : int or float, optional
        Each member orders by this count, or fraction, of the columns, drawn at random.
    order : Order or dict, optional
        As for `fit`. Each member learns a `Learned` order from its own rows.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. A row of weight zero counts as absent.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. They are threads unless
        ``joblib.parallel_config`` says otherwise.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    SubaggedModel
        Its forecast is the mean of its members' CDFs.

    Warns
    -----
    SparseOrderWarning
        If the order compares too few of the rows to forecast well.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.subag([1, 2, 3, 4], [1, 2, 3, 4], subsamples=[[0, 2], [1, 3]])
    >>> model.predict([4]).cdf([3, 4]).tolist()
    [[0.5, 1.0]]
    """
    rows, generator = Rows.read(X, y, weights, order), read_seed(seed)
    rows = with_default_order(rows) if order is None else rows
    # Made first, so that errors name the user's rows, and not a subsample's.
    teacher = Teacher(rows) if rows.order._is_pending and columns is None else None
    ranking = None if teacher else Ranking(rows.table, rows.order)
    sets = choose_subsamples(rows, subsamples, size, replace, generator)
    draws = [_Draw(part, None) for part in sets]
    if columns is not None:
        total = rows.table.n_columns
        count = read_size(columns, "columns", total, "columns")
        picks = (np.sort(generator.choice(total, count, replace=False)) for _ in sets)
        draws = [_Draw(part, pick.astype(np.int32)) for part, pick in zip(sets, picks, strict=True)]
    places = range(len(draws)) if len(draws) > 1 else [None]
    tasks = list(zip(draws, places, strict=True))
    solutions = map_with(
        _fit_member, (rows, Grids(rows), teacher), tasks, n_jobs, progress, "member"
    )
    if ranking is None or rows.order._is_learned or columns is not None:
        solutions[0].warn_if_sparse()
    elif ranking.line is None:
        warn_if_sparse(Nodes(ranking) if rows.kept is None else rows.nodes(1))
    return SubaggedModel(rows, draws, solutions, None if rows.order._is_learned else ranking)


def _fit_member(
    shared: tuple[Rows, Grids, Teacher | None], task: tuple[_Draw, int | None]
) -> Solution:
    (rows, grids, teacher), (draw, place) = shared, task
    if teacher is None:
        return Solution.solve(learned(draw.of(rows), member=place), grids=grids)
    own = replaced(draw.of(rows), order=teacher.order(draw.rows, place))
    return Solution.solve(own, grids=grids)
