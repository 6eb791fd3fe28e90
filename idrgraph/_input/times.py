"""The one reader of times: dates in any container and calendar, durations, or plain numbers."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.arrays import decoded, spread
from idrgraph._input.axes import Labels
from idrgraph._input.cases import read_column
from idrgraph._input.column import Column, Kind
from idrgraph._input.exact import Values
from idrgraph._input.libraries import is_a
from idrgraph._input.series import series_column
from idrgraph._input.text import meaning
from idrgraph._input.zones import DAY
from idrgraph._support.arrays import Floats, Offsets

# The calendars of climate models, by cftime's names. Its others count the days as NumPy does.
_DAYS_IN_YEAR = {"360_day": 360.0, "noleap": 365.0, "all_leap": 366.0, "julian": 365.25}
_GREGORIAN_YEAR = 365.2425
CF_UNITS = "microseconds since 1970-01-01"


class Times(NamedTuple):
    """A time for each row.

    Attributes
    ----------
    column
        Numbers, durations or dates; never categories.
    calendar
        That of a climate model, or None for the usual one. Its dates are kept as the time since
        its own 1 January 1970, so only their order and differences mean what NumPy takes them to.
    """

    column: Column
    calendar: str | None = None

    @property
    def instants(self) -> Values:
        """Exact values that sort and subtract as the times do. Dates with a zone are in UTC."""
        return self.column.values

    @property
    def are_dates(self) -> bool:
        return self.column.kind in (Kind.DATE, Kind.INSTANT)

    @property
    def days_in_year(self) -> float:
        return _DAYS_IN_YEAR.get(self.calendar or "", _GREGORIAN_YEAR)

    def days(self) -> Floats:
        """Wall-clock days since 1970, or the days of a duration. Plain numbers stay as they are."""
        floats = self.column.local().floats()
        return floats if self.column.kind is Kind.NUMBER else floats / DAY

    def year_fraction(self) -> Floats | None:
        """From 0 at local New Year up to 1, or NaN if missing. None unless the times are dates."""
        if not self.are_dates:
            return None
        if self.calendar is not None:
            return self.days() % self.days_in_year / self.days_in_year
        wall = self.column.local().values
        year = wall.astype("M8[Y]")
        years = year, year + np.timedelta64(1, "Y")
        first, following = (Column(Kind.DATE, y.astype("M8[D]")).floats() for y in years)
        return (Column(Kind.DATE, wall).floats() - first) / (following - first)

    def codes(self) -> Offsets:
        """0 for the earliest time, 1 for the next, and so on; -1 if missing."""
        present, codes = ~self.column.missing(), np.full(len(self.instants), -1, dtype=np.int64)
        codes[present] = np.unique(self.instants[present], return_inverse=True)[1]
        return codes


def read_times(
    values: Any,
    name: str,
    n_rows: int,
    labels: Labels | None = None,
    *,
    source: str = "X",
    allow_missing: bool = False,
) -> Times:
    """An argument with a time for each row, paired by label with the rows of `source`."""
    column = read_column(values, name, n_rows, labels, source=source, allow_missing=allow_missing)
    return times_of(column, name)


def times_of(column: Column, where: str) -> Times:
    """The times in a column of a table. `where` names it in errors."""
    column = decoded(column, where)
    if not column.is_coded:
        return Times(column)
    dates = column.labels_in_use()
    if not all(is_a(date, "cftime", "datetime") for date in dates):
        remedy = "Give dates, durations or numbers: as text, write '2023-01-31 18:00'"
        raise column.refusal(where, f"{remedy}, or convert it with pd.to_datetime")
    calendar, *others = sorted({date.calendar for date in dates})
    if others:
        raise TypeError(f"{where} mixes the calendars {calendar} and {others[0]}. Keep to one.")
    column = spread(Column(Kind.DATE, cf_instants(dates)), column)
    # cftime's standard calendar is the Julian one until 1582.
    is_early = calendar == "standard" and min(date.year for date in dates) <= 1582
    return Times(column, calendar if calendar in _DAYS_IN_YEAR or is_early else None)


def index_times(labels: Labels | None) -> Times | None:
    """The dates in a row index, or in its first level or coordinate of dates. Gaps stay."""
    for index in () if labels is None else labels.by_name().values():
        first = meaning(index[index.notna().argmax()]) if len(index) else None
        if isinstance(first, np.datetime64) or is_a(first, "cftime", "datetime"):
            with suppress(TypeError):  # Labels of which only the first is a date.
                return times_of(series_column(index, "The index"), "The index")
    return None


def cf_instants(dates: Any) -> Values:
    """cftime's dates of one calendar, as `Times` keeps them."""
    import cftime

    ticks = cftime.date2num(dates, CF_UNITS, calendar=dates[0].calendar or "standard")
    return np.asarray(ticks).astype(np.int64).view("M8[us]")
