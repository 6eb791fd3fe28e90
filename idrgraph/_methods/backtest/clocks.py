"""When each case is forecast, and which stretch of time it may learn from."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Kind, Times
from idrgraph._input.durations import Duration, read_duration
from idrgraph._input.exact import EXACT_FLOAT, INT64_MAX, Values, magnitude, tick
from idrgraph._input.moments import Moment, read_moment
from idrgraph._input.zones import DAY, fixed_offset
from idrgraph._methods.backtest.calendars import Calendar
from idrgraph._support.arrays import Indices
from idrgraph._support.options import read_count

# Fractional times are equal if they differ by less than this part of the largest, by their bits.
# In float64 it allows for a running sum over thousands of steps.
_ROUNDING = {64: 2.0**-40, 32: 2.0**-22, 16: 2.0**-10}
# Where clocks change, times that keep to one clock have half as many times of day on it as on the
# other. This is halfway to as many.
_FEWER_TIMES_OF_DAY = 0.75
_SHORTEST_DAY, _SHORTEST_MONTH, _LONGEST_MONTH = 22 * 3600, 27 * DAY, 31 * DAY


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
                    f"{name} must be a number of rows, not {value!r}. For dates and durations, "
                    "pass time."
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
    """Times are exact integers, in a unit that divides them and all the arguments.

    Fractional numbers stay floats, and are compared with a slack for their rounding.
    """

    def __init__(
        self, times: Times, precision: int, start: Any, window: Any, gap: Any, every: Any
    ) -> None:
        column, kind = times.column, times.column.kind
        self._start = read_moment(start, "start", times)
        # With dates, 1 can only mean each of them.
        is_each = every is None or (type(every) is int and every == 1 and kind is not Kind.NUMBER)
        given = [
            None if window is None else read_duration(window, "window", kind),
            read_duration(gap, "gap", kind, may_be_zero=True),
            None if is_each else read_duration(every, "every", kind),
        ]
        steps = [step for step in given if step is not None]
        if times.calendar is not None and any(step.offset is not None for step in steps):
            raise TypeError(
                f"time has the calendar {times.calendar!r}, which has no weekdays. Give window, "
                "gap and every in months, days or shorter units."
            )
        _warn_if_months_are_meant(times, gap)
        self._slack: Any = 0
        self._scale: Any = 1
        if column.values.dtype.kind == "f" and not _is_whole(column.values):
            self._times, self._slack = column.values, _slack(column.values, precision)
        else:
            self._times, self._scale = _in_ticks(column.values, self._start, steps)
        self._calendar = Calendar(self._scale, times.calendar, column.zone)
        self._utc_offsets = column.utc_offsets
        keeps_to = _clock_kept(times)
        self._is_local = kind is Kind.INSTANT and keeps_to != "UTC"
        self._window, self._gap, self._every = (
            step and (step.with_calendar_days() if keeps_to == "local" else step) for step in given
        )

    def timeline(self, rows: Indices) -> Timeline:
        rows = rows[self._times[rows].argsort(kind="stable")]
        times, calendar = self._times[rows], self._calendar
        if self._utc_offsets is not None:
            changes = (times // self._scale).astype(np.int64)
            calendar = replace(calendar, changes=changes, offsets=self._utc_offsets[rows])
        start = np.array([self._ticks(self._start.value)], dtype=times.dtype)
        start = calendar.instant(start) if self._start.is_local else start
        if not self._is_local:
            calendar = Calendar(self._scale, calendar.name)
        first = int(times.searchsorted(start[0] - self._slack))
        renewal = times[first:]
        if self._every is not None and len(renewal):
            # Rounding must not move a fit past its own cases.
            renewal = np.minimum(self._renewals(calendar, start, renewal, self._every), renewal)
        assert self._gap is not None
        closes = self._earlier(calendar, renewal, [self._gap])
        if self._is_local and self._gap.days and not self._gap.months:
            # Nor does a day of 23 hours shorten a gap.
            closes = np.minimum(closes, renewal - self._ticks(self._gap.with_fixed_days().fixed))
        opens = None
        if self._window is not None:
            opens = self._earlier(calendar, renewal, [self._gap, self._window]) - self._slack
        return Timeline(rows, times, first, renewal, opens, closes - self._slack)

    def _ticks(self, value: Fraction) -> Any:
        return float(value) if self._times.dtype.kind == "f" else int(value * self._scale)

    def _earlier(self, calendar: Calendar, instants: Values, steps: list[Duration]) -> Values:
        wall = None  # Kept from step to step, since a time between may be one that clocks skip.
        for step in steps:
            if not step.is_fixed:
                wall = calendar.shifted(calendar.wall(instants) if wall is None else wall, step, -1)
                instants = calendar.instant(wall)
            if step.fixed:
                instants, wall = instants - self._ticks(step.fixed), None
        return instants

    def _renewals(self, calendar: Calendar, start: Values, cases: Values, step: Duration) -> Values:
        """For each case, the last of start, start + step, start + 2 step and so on up to it."""
        if step.is_fixed:
            size = self._ticks(step.fixed)
            return np.asarray(start + (cases - start + self._slack) // size * size)
        origin = calendar.wall(start)
        if step.offset is not None:
            found = calendar.instant(
                calendar.anchors(origin, calendar.wall(cases[-1:]), step.offset)
            )
        else:
            shortest = step.months * _SHORTEST_MONTH + step.days * _SHORTEST_DAY + step.fixed
            counts = np.arange(1, int(cases[-1] - start[0]) // self._ticks(shortest) + 2)
            found = calendar.instant(calendar.shifted(origin.repeat(len(counts)), step, counts))
            found = found + counts.astype(cases.dtype) * self._ticks(step.fixed)
        found = np.concatenate([start, found[found > start]])
        return found[found.searchsorted(cases, "right") - 1]


def _warn_if_months_are_meant(times: Times, gap: Any) -> None:
    """Between monthly dates, a gap of minutes or milliseconds leaves out nothing."""
    if times.are_dates and isinstance(gap, str) and (found := re.fullmatch(r"(\d+) ?ms?", gap)):
        steps = np.diff(np.unique(times.days()))
        if len(steps) and steps.min() * DAY >= _SHORTEST_MONTH:
            warnings.warn(
                f"gap is {gap!r}, which counts minutes or milliseconds, though the times are "
                f"months apart. For months, write '{found[1]}MS'.",
                stacklevel=4,
            )


def _is_whole(floats: Values) -> bool:
    return bool((abs(floats) <= EXACT_FLOAT).all() and (floats == np.rint(floats)).all())


def _slack(times: Values, precision: int) -> Any:
    """It stays well below the distance between any two times that truly differ."""
    largest, steps = abs(times).max(), np.diff(np.sort(times))
    steps = steps[steps > 4 * np.finfo(times.dtype).eps * largest]
    return min(largest * _ROUNDING[precision], steps.min(initial=np.inf) / 4)


def _in_ticks(values: Values, start: Moment, steps: list[Duration]) -> tuple[Values, int]:
    """The times as integers, and how many of those make a second, or a 1 of plain numbers.

    They are Python's own integers if the arithmetic on them could overflow int64.
    """
    unit = Fraction(1)
    if values.dtype.kind in "Mm":
        unit, values = Fraction(tick(values), 10**18), values.view(np.int64)
    elif values.dtype.kind == "f":
        values = values.astype(np.int64)
    if unit < 1 and not (values % unit.denominator).any():
        unit, values = Fraction(1), values // unit.denominator
    scale = math.lcm(*(x.denominator for x in (unit, start.value, *(s.fixed for s in steps))))
    reach: Any = sum(step.with_fixed_days().fixed + step.months * _LONGEST_MONTH for step in steps)
    reach += sum(abs(step.offset.n) * 12 * _LONGEST_MONTH for step in steps if step.offset)
    largest = max(magnitude(values) * unit, abs(start.value), Fraction(1))
    # Counts of steps are tried a little beyond the last case.
    fits_int64 = (3 * largest + 8 * reach + 2 * DAY) * scale <= INT64_MAX
    return values.astype(np.int64 if fits_int64 else object) * int(unit * scale), scale


def _clock_kept(times: Times) -> str | None:
    """ "local" if the times recur on the local clock, as its midnights do; "UTC" if on that."""
    column = times.column
    is_constant = column.utc_offsets is None and fixed_offset(column.zone or "UTC") is not None
    if column.kind is not Kind.INSTANT or is_constant:
        return None
    local, utc = (
        len(np.unique(each.astype("M8[s]").view(np.int64) % DAY))
        for each in (times.wall_clock(), times.instants)
    )
    if min(local, utc) > _FEWER_TIMES_OF_DAY * max(local, utc):
        return None
    return "local" if local < utc else "UTC"
