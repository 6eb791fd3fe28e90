"""Running some fits of a schedule. A fit is dropped once it has made its forecasts."""

import re
import traceback
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from idrgraph._core import cells
from idrgraph._forecast import Batches, Forecast, Steps, Stored
from idrgraph._forecast.steps import joined
from idrgraph._graph.sparse import is_sparse, warn_if_sparse
from idrgraph._idr import Rows, Solution
from idrgraph._idr.learning import learned, with_default_order
from idrgraph._idr.predictions import Predictions
from idrgraph._input import Features
from idrgraph._input.labels import listing
from idrgraph._methods.backtest.schedule import Schedule
from idrgraph._order import Ranking
from idrgraph._support.arrays import NO_FLOATS, Offsets

# With so many cases, and one for every few rows, a model takes less room than its forecasts.
_MANY_CASES, _ROWS_PER_CASE = 256, 8
_ROW = re.compile(r"(?<=\b[Rr]ow )\d+\b")


class Fits:
    """By `idrgraph.fit`."""

    fewest_in_a_task = 1

    def __init__(self, rows: Rows, schedule: Schedule, *, chooses_order: bool = False) -> None:
        self.rows = rows
        self.schedule = schedule
        self._chooses_order = chooses_order

    def run(self, fits: range) -> list[Batches]:
        """The forecasts of their cases, in parts."""
        parts, waiting = list[Batches](), list[Steps]()
        for fit in fits:
            if self.is_worth_keeping(fit):
                parts += [Batches(Stored(joined(waiting))), self.forecasts(fit)]
                waiting = []
            else:
                waiting.append(self.forecasts(fit).steps())
        return [*parts, Batches(Stored(joined(waiting)))]

    def warn_if_sparse(self) -> None:
        """Once, and not for each fit: by the fit of median size, or else the largest."""
        by_size = (self.schedule.end - self.schedule.begin).argsort()
        for fit in by_size[[len(by_size) // 2, -1]].tolist():
            if is_sparse(nodes := self.rows.take(self.schedule.training(fit)).nodes(1)):
                warn_if_sparse(nodes)
                return

    def is_worth_keeping(self, fit: int) -> bool:
        _, begin, end, _, first = self.schedule
        cases = first[fit + 1] - first[fit]
        return bool(cases >= _MANY_CASES and cases * _ROWS_PER_CASE >= end[fit] - begin[fit])

    def forecasts(self, fit: int) -> Batches:
        rows = self.rows.take(self.schedule.training(fit))
        solution = Solution.solve(
            learned(with_default_order(rows) if self._chooses_order else rows)
        )
        new = self.rows.table.take(self.schedule.forecast(range(fit, fit + 1)))
        return Batches(Predictions(solution, new))


class LineFits(Fits):
    """The same on one column of numbers, in a native loop."""

    fewest_in_a_task = 256  # Neighbouring windows share their work.

    def __init__(self, rows: Rows, schedule: Schedule, ranking: Ranking) -> None:
        super().__init__(rows, schedule)
        assert ranking.line is not None
        self._x = rows.table.columns[ranking.line].floats() * (-1 if ranking.is_falling else 1)
        past = schedule.past
        weights = NO_FLOATS if rows.weights is None else rows.weights[past]
        self._past = self._x[past], rows.outcomes[past], weights

    def run(self, fits: range) -> list[Batches]:
        schedule, part = self.schedule, slice(fits.start, fits.stop)
        sizes = np.diff(schedule.first[fits.start : fits.stop + 1])
        if sizes.max() >= _MANY_CASES:
            return super().run(fits)
        fit_of_case = np.arange(len(fits), dtype=np.int32).repeat(sizes)
        new = self._x[schedule.forecast(fits)]
        found = cells.predict(
            schedule.begin[part], schedule.end[part], *self._past, fit_of_case, new
        )
        return [Batches(Stored(Steps(*found)))]


@dataclass
class Method:
    """A user's, which gets the rows in the kind of table that they came in."""

    fit: Callable[..., Any]
    features: Features
    is_flat: bool
    series: Any  # The outcomes, if they came from pandas.
    withheld: Sequence[Hashable]  # The columns that it does not get.
    name: Callable[[int], str]


class MethodFits(Fits):
    def __init__(self, rows: Rows, schedule: Schedule, method: Method) -> None:
        super().__init__(rows, schedule)
        self._method = method

    def forecasts(self, fit: int) -> Batches:
        method, rows = self._method, self.rows
        train, cases = self.schedule.training(fit), self.schedule.forecast(range(fit, fit + 1))
        X, new = (method.features.take(at).as_given(method.is_flat) for at in (train, cases))
        y = rows.outcomes[train].astype(f"float{rows.precision}")
        y = y if method.series is None else method.series.take(train)
        weights = {} if rows.weights is None else {"weights": rows.weights[train]}
        given, at = (X, y), train
        try:
            model = method.fit(X, y, **weights)
            given, at = (new, new), cases
            found = model.predict(new) if hasattr(model, "predict") else model
        except Exception as error:
            _name_users_rows(error, given, at)
            error.add_note(f"{method.name(cases[0])} was to be forecast, from {len(train):,} rows.")
            if named := [name for name in method.withheld if repr(name) in str(error)]:
                error.add_note(
                    f"backtest keeps {listing(named)} from method. To pass a column on, give its "
                    "values to time or by, and not its name."
                )
            raise
        if not isinstance(found, Forecast) or len(found) != len(cases) or found is model:
            raise TypeError(
                "method must return a model whose predict gives a Forecast for its rows, like "
                f"idrgraph.postprocess, but it gave {type(found).__name__}."
            )
        return found._batches


def _name_users_rows(error: Exception, given: Sequence[Any], rows: Offsets) -> None:
    """Turn positions among the `rows` that a method was `given` into positions in the whole table.

    That is sound only if one of our own calls got those very objects, and not a part of them.
    """
    if len(error.args) != 1 or not isinstance(message := error.args[0], str):
        return
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][1:]
    ours = (own for own in frames if own.f_globals.get("__name__", "").startswith("idrgraph."))
    if any(value is each for own in ours for value in own.f_locals.values() for each in given):
        error.args = (_ROW.sub(lambda found: _renumbered(found[0], rows), message),)
    elif _ROW.search(message):
        error.add_note(
            f"That counts the rows that method used. It was given those from row {rows[0]}."
        )


def _renumbered(position: str, rows: Offsets) -> str:
    return str(rows[int(position)]) if int(position) < len(rows) else position
