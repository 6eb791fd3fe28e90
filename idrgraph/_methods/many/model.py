"""The result of many fits."""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._forecast.pickling import MAKERS
from idrgraph._graph.groups import Groups
from idrgraph._idr import Model, Rows, Solution
from idrgraph._input import (
    Grid,
    GridRows,
    Table,
    as_stored,
    case_labels,
    check_units,
    read_by_like,
    read_like,
    read_per_row,
    together,
    units_of,
)
from idrgraph._methods.many.cases import NewCases
from idrgraph._methods.many.cells import CellPredictions, Cells, usable
from idrgraph._methods.many.layout import (
    Layout,
    first_place,
    layout_from_state,
    layout_state,
    rows_by_cell,
)
from idrgraph._order import Learned
from idrgraph._saving import Fields, Saveable, State
from idrgraph._support.aliases import ColumnLike, Columns, TableLike
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, starts_of
from idrgraph._support.limits import limits
from idrgraph._support.runner import progress_bar

Keys: TypeAlias = Columns | TableLike | None


class ManyModels(Saveable):
    """An independent fit for each cell of a grid or each group of a table, from `fit_many`.

    ``models[i, j]``, or ``models[key]`` for a group, is one cell's `Model`, and ``len(models)`` is
    the number of cells.

    New cases are laid out like the training rows, with any number m of them in place of n. If the
    cells have labels, such as the index of a DataFrame, new cases may have them in another order,
    or have only some; results list the cells as the new cases do. A case in a cell with no rows
    or in an unknown group gives NaN, as does one with a missing value, unless the order is learned.
    """

    _kind = "many"

    def __init__(
        self, layout: Layout, cell: Indices, used: Flags, skipped: Offsets, cells: Cells
    ) -> None:
        self._layout = layout
        self._cell = cell  # Of each of the user's rows.
        self._used = used
        self._skipped = skipped
        self._cells = cells

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid of cells, or ``(number of groups,)``."""
        return self._layout.shape

    @property
    def keys(self) -> list[Hashable] | None:
        """The key of each group, a tuple if ``by`` has several columns; None for a grid."""
        return list(self._layout.keys) if isinstance(self._layout, Groups) else None

    @property
    def n_rows(self) -> Offsets:
        """The number of rows that each cell was fitted on, as an array of shape `shape`."""
        return np.diff(self._cells.start).reshape(self.shape)

    @property
    def n_skipped(self) -> Offsets:
        """The number of each cell's rows that had a missing value, as an array of shape `shape`."""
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
        """The CRPS of each training row under its own cell's fit.

        Its mean over a cell's rows is the potential CRPS: the lowest mean CRPS on those rows of
        any forecasts that rise with the covariates. Lower is better.

        Parameters
        ----------
        progress : bool, default False
            Whether to show a progress bar.

        Returns
        -------
        ndarray, shape (*cells, n); or (rows,), for groups
            NaN for a row that was skipped or has weight zero.
        """
        with progress_bar(progress, len(self), "cell") as report:
            scores = self._cells.in_sample_crps(report)
        if (order := rows_by_cell(self._cell, self._used)) is not None:
            in_cells, scores = scores, np.full(len(self._cell), np.nan)
            scores[order] = in_cells
        return scores.reshape(*self.shape, -1) if isinstance(self._layout, Grid) else scores

    def predict(self, X: TableLike, *, by: Keys = None) -> Forecast:
        """The forecasts of all cases, in one flat list.

        Parameters
        ----------
        X : array, shape (*cells, m) or (*cells, m, d); or a table of m rows, for groups
            The new cases. Each must be complete, and lie in a cell that has a fit.
        by : column name, array of shape (m,), or a list of either, optional
            Each case's group. By default, the columns that have the names of the training keys.

        Returns
        -------
        Forecast
            The m cases of the first cell, then those of the second, and so on; or, for groups, a
            case for each row of ``X``.
        """
        cases, rows = self._cases(X, by), self._cells.rows
        if not cases.known.all():
            raise ValueError(
                "X has cases with a missing value or no fitted cell (first at "
                f"{first_place(~cases.known, cases.shape)}). Drop them, or use quantile, cdf or "
                "crps, which give NaN there."
            )
        labels = case_labels(X, rows.table) if len(cases.shape) == 1 else None
        return Forecast(cases.batches, labels, rows.precision)._in_units(rows.units)

    def quantile(self, X: TableLike, levels: ArrayLike, *, by: Keys = None) -> Floats:
        """For each case, the smallest value at which its CDF reaches each level.

        Parameters
        ----------
        X : array, shape (*cells, m) or (*cells, m, d); or a table of m rows, for groups
            The new cases.
        levels : float or array, shape (k,)
            Probabilities from 0 to 1.
        by : column name, array of shape (m,), or a list of either, optional
            Each case's group. By default, the columns that have the names of the training keys.

        Returns
        -------
        ndarray, shape (*cells, m); or (m,), for groups
            With a last axis of length k if ``levels`` is an array.
        """
        return self._cases(X, by).ask(Batches.quantile, read_levels(levels))

    def cdf(self, X: TableLike, z: ArrayLike, *, by: Keys = None) -> Floats:
        """For each case, the probability that the outcome is at most z.

        Parameters
        ----------
        X : array, shape (*cells, m) or (*cells, m, d); or a table of m rows, for groups
            The new cases.
        z : float or array, shape (k,)
            Thresholds, which all cases share.
        by : column name, array of shape (m,), or a list of either, optional
            Each case's group. By default, the columns that have the names of the training keys.

        Returns
        -------
        ndarray, shape (*cells, m); or (m,), for groups
            With a last axis of length k if ``z`` is an array.
        """
        rows = self._cells.rows
        check_units(units_of(z), "z", rows.units, "the training outcome")
        return self._cases(X, by).ask(Batches.cdf, as_stored(read_points(z), rows.precision))

    def crps(self, X: TableLike, y: ColumnLike, *, by: Keys = None) -> Floats:
        """The continuous ranked probability score of each new case. Lower is better.

        Parameters
        ----------
        X : array, shape (*cells, m) or (*cells, m, d); or a table of m rows, for groups
            The new cases.
        y : array, shape (*cells, m); or (m,), for groups
            Their outcomes, which may be missing.
        by : column name, array of shape (m,), or a list of either, optional
            Each case's group. By default, the columns that have the names of the training keys.

        Returns
        -------
        ndarray, shape (*cells, m); or (m,), for groups
            The scores, as `idrgraph.scores.crps` defines them.
        """
        check_units(units_of(y), "y", self._cells.rows.units, "the training outcome")
        outcomes: Any
        if isinstance(self._layout, Grid) and self.shape:
            rows = self._layout.read(X)
            cases, outcomes = self._cases(rows, by), rows.beside(y, "y")
        else:
            X, outcomes = together({"X": X, "y": y}, strict=True)
            cases = self._cases(X, by)
        values = read_per_row(outcomes, "y", len(cases.known), allow_missing=True)
        return cases.ask_each(Batches.crps, values)

    def _cases(self, X: Any, by: Keys = None) -> NewCases:
        layout, training = self._layout, self._cells.rows.table
        if by is not None and isinstance(layout, Grid):
            raise TypeError("by was given, but the models were fitted without it. Leave it out.")
        if isinstance(layout, Grid) and layout.shape:
            covariates, cell, shape, _ = X if isinstance(X, GridRows) else layout.read(X)
            table = read_like(covariates, training, allow_missing=True)
        else:
            table = read_like(X, training, allow_missing=True)
            cell, shape = np.zeros(table.n_rows, np.int32), (table.n_rows,)
        if isinstance(layout, Groups):
            cell = layout.numbers(read_by_like(by, "by", X, layout.table, allow_missing=True))
        is_fitted = np.append(np.diff(self._cells.start) > 0, False)[cell]
        known = usable(table, self._cells.rows.order) & is_fitted
        batches = Batches(self._source(cell[known], table.take(known)), threads=self._cells.threads)
        return NewCases(shape, known, batches, cell[known].argsort(kind="stable"))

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

    def _state(self) -> State:
        return {
            "layout": layout_state(self._layout),
            "cell": self._cell,
            "used": self._used,
            "skipped": self._skipped,
            "rows": self._cells.rows.state(),
            "fits": [solution.state() for solution in self._cells.solutions if solution],
        }

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        layout = layout_from_state(fields.state("layout"))
        count = math.prod(layout.shape)
        skipped = fields.array("skipped", np.int64, (count,), low=0, high=limits.max_rows)
        cell = fields.array("cell", np.int32, low=-1, high=count - 1)
        used = fields.array("used", np.bool_, cell.shape)
        rows = Rows.from_state(fields.state("rows"), may_be_empty=True, allow_missing=True)
        fields.require(np.count_nonzero(used) == len(rows) and rows.kept is None, "rows are amiss")
        is_grid = len(cell) % count == 0 and (np.diff(cell) >= 0).all()
        fields.require(usable(rows.table, rows.order).all(), "values are missing")
        fields.require((cell[used] >= 0).all(), "a row has no cell")
        fields.require(isinstance(layout, Groups) or is_grid, "its rows do not fill the grid")
        cells = Cells(rows, starts_of(np.bincount(cell[used], minlength=count)), 1)
        if not cells.is_line:
            filled, fits = np.flatnonzero(np.diff(cells.start)).tolist(), fields.states("fits")
            fit_of = dict(zip(filled, fits, strict=True))
            cells.solutions = [
                _restored(cells[c], fit_of[c]) if c in fit_of else None for c in range(count)
            ]
        return cls(layout, cell, used, skipped, cells)


def _restored(rows: Rows, fit: State) -> Solution:
    """A cell that was given no order may have chosen to learn one."""
    if "order" in fit and not rows.order._is_learned:
        rows = replace(rows, order=Learned(rows.order))
    return Solution.from_state(rows, fit)


def _asked_again(fields: Fields, threads: int) -> CellPredictions:
    models: ManyModels = fields.value("model")
    new = Table._from_state(fields.state("new"), allow_missing=True)
    cell = fields.array("cell", np.int32, (new.n_rows,), low=0, high=len(models) - 1)
    return models._source(cell, new)


MAKERS["cells"] = _asked_again
