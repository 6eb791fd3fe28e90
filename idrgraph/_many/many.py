"""The public face of many fits."""

import math
from collections.abc import Callable, Hashable
from typing import Any, Self

import numpy as np

from idrgraph._forecast import Batches, Forecast, kernels
from idrgraph._forecast.arguments import Missing, read_levels, read_points, skips
from idrgraph._forecast.queries import cdf_grid, quantile_grid
from idrgraph._many.cells import CellPredictions, Cells
from idrgraph._many.layouts import Cases, Grid, Groups, layout_from_state
from idrgraph._model import Model, Rows, Solution
from idrgraph._order import Order, Ranking, read_order
from idrgraph._saving import Fields, Saveable, State
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, starts_of
from idrgraph._support.limits import check_output, limits
from idrgraph._support.runner import map_with, progress_bar, worker_count
from idrgraph._table import labels_of, read_weights, together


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
        return None if self._layout.keys is None else list(self._layout.keys)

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
        return scores.reshape(*self.shape, -1) if self._layout.keys is None else scores

    def predict(self, X: Any) -> Forecast:
        """The forecasts of all cases in one flat batch. No case may lack one."""
        cases, known, batches = self._forecasts(X)
        if not known.all():
            place = ", ".join(map(str, np.unravel_index(known.argmin(), cases.shape)))
            raise ValueError(
                f"X has cases with a missing value or no fitted cell (first at [{place}]). Drop "
                "them, or use quantile, cdf or crps, which give NaN there."
            )
        return Forecast(batches, labels_of(X) if self._layout.keys is not None else None)

    def quantile(self, X: Any, levels: Any) -> Floats:
        """Lower quantiles for each case, with a last axis if there are several levels."""
        return self._on_grid(X, quantile_grid, read_levels(levels))

    def cdf(self, X: Any, z: Any) -> Floats:
        """P(Y <= z) for each case, with a last axis if there are several values."""
        return self._on_grid(X, cdf_grid, read_points(z))

    def crps(self, X: Any, y: Any) -> Floats:
        """The CRPS of each new case, shaped like ``y``."""
        X, y = together({"X": X, "y": y}, strict=True)
        cases, known, batches = self._forecasts(X)
        values = self._layout.numbers(y, "y", cases.shape)[known]
        order = cases.cell[known].argsort(kind="stable")
        return _scattered(
            batches.take(order).values(kernels.crps, values[order]), cases, known, order
        )

    def _forecasts(self, X: Any) -> tuple[Cases, Flags, Batches]:
        cases = self._layout.read(X, "X", self._cells.rows.table)
        known = cases.present & np.append(np.diff(self._cells.start) > 0, False)[cases.cell]
        source = CellPredictions(
            self._cells, cases.cell[known], cases.table.take(known[cases.present])
        )
        return cases, known, Batches(source, threads=self._cells.threads)

    def _on_grid(self, X: Any, query: Callable[[Batches, Floats], Floats], at: Floats) -> Floats:
        cases, known, batches = self._forecasts(X)
        check_output(len(known), at.size, "The result")
        order = cases.cell[known].argsort(kind="stable")
        return _scattered(query(batches.take(order), at), cases, known, order)

    def _state(self) -> State:
        return {
            "layout": self._layout.state(),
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
        cell = fields.array("cell", np.int32, low=0, high=count - 1)
        used = fields.array("used", np.bool_, cell.shape)
        rows = Rows.from_state(fields.state("rows"), may_be_empty=True)
        fields.require(np.count_nonzero(used) == len(rows) and rows.kept is None, "rows are amiss")
        is_grid = len(cell) % count == 0 and (np.diff(cell) >= 0).all()
        fields.require(layout.keys is not None or is_grid, "its rows do not fill the grid")
        cells = Cells(rows, starts_of(np.bincount(cell[used], minlength=count)), 1)
        if not cells.is_line:
            filled, fits = np.flatnonzero(np.diff(cells.start)).tolist(), fields.states("fits")
            fit_of = dict(zip(filled, fits, strict=True))
            cells.solutions = [
                Solution.from_state(cells[c], fit_of[c]) if c in fit_of else None
                for c in range(count)
            ]
        return cls(layout, cell, used, skipped, cells)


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
    y : array, shape (*cells, n); or (rows,), with ``by``
    by : name or list of names, optional
        The columns of ``X`` that tell the groups apart. The others are the covariates.
    order, progress
        As for `fit`.
    weights : array, shaped like ``y`` or (n,), optional
    missing : {"skip", "raise"}
        With "skip", a row with a missing value is left out of its cell, and counted in
        ``n_skipped``. A cell with no row left gives NaN.
    n_jobs : int, optional
        Workers, now and for all later work on the result.

    Examples
    --------
    >>> import idrgraph as ig
    >>> models = ig.fit_many([[1, 2, 3], [1, 2, 3]], [[2, 1, 3], [1, None, 3]])
    >>> models.potential_crps().tolist(), models.n_skipped.tolist()
    ([[0.25, 0.25, 0.0], [0.0, nan, 0.0]], [0, 1])
    """
    X, y, weights = together({"X": X, "y": y, "weights": weights}, strict=True)
    threads, may_skip = worker_count(n_jobs), skips(missing)
    layout, cases = Grid.of(X, y) if by is None else Groups.of(X, by)
    if not len(cases.cell):
        raise ValueError("X and y are empty. Fitting needs at least one cell and one row.")
    outcomes = layout.numbers(y, "y", cases.shape)
    outcomes += 0.0  # Turns -0.0 into 0.0.
    complete = cases.present & ~np.isnan(outcomes)
    used, masses = complete, None
    if weights is not None:
        masses = layout.numbers(weights, "weights", cases.shape)
        complete = complete & ~np.isnan(masses)
        used = complete & (masses != 0)
        read_weights(np.nan_to_num(masses), len(masses))
    if not may_skip and not complete.all():
        place = ", ".join(map(str, np.unravel_index(complete.argmin(), cases.shape)))
        raise ValueError(
            f"X, y or weights has missing values (first at [{place}]). Fill them, or pass "
            "missing='skip'."
        )

    count, table = math.prod(layout.shape), cases.table
    skipped = np.bincount(cases.cell[~complete], minlength=count)
    if (sorting := _sorting(cases.cell, used)) is None:
        start = cases.cell.searchsorted(np.arange(count + 1, dtype=np.int32))
    else:
        start = starts_of(np.bincount(cases.cell[used], minlength=count))
        table, outcomes = table.take(cases.present.cumsum()[sorting] - 1), outcomes[sorting]
        masses = None if masses is None else masses[sorting]
    cells = Cells(Rows(table, outcomes, masses, read_order(order)), start, threads)
    if not cells.is_line:
        Ranking(cases.table, cells.rows.order)  # Errors then speak of all rows, not of one cell's.
        cells.solutions = map_with(_solve, cells, range(count), n_jobs, progress, "cell")
    return ManyModels(layout, cases.cell, used, skipped, cells)


def _solve(cells: Cells, cell: int) -> Solution | None:
    return Solution.solve(rows) if len(rows := cells[cell]) else None


def _sorting(cell: Indices, used: Flags) -> Offsets | None:
    """The used rows by cell, or None if that is all rows as they are."""
    if used.all() and (cell[1:] >= cell[:-1]).all():
        return None
    rows = np.flatnonzero(used)
    return rows[cell[rows].argsort(kind="stable")]


def _scattered(values: Floats, cases: Cases, known: Flags, order: Offsets) -> Floats:
    out = np.full((len(known), *values.shape[1:]), np.nan)
    out[np.flatnonzero(known)[order]] = values
    return out.reshape(*cases.shape, *values.shape[1:])
