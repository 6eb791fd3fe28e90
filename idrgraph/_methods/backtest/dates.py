"""When each row's fit is renewed and which times it learns from, for dates and durations.

Each result follows from the row's own time and the arguments, and never from other rows.
"""

import re
from numbers import Number
from typing import Any

import numpy as np

from idrgraph._input import Kind, Times, times_of
from idrgraph._input.arrays import object_column
from idrgraph._input.exact import INT64_MAX, Values, magnitude, tick
from idrgraph._input.libraries import is_a
from idrgraph._input.times import CF_UNITS, cf_instants
from idrgraph._input.zones import DAY, as_tzinfo
from idrgraph._methods.backtest.steps import Step, read_step


def date_limits(
    times: Times, start: Any, window: Any, gap: Any, every: Any
) -> tuple[Values, Values, Values, Values | None, Values]:
    """For each row, in ticks: its time, whether it is a case, its renewal, and its fit's limits."""
    kind, calendar = times.column.kind, _Calendar(times)
    # With dates, 1 can only mean each of them.
    every = None if type(every) is int and every == 1 else every
    given = {"window": window, "gap": gap, "every": every}
    steps = {name: read_step(own, name, kind) for name, own in given.items() if own is not None}
    for name in steps:
        _refuse_minutes_for_months(given[name], name, steps[name], calendar)
    now, first, lead = calendar.now, calendar.moment(start), steps.get("gap", Step())
    renewal = np.maximum(now, first)
    try:
        if "every" in steps:
            renewal = calendar.renewals(first, renewal, steps["every"])
        closes = calendar.earlier(renewal, [lead])
        if lead.days and not lead.months:  # A day of 23 hours never shortens a gap.
            closes = np.minimum(closes, renewal - lead.days * calendar.day)
        opens = calendar.earlier(renewal, [lead, steps["window"]]) if "window" in steps else None
    except OverflowError as error:
        raise ValueError(
            "window, gap or every reaches beyond the range of dates. Make it shorter; for all of "
            "the past, leave window out."
        ) from error
    return now, now >= first, renewal, opens, closes


