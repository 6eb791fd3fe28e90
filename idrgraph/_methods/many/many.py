"""The public face of many fits."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.arguments import Missing, read_levels, read_points, skips
from idrgraph._forecast.pickling import MAKERS
from idrgraph._graph.groups import Groups
from idrgraph._idr import Model, Rows, Solution
from idrgraph._idr.learning import learned
from idrgraph._input import (
    Grid,
    Table,
    as_stored,
    case_labels,
    pair_training,
    read_apart,
    read_like,
    read_per_row,
    read_training,
    together,
)
from idrgraph._methods.many.cells import CellPredictions, Cells
from idrgraph._order import Componentwise, Order, Ranking
from idrgraph._saving import Fields, Saveable, State
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, starts_of
from idrgraph._support.limits import check_output, limits
from idrgraph._support.runner import map_with, progress_bar, worker_count


class _Cases(NamedTuple):
    """New rows in a flat list. Those that are `known` have a forecast."""

    shape: tuple[int, ...]
    known: Flags
    batches: Batches
    order: Offsets  # Of those, by cell.

    def laid_out(self, values: Floats) -> Floats:
        """For values in that order."""
        out = np.full((len(self.known), *values.shape[1:]), np.nan)
        out[np.flatnonzero(self.known)[self.order]] = values
        return out.reshape(*self.shape, *values.shape[1:])


class ManyModels(Saveable):
    """An independent fit for each cell, from `fit_many`.

    ``models[i, j]``, or ``models[key]`` for a group, is one cell's `Model`. New cases are laid out
    like the training rows, in any number. A case with a missing value, in a cell with no rows, or
    in an unknown group gives NaN.
    """

    _kind = "many"

    def __init__(
        self, layout: Grid | Groups, cell: Indices, used: Flags, skipped: Offsets, cells: Cells
    ) -> None:
        self._layout = layout
        self._cell = cell  # Of each of the user's rows.
        self._used = used
        self._skipped = skipped
        self._cells = cells

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid, or (groups,)."""
        return self._layout.shape

    @property
    def keys(self) -> list[Hashable] | None:
        """The key of each group, a tuple if ``by`` has several columns; None for a grid."""
        return list(self._layout.keys) if isinstance(self._layout, Groups) else None

    @property
    def n_rows(self) -> Offsets:
        """The rows that each cell was fitted on."""
        return np.diff(self._cells.start).reshape(self.shape)

    @property
    def n_skipped(self) -> Offsets:
        """The rows of each cell that were left out for a missing value."""
        return self._skipped.reshape(self.shape).copy()

    def __len__(self) -> int:
        return len(self._cells)

    def __repr__(self) -> str:
        return (
            f"<ManyModels of {len(self):,} cells; {self._skipped.sum():,} rows skipped, "
            f"{np.count_nonzero(self.n_rows == 0):,} cells empty>"
        )

    __iter__ = None

    def __getitem__(self, key: Any) -> Model:
        cell = self._layout.cell(key)
        if not len(self._cells[cell]):
            raise ValueError(f"The cell {key!r} has no complete row, and so no model. See n_rows.")
        return Model(self._cells.solution(cell))

    def potential_crps(self, *, progress: bool = False) -> Floats:
        """The CRPS of each training row under its cell's fit, shaped like ``y``; NaN if unused."""
        with progress_bar(progress, len(self), "cell") as report:
            scores = self._cells.in_sample_crps(report)
        if (order := _sorting(self._cell, self._used)) is not None:
            in_cells, scores = scores, np.full(len(self._cell), np.nan)
            scores[order] = in_cells
        return scores.reshape(*self.shape, -1) if isinstance(self._layout, Grid) else scores

    def predict(self, X: Any) -> Forecast:
        """The forecasts of all cases in one flat batch. No case may lack one."""
        cases, rows = self._cases(X), self._cells.rows
        if not cases.known.all():
            raise ValueError(
                "X has cases with a missing value or no fitted cell (first at "
                f"{_first(~cases.known, cases.shape)}). Drop them, or use quantile, cdf or crps, "
                "which give NaN there."
            )
        labels = case_labels(X, rows.table) if len(cases.shape) == 1 else None
        return Forecast(cases.batches, labels, rows.precision)

    def quantile(self, X: Any, levels: Any) -> Floats:
        """Lower quantiles for each case, with a last axis if there are several levels."""
        return self._ask(X, Batches.quantile, read_levels(levels))

    def cdf(self, X: Any, z: Any) -> Floats:
        """P(Y <= z) for each case, with a last axis if there are several values."""
        return self._ask(X, Batches.cdf, as_stored(read_points(z), self._cells.rows.precision))

    def crps(self, X: Any, y: Any) -> Floats:
        """The CRPS of each new case, shaped like ``y``."""
        if isinstance(self._layout, Grid) and self.shape:
            cases = self._cases(X)
            y = self._layout.beside(y, "y", X, cases.shape)
        else:
            X, y = together({"X": X, "y": y}, strict=True)
            cases = self._cases(X)
        values = read_per_row(y, "y", len(cases.known), allow_missing=True)
        return self._ask_each(cases, Batches.crps, values)

    def _cases(self, X: Any) -> _Cases:
        layout, training = self._layout, self._cells.rows.table
        flat, shape = layout.covariates(X, "X") if isinstance(layout, Grid) else (X, None)
        table = read_like(flat, training, allow_missing=True)
        cell = _cell_of_rows(layout, X, table.n_rows)
        known = table.complete() & np.append(np.diff(self._cells.start) > 0, False)[cell]
        batches = Batches(self._source(cell[known], table.take(known)), threads=self._cells.threads)
        return _Cases(shape or cell.shape, known, batches, cell[known].argsort(kind="stable"))

    def _source(self, cell: Indices, new: Table) -> CellPredictions:
        source = CellPredictions(self._cells, cell, new)
        source.origin = partial(self._recipe, cell, new)
        return source

    def _recipe(self, cell: Indices, new: Table, cases: Indices) -> State:
        return {
            "kind": "cells",
            "model": self,
            "cell": cell[cases],
            "new": new.take(cases)._state(),
        }

    def _ask(self, X: Any, question: Callable[..., Floats], *shared: Floats) -> Floats:
        cases = self._cases(X)
        check_output(len(cases.known), math.prod(values.size for values in shared), "The result")
        return cases.laid_out(question(cases.batches.take(cases.order), *shared))

    def _ask_each(self, cases: _Cases, question: Callable[..., Floats], values: Floats) -> Floats:
        """At a value for each case."""
        own = values[cases.known][cases.order]
        return cases.laid_out(question(cases.batches.take(cases.order), own))

    def _state(self) -> State:
        return {
            "layout": _layout_state(self._layout),
            "cell": self._cell,
            "used": self._used,
            "skipped": self._skipped,
            "rows": self._cells.rows.state(),
            "fits": [solution.state() for solution in self._cells.solutions if solution],
        }

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        layout = _layout_from_state(fields.state("layout"))
        count = math.prod(layout.shape)
        skipped = fields.array("skipped", np.int64, (count,), low=0, high=limits.max_rows)
        cell = fields.array("cell", np.int32, low=-1, high=count - 1)
        used = fields.array("used", np.bool_, cell.shape)
        rows = Rows.from_state(fields.state("rows"), may_be_empty=True)
        fields.require(np.count_nonzero(used) == len(rows) and rows.kept is None, "rows are amiss")
        is_grid = len(cell) % count == 0 and (np.diff(cell) >= 0).all()
        fields.require((cell[used] >= 0).all(), "a row has no cell")
        fields.require(isinstance(layout, Groups) or is_grid, "its rows do not fill the grid")
        cells = Cells(rows, starts_of(np.bincount(cell[used], minlength=count)), 1)
        if not cells.is_line:
            filled, fits = np.flatnonzero(np.diff(cells.start)).tolist(), fields.states("fits")
            fit_of = dict(zip(filled, fits, strict=True))
            cells.solutions = [
                Solution.from_state(cells[c], fit_of[c]) if c in fit_of else None
                for c in range(count)
            ]
        return cls(layout, cell, used, skipped, cells)


