"""Which rows each fit learns from, and which it forecasts."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Kind
from idrgraph._input.moments import check_times, read_duration, read_moment
from idrgraph._support.arrays import Flags, Indices, Offsets, starts_of
from idrgraph._support.options import read_count


class Schedule(NamedTuple):
    """Fit k learns from past[begin[k] : end[k]], and forecasts cases[first[k] : first[k + 1]]."""

    past: Offsets  # The rows that have an outcome, by group and then by time.
    begin: Offsets
    end: Offsets
    cases: Offsets
    first: Offsets

    def training(self, fit: int) -> Offsets:
        return self.past[self.begin[fit] : self.end[fit]]

    def forecast(self, fits: range) -> Offsets:
        return self.cases[self.first[fits.start] : self.first[fits.stop]]


class Clock(NamedTuple):
    """Without `times`, the time of a row is its position in its group, and `start` is a row."""

    times: Any
    start: Any
    window: Any
    gap: Any
    every: Any

    @classmethod
    def read(
        cls, times: Column | None, n_rows: int, start: Any, window: Any, gap: Any, every: Any
    ) -> Self:
        if times is None:
            given = {"start": start, "window": window, "gap": gap, "every": every}
            for name, value in given.items():
                if value is not None and not isinstance(value, int | np.integer):
                    raise TypeError(
                        f"{name} must be a number of rows, not {value!r}. For dates and "
                        "durations, pass time."
                    )
            first = read_count(start, "start", least=-n_rows)
            window = None if window is None else read_count(window, "window")
            every = read_count(1 if every is None else every, "every")
            return cls(
                None, first + n_rows * (first < 0), window, read_count(gap, "gap", least=0), every
            )
        check_times(times, "time")
        # With dates, 1 can only mean each of them.
        is_each = every is None or (
            type(every) is int and every == 1 and times.kind is not Kind.NUMBER
        )
        return cls(
            times.values.astype(np.int64) if times.values.dtype == np.uint64 else times.values,
            read_moment(start, "start", times),
            None if window is None else read_duration(window, "window", times),
            read_duration(gap, "gap", times, may_be_zero=True),
            None if is_each else read_duration(every, "every", times),
        )

    def schedule(
        self, groups: Sequence[Indices], is_known: Flags, name: Callable[[int], str]
    ) -> Schedule:
        """`name` gives the words for a row, and its group, in an error."""
        parts, passed = [], 0
        for rows in groups:
            past, begin, end, cases, sizes = self._plan(rows, is_known, name)
            parts.append((past, begin + passed, end + passed, cases, sizes))
            passed += len(past)
        past, begin, end, cases, sizes = (
            np.concatenate(each, dtype=np.int64) for each in zip(*parts, strict=True)
        )
        if not len(cases):
            raise ValueError(
                f"start is {self.start}, which is after the last row. Make it earlier."
            )
        return Schedule(past, begin, end, cases, starts_of(sizes))

    def _plan(self, rows: Indices, is_known: Flags, name: Callable[[int], str]) -> tuple[Any, ...]:
        if self.times is None:
            times, start = np.arange(len(rows)), rows.searchsorted(self.start)
        else:
            rows = rows[self.times[rows].argsort(kind="stable")]
            times, start = self.times[rows], self.start
        is_case = times >= start
        renewed = times[is_case]
        if self.every is not None:
            # Rounding must not move a fit past its own cases.
            renewed = np.minimum(start + (renewed - start) // self.every * self.every, renewed)
        renewed, first, sizes = np.unique(renewed, return_index=True, return_counts=True)
        cases, cuts, known = rows[is_case], renewed - self.gap, times[is_known[rows]]
        end = _count_before(known, cuts)
        begin = (
            np.zeros_like(end) if self.window is None else _count_before(known, cuts - self.window)
        )
        if self.times is None and self.window is not None and (cuts < self.window).any():
            raise ValueError(
                f"{name(cases[0])} has {max(cuts[0], 0):,} rows in its past, but window is "
                f"{self.window:,}. Make start later, or window or gap smaller."
            )
        if (is_empty := begin == end).any():
            raise ValueError(
                f"{name(cases[first[is_empty.argmax()]])} has no row with an outcome in its past. "
                "Make start later, window larger or gap smaller, or drop that row."
            )
        return rows[is_known[rows]], begin, end, cases, sizes


def _count_before(times: Any, cuts: Any) -> Offsets:
    common = np.result_type(times, cuts)
    return np.asarray(times.astype(common).searchsorted(cuts.astype(common)))