class _Calendar:
    """Arithmetic on times that count microseconds, or nanoseconds if they need those."""

    def __init__(self, times: Times) -> None:
        self._times, values = times, times.instants
        coarse = values.astype(f"{values.dtype.kind}8[us]")
        is_fine = tick(values) < tick(coarse) and (coarse != values).any()
        self._dtype = np.dtype(f"{values.dtype.kind}8[ns]") if is_fine else coarse.dtype
        self.nanoseconds = 1 if is_fine else 1000
        self.day = DAY * 10**9 // self.nanoseconds
        self.now = self._ticks(values)

    def moment(self, start: Any) -> int:
        """Text that names no zone is in the zone and the calendar of the times."""
        kind, calendar = self._times.column.kind, self._times.calendar
        value = start.to_timestamp() if is_a(start, "pandas", "Period") else start
        # Between calendars, a date keeps its year, month and day.
        is_other = calendar is not None or is_a(value, "cftime", "datetime")
        if isinstance(value, str) or (is_other and not isinstance(value, Number)):
            value = _parsed(str(value), kind, calendar)
        column = times_of(object_column([value], "start"), "start").column
        ticks = self._ticks(column.values) if column.kind is not Kind.NUMBER else column.values
        if isinstance(start, str) and (column.kind, kind) == (Kind.DATE, Kind.INSTANT):
            return int(self._instants(ticks)[0])
        if column.kind is not kind or column.missing().any():
            raise TypeError(f"start is {start!r}, but time holds {kind.value}. Give one of those.")
        return int(ticks[0])

    def earlier(self, instants: Values, steps: list[Step]) -> Values:
        wall = None  # Kept from step to step, since a time between may be one that clocks skip.
        for months, days, nanoseconds, offset in steps:
            if months or days or offset is not None:
                wall = self._months_later(self._wall(instants) if wall is None else wall, -months)
                wall = _less(wall, days * self.day)
                if offset is not None:  # Only some offsets apply to a whole index.
                    distinct, places = np.unique(wall, return_inverse=True)
                    wall = self._ticks([(t - offset).asm8 for t in self._dates(distinct)])[places]
                instants = self._instants(wall)
            if nanoseconds:
                instants, wall = _less(instants, nanoseconds // self.nanoseconds), None
        return instants

    def renewals(self, start: int, cases: Values, step: Step) -> Values:
        """For each case, the last of start, start + step, start + 2 step and so on up to it."""
        months, days, nanoseconds, offset = step
        fixed, last = nanoseconds // self.nanoseconds, int(cases.max())
        if not months and not days and offset is None:
            return np.asarray(cases - (cases - start) % max(fixed, 1))
        origin, end = self._wall(np.array([start, last]))
        if offset is not None:
            import pandas as pd

            ends = self._dates(np.array([origin, end + self.day]))
            anchors = pd.date_range(*ends, freq=offset, unit=ends.unit)
            found = self._instants(self._ticks(anchors))
        else:
            shortest = (27 * months + days) * self.day * 11 // 12 + fixed
            counts = np.arange((last - start) // shortest + 1)
            walls = np.full(len(counts), origin)
            for count in counts.tolist() if months else ():
                walls[count] = self._months_later(walls[:1], count * months)[0]
            found = self._instants(walls + counts * days * self.day) + counts * fixed
        found = np.append(start, found[found > start])
        return found[found.searchsorted(cases, "right") - 1]

    def _months_later(self, wall: Values, months: int) -> Values:
        """The same day of the month, or the last if that month is shorter."""
        if not months:
            return wall
        _less(wall, abs(months) * 31 * self.day)  # pandas would wrap around.
        if (calendar := self._times.calendar) is None:
            import pandas as pd

            return self._ticks(self._dates(wall) + pd.DateOffset(months=months))
        import cftime

        distinct, places = np.unique(wall, return_inverse=True)
        moved = []
        for date in cftime.num2date(distinct, CF_UNITS, calendar):
            year, month = divmod(12 * date.year + date.month - 1 + months, 12)
            year -= year < 1 and not date.has_year_zero
            first = date.replace(year=year, month=month + 1, day=1)
            moved.append(first.replace(day=min(date.day, first.daysinmonth)))
        return self._ticks(cf_instants(moved))[places]

    def _wall(self, instants: Values) -> Values:
        if (zone := self._zone()) is None:
            return instants
        local = self._dates(instants).tz_localize("UTC").tz_convert(zone)
        return self._ticks(local.tz_localize(None))

    def _instants(self, wall: Values) -> Values:
        """When the local clock first shows these times, or passes them."""
        if (zone := self._zone()) is None:
            return wall
        is_first = np.ones(len(wall), dtype=np.bool_)
        local = self._dates(wall).tz_localize(zone, is_first, "shift_forward")
        return self._ticks(local.tz_convert(None))

    def _zone(self) -> Any:
        if self._times.column.utc_offsets is not None:
            raise ValueError(
                "time has several offsets from UTC and no one zone, so its days and months are "
                "unknown. Convert it, as in pd.to_datetime(time, utc=True).dt.tz_convert(zone)."
            )
        return self._times.column.zone and as_tzinfo(self._times.column.zone)

    def _dates(self, ticks: Values) -> Any:
        import pandas as pd

        if self._times.calendar is not None:
            raise TypeError(
                f"time has the calendar {self._times.calendar!r}, which has no weekdays. Give "
                "window, gap and every in months, days or shorter units."
            )
        return pd.DatetimeIndex(ticks.view(self._dtype))

    def _ticks(self, times: Any) -> Values:
        return np.asarray(times).astype(self._dtype).view(np.int64)


def _less(ticks: Values, amount: int) -> Values:
    if magnitude(ticks) + amount >= INT64_MAX:
        raise OverflowError
    return ticks - amount


def _parsed(text: str, kind: Kind, calendar: str | None) -> Any:
    import pandas as pd

    try:
        if kind is Kind.DURATION and not (text.strip().isdigit() and int(text)):
            return pd.Timedelta(text)
        # With the year first, the day cannot be taken for the month.
        if kind is not Kind.DURATION and (year := re.match(r"\s*\d{4}(-\d\d?$|$)?", text)):
            if calendar is None:
                return pd.Timestamp(text)
            import cftime

            day = text if year[1] is None else text + "-01" * (2 - text.count("-"))
            return cftime.num2date(0, f"days since {day}", calendar)
    except ValueError:
        pass
    example = "7D" if kind is Kind.DURATION else "2023-01-30"
    raise ValueError(
        f"start is {text!r}, which cannot be read as one of the times. Write it like {example!r}, "
        "or convert it with pd.to_datetime(start, format=...)."
    )


def _refuse_minutes_for_months(value: Any, name: str, step: Step, calendar: _Calendar) -> None:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*(\d+)\s*ms?\s*", value)):
        apart = np.diff(np.unique(calendar.now))
        if len(apart) and 0 < step.nanoseconds < np.median(apart) * calendar.nanoseconds:
            raise ValueError(
                f"{name} is {value!r}, which is shorter than the steps of time. For months, write "
                f"'{found[1]}MS'; for minutes, '{found[1]}min'."
            )
