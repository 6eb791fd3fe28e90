"""Which rows each fit learns from, and which it forecasts."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from idrgraph._methods.backtest.clocks import RowClock, TimeClock
from idrgraph._support.arrays import Flags, Indices, Offsets, starts_of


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


def plan(
    clock: RowClock | TimeClock,
    groups: Iterable[Indices],
    is_known: Flags,
    moments: Offsets,
    name: Callable[[int], str],
) -> Schedule:
    """`moments` rank the rows in time. `name` gives the words for a row and its group."""
    parts, passed = [], 0
    for rows in groups:
        past, begin, end, cases, sizes = _plan_group(clock, rows, is_known, name)
        _refuse_leaks(past, end.repeat(sizes), cases, moments, name)
        parts.append((past, begin + passed, end + passed, cases, sizes))
        passed += len(past)
    past, begin, end, cases, sizes = (
        np.concatenate(each, dtype=np.int64) for each in zip(*parts, strict=True)
    )
    return Schedule(past, begin, end, cases, starts_of(sizes))


def _refuse_leaks(
    past: Indices, end: Offsets, cases: Indices, moments: Offsets, name: Callable[[int], str]
) -> None:
    """The one guard: whatever the arguments meant, no case learns from its own time or a later."""
    latest = np.maximum.accumulate(moments[past])[end - 1]
    if (leaks := latest >= moments[cases]).any():
        case = int(leaks.argmax())
        row = past[moments[past[: end[case]]].argmax()]
        raise ValueError(
            f"{name(cases[case])} would learn from row {row}, which is no earlier. If start counts "
            "rows, sort them by their dates, or give start as a date. Otherwise, give a gap that "
            "steps back in time."
        )


def _plan_group(
    clock: RowClock | TimeClock, rows: Indices, is_known: Flags, name: Callable[[int], str]
) -> tuple[Any, ...]:
    rows, times, first_case, renewal, opens, closes = clock.timeline(rows)
    _, first, sizes = np.unique(renewal, return_index=True, return_counts=True)
    cases, known = rows[first_case:], times[is_known[rows]]
    end = known.searchsorted(closes[first])
    begin = np.zeros_like(end) if opens is None else known.searchsorted(opens[first])
    if isinstance(clock, RowClock) and opens is not None and (opens < 0).any():
        raise ValueError(
            f"{name(cases[0])} has {max(closes[0], 0):,} rows in its past, but window is "
            f"{clock.window:,}. Make start later, or window or gap smaller."
        )
    if (is_empty := begin >= end).any():
        raise ValueError(
            f"{name(cases[first[is_empty.argmax()]])} has no row with an outcome in its past. "
            "Make start later, window larger or gap smaller, or drop that row."
        )
    return rows[is_known[rows]], begin, end, cases, sizes
