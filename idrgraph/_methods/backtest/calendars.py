"""Steps of days and months, on the clock and in the calendar that some dates keep to.

Times are integers here: `per_second` ticks for each second since 1970.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from idrgraph._input.durations import Duration
from idrgraph._input.exact import Values
from idrgraph._input.zones import DAY, utc_offsets

_MOST_MONTHS = 12 * 100_000  # A longer step leaves every calendar, and any data, behind.


@dataclass(frozen=True)
class Calendar:
    """`name` is one of cftime's, or None. The local clock is that of `zone`; or else it is ahead
    of UTC by `offsets[k]` from the second `changes[k]` on; or else it is UTC.
    """

    per_second: int = 1
    name: str | None = None
    zone: str | None = None
    changes: Values | None = None
    offsets: Values | None = None

    def wall(self, instants: Values) -> Values:
        """What the local clock shows."""
        return np.asarray(instants + self._offset(instants))

    def instant(self, wall: Values) -> Values:
        """When the clock first shows a time. One that it skips counts from before the change."""
        day = DAY * self.per_second
        before, after = (wall - self._offset(wall + shift) for shift in (-day, day))
        is_after = (self.wall(before) != wall) & (self.wall(after) == wall)
        return np.asarray(np.where(is_after, after, before))

    def shifted(self, wall: Values, step: Duration, count: Any) -> Values:
        """The wall-clock times after `count` steps, without their fixed part."""
        day = DAY * self.per_second
        if step.offset is not None:
            seconds = (wall // self.per_second).astype(np.int64)
            moved = _pandas_dates(seconds) + count * step.offset
            return np.asarray(wall + self._ticks(_seconds(moved) - seconds, wall))
        if step.months:
            days = (wall // day).astype(np.int64)
            moved = self._months_later(days, count * min(step.months, _MOST_MONTHS))
            wall = wall + self._ticks((moved - days) * DAY, wall)
        return np.asarray(wall + np.asarray(count).astype(wall.dtype) * step.days * day)

    def anchors(self, first: Values, last: Values, offset: Any) -> Values:
        """The wall-clock times that a pandas offset passes from the first to the last."""
        import pandas as pd

        ends = _pandas_dates((np.r_[first, last] // self.per_second).astype(np.int64))
        return self._ticks(_seconds(pd.date_range(*ends, freq=offset)), first)

    def _offset(self, instants: Values) -> Any:
        if self.zone is None and self.changes is None:
            return 0
        seconds = (instants // self.per_second).clip(-(2**62), 2**62).astype(np.int64)
        if self.changes is None or self.offsets is None:
            return self._ticks(utc_offsets(seconds, self.zone), instants)
        latest = np.maximum(self.changes.searchsorted(seconds, "right") - 1, 0)
        return self._ticks(self.offsets[latest], instants)

    def _ticks(self, seconds: Values, like: Values) -> Values:
        return np.asarray(seconds.astype(like.dtype) * self.per_second)

    def _months_later(self, days: Values, months: Any) -> Values:
        """The same day of the month, or the last if that month is shorter."""
        if self.name is not None:
            pairs = np.stack(np.broadcast_arrays(days, months), axis=1)
            pairs, places = np.unique(pairs, axis=0, return_inverse=True)
            found = [_cf_months_later(day, count, self.name) for day, count in pairs.tolist()]
            return np.array(found, dtype=np.int64)[places.reshape(-1)]
        month = days.astype("M8[D]").astype("M8[M]")
        own, new, following = (
            (month + np.timedelta64(1, "M") * step).astype("M8[D]").astype(np.int64)
            for step in (0, months, months + 1)
        )
        return np.asarray(np.minimum(new + days - own, following - 1))


def _cf_months_later(day: int, months: int, calendar: str) -> int:
    import cftime

    def date(year: int, month: int) -> Any:
        return cftime.datetime(year, month, 1, calendar=calendar)

    epoch = date(1970, 1)
    own = cftime.num2date(day, "days since 1970-01-01", calendar)
    year, month = divmod(12 * own.year + own.month - 1 + months, 12)
    if year < 1 and not epoch.has_year_zero:
        return int((date(1, 1) - epoch).days + 366 * (year - 1) + 30 * month)
    first = date(year, month + 1)
    return int((first - epoch).days + min(own.day, first.daysinmonth) - 1)


def _pandas_dates(seconds: Values) -> Any:
    import pandas as pd

    return pd.DatetimeIndex(seconds.view("M8[s]"))


def _seconds(dates: Any) -> Values:
    return np.asarray(dates.to_numpy().astype("M8[s]").view(np.int64))
