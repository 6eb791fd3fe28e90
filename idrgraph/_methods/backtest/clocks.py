"""When each case is forecast, and which stretch of time it may learn from."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Kind, Times
from idrgraph._input.exact import EXACT_FLOAT, INT64_MAX, Values, magnitude
from idrgraph._methods.backtest.dates import date_limits
from idrgraph._methods.backtest.steps import not_positive, shown
from idrgraph._support.arrays import Indices
from idrgraph._support.options import read_count

# Fractional times are equal if they differ by less than this part of their size, by their bits.
# In float64 it allows for a running sum over thousands of steps.
_ROUNDING = {64: 2.0**-40, 32: 2.0**-22, 16: 2.0**-10}


class Timeline(NamedTuple):
    """The rows of one group, in time order. Those from `first_case` on are forecast.

    The fit for a case learns from the times in [opens, closes), and `opens` is None for all of the
    past. Cases share a fit if they have the same `renewal`.
    """

    rows: Indices
    times: Values
    first_case: int
    renewal: Values
    opens: Values | None
    closes: Values


@dataclass(frozen=True)
class RowClock:
    """The time of a row is its position in its group, and `start` is a row of the table."""

    start: int
    window: int | None
    gap: int
    every: int

    @classmethod
    def read(cls, n_rows: int, start: Any, window: Any, gap: Any, every: Any) -> Self:
        for name, value in {"start": start, "window": window, "gap": gap, "every": every}.items():
            if value is not None and not isinstance(value, int | np.integer):
                raise TypeError(
                    f"{name} must be one number of rows, not {shown(value)}. For dates and "
                    "durations, pass time."
                )
        first = read_count(start, "start", least=-n_rows)
        return cls(
            min(first + n_rows * (first < 0), n_rows),
            None if window is None else min(read_count(window, "window"), INT64_MAX // 2),
            min(read_count(gap, "gap", least=0), n_rows),
            min(read_count(1 if every is None else every, "every"), n_rows),
        )

    def timeline(self, rows: Indices) -> Timeline:
        times, first = np.arange(len(rows)), int(rows.searchsorted(self.start))
        renewal = times[first:] - (times[first:] - first) % self.every
        closes = renewal - self.gap
        opens = None if self.window is None else closes - self.window
        return Timeline(rows, times, first, renewal, opens, closes)


class TimeClock:
    """Rows have times of their own, in any order, and the arguments are lengths of time."""

    def __init__(
        self, times: Times, precision: int, start: Any, window: Any, gap: Any, every: Any
    ) -> None:
        if times.column.kind is Kind.NUMBER:
            self._limits = _number_limits(times.instants, precision, start, window, gap, every)
        else:
            self._limits = date_limits(times, start, window, gap, every)

    def timeline(self, rows: Indices) -> Timeline:
        times, is_case, renewal, opens, closes = self._limits
        rows = rows[times[rows].argsort(kind="stable")]
        cases = rows[is_case[rows]]
        opens = None if opens is None else opens[cases]
        first = len(rows) - len(cases)
        return Timeline(rows, times[rows], first, renewal[cases], opens, closes[cases])


def _number_limits(
    times: Values, precision: int, start: Any, window: Any, gap: Any, every: Any
) -> tuple[Values, Values, Values, Values | None, Values]:
    """As `date_limits`. Floats are compared with a slack for their rounding."""
    is_large = times.dtype.kind != "f" and magnitude(times) > EXACT_FLOAT // 2
    given = {"start": start, "window": window, "gap": 0 if gap is None else gap, "every": every}
    for name, value in given.items():
        if value is None and name != "start":
            continue
        if not isinstance(value, Real) or isinstance(value, bool | np.timedelta64):
            raise TypeError(f"{name} is {shown(value)}, but time holds numbers. Give one number.")
        is_too_small = name != "start" and (value < 0 if name == "gap" else value <= 0)
        if is_too_small or not math.isfinite(value):
            raise not_positive(value, name)
        given[name] = Fraction(np.array(value).item()) if is_large else float(value)
    start, window, gap, every = given.values()
    times = times.astype(object if is_large else np.result_type(times, float))
    slack: Any = 0
    if not is_large:
        size = np.maximum(abs(times), abs(start))
        # The slack stays well below every length that was given, and below a step of 1.
        lengths = [length for length in (window, gap, every) if length]
        slack = size * (_ROUNDING[precision] if lengths or precision < 64 else 2.0**-50)
        slack = np.minimum(slack, min([*lengths, 1]) / 4)
    renewal = times
    if every is not None:
        # Rounding must not move a fit past its own cases.
        renewal = np.minimum(start + (times - start + slack) // every * every, times)
    closes = renewal - gap - slack
    opens = None if window is None else closes - window
    return times, times >= start - slack, renewal, opens, closes