def _asked_again(fields: Fields, threads: int) -> CellPredictions:
    models: ManyModels = fields.value("model")
    new = Table._from_state(fields.state("new"))
    cell = fields.array("cell", np.int32, (new.n_rows,), low=0, high=len(models) - 1)
    return models._source(cell, new)


MAKERS["cells"] = _asked_again


def fit_many(
    X: Any,
    y: Any,
    *,
    by: Any = None,
    order: Order | None = None,
    weights: Any = None,
    missing: Missing = "skip",
    n_jobs: int | None = None,
    progress: bool = False,
) -> ManyModels:
    """Fit each cell of a grid, or each group of a table, on its own.

    With one numeric covariate the loop is native. The result then keeps only the rows, and fits
    the cells each time they are used, which is about as quick as reading stored fits.

    Parameters
    ----------
    X : array, shape (*cells, n) or (*cells, n, d); or a table, with ``by``
        A dict of arrays of shape (*cells, n) names the covariates.
    y : array, shape (*cells, n); or (rows,), with ``by``
    by : name or list of names, optional
        The columns of ``X`` that tell the groups apart. The others are the covariates.
    order, progress
        As for `fit`.
    weights : array, shaped like ``y`` or (n,), optional
    missing : {"skip", "raise"}
        With "skip", a row with a missing value is left out of its cell, and counted in
        ``n_skipped``. A cell with no row left gives NaN. A row with no key is in no cell.
    n_jobs : int, optional
        Workers, now and for all later work on the result.

    Examples
    --------
    >>> import idrgraph as ig
    >>> models = ig.fit_many([[1, 2, 3], [1, 2, 3]], [[2, 1, 3], [1, None, 3]])
    >>> models.potential_crps().tolist(), models.n_skipped.tolist()
    ([[0.25, 0.25, 0.0], [0.0, nan, 0.0]], [0, 1])
    """
    threads, may_skip = worker_count(n_jobs), skips(missing)
    layout: Grid | Groups
    if by is None:
        layout, X, y, weights = Grid.of(X, y, weights)
    else:
        X, y, weights, _ = pair_training(X, y, weights)
        layout = Groups.of(read_apart(X, Componentwise(by).columns, "by"))
    keys = layout.table.labels if isinstance(layout, Groups) else ()
    data = read_training(X, y, weights, missing_in=("X", "y", "weights"), without=keys)
    rows, count = Rows.of(data._replace(labels=None), order), math.prod(layout.shape)
    cell = _cell_of_rows(layout, X, len(rows))
    used = complete = rows.table.complete() & ~np.isnan(rows.outcomes) & (cell >= 0)
    if rows.weights is not None:
        complete = complete & ~np.isnan(rows.weights)
        used = complete & (rows.weights != 0)
    if not may_skip and not complete.all():
        shape = (*layout.shape, len(rows) // count) if by is None else cell.shape
        raise ValueError(
            f"X, y or weights has missing values (first at {_first(~complete, shape)}). Fill them, "
            "or pass missing='skip'."
        )

    skipped = np.bincount(cell[~complete] + 1, minlength=count + 1)[1:]
    if (sorting := _sorting(cell, used)) is None:
        cells = Cells(rows, cell.searchsorted(np.arange(count + 1, dtype=np.int32)), threads)
    else:
        start = starts_of(np.bincount(cell[used], minlength=count))
        cells = Cells(rows.take(sorting), start, threads)
    if not cells.is_line:
        # Errors then speak of all rows, not of one cell's.
        Ranking(rows.table.take(rows.table.complete()), rows.order)
        cells.solutions = map_with(_solve, cells, range(count), n_jobs, progress, "cell")
    return ManyModels(layout, cell, used, skipped, cells)


def _cell_of_rows(layout: Grid | Groups, X: Any, n_rows: int) -> Indices:
    if isinstance(layout, Groups):
        return layout.numbers(read_like(X, layout.table, allow_missing=True))
    count = math.prod(layout.shape)
    return np.arange(count, dtype=np.int32).repeat(n_rows // count)


def _solve(cells: Cells, cell: int) -> Solution | None:
    return Solution.solve(learned(rows)) if len(rows := cells[cell]) else None


def _sorting(cell: Indices, used: Flags) -> Offsets | None:
    """The used rows by cell, or None if that is all rows as they are."""
    if used.all() and (cell[1:] >= cell[:-1]).all():
        return None
    rows = np.flatnonzero(used)
    return rows[cell[rows].argsort(kind="stable")]


def _first(flags: Flags, shape: tuple[int, ...]) -> list[int]:
    return [int(place) for place in np.unravel_index(flags.argmax(), shape)]


def _layout_state(layout: Grid | Groups) -> State:
    if isinstance(layout, Groups):
        return {"keys": layout.table._state()}
    return {"keys": None, **layout.state()}


def _layout_from_state(state: State) -> Grid | Groups:
    fields = Fields(state, "layout")
    if fields.has("keys"):
        return Groups(Table._from_state(fields.state("keys")))
    return Grid.from_state(state)
