"""The training rows as `postprocess` uses them."""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._idr import Rows
from idrgraph._methods.stacked.postprocess.cases import Cases, Sample
from idrgraph._methods.stacked.postprocess.choices import SHORT
from idrgraph._methods.stacked.postprocess.layout import Layout, numbers_of
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.folds import stretch_folds

_FOLDS_IF_SHORT, _FOLDS = 3, 5
# Over a shorter span, a season cannot be told from a trend. A few missing days are allowed for.
_YEARS_FOR_A_SEASON = 0.98
# With fewer years, one stretch could hold most of a season's rows. Each fold then gets several
# stretches, of about a tenth of a year.
_YEARS_FOR_WHOLE_STRETCHES, _STRETCHES_PER_YEAR = 2, 10


class History(NamedTuple):
    """Every row is listed, so that it can be forecast. Only those that are used are learned from.

    The others have weight zero, no outcome, no point, or a stray outcome.
    """

    rows: Rows
    cases: Cases
    clock: Floats  # Each row's time. It is in years if the cases have a season.
    is_used: Flags
    is_stray: Flags

    def sample(self, rows: Indices | None = None) -> Sample:
        """The used rows: all of them, or among those of one station, which then stands alone."""
        everything = Sample(self.cases, self.rows.outcomes, self.rows.weights)
        if rows is None:
            return everything.take(self.is_used)
        return everything._replace(cases=self.cases._replace(station=None)).take(
            rows[self.is_used[rows]]
        )

    def years(self, rows: Indices) -> float:
        """The span of the used rows, to one step after the last; or 0 if that is no full year."""
        distinct = np.unique(self.clock[rows[self.is_used[rows]]])
        if self.cases.season is None or len(distinct) < 2:
            return 0.0
        span = float(distinct[-1] - distinct[0] + np.median(np.diff(distinct)))
        return span if span >= _YEARS_FOR_A_SEASON else 0.0

    def folds(self, rows: Indices) -> Indices:
        """Stretches of time. Each has rows that are used, so a single row has only one fold."""
        clock, is_used, years = self.clock[rows], self.is_used[rows], self.years(rows)
        if not np.ptp(clock[is_used]):  # There is no other time to learn from.
            clock = np.arange(len(rows), dtype=np.float64)
        count = stretches = _FOLDS_IF_SHORT if is_used.sum() < SHORT else _FOLDS
        if 0 < years < _YEARS_FOR_WHOLE_STRETCHES:
            stretches *= round(years * _STRETCHES_PER_YEAR / count)
        times = np.sort(clock[is_used])
        return stretch_folds(times, count, stretches).take(times.searchsorted(clock), mode="clip")

    def neighbours(self) -> tuple[Indices, Indices]:
        """The used rows that have a next one at their station, and those next ones."""
        rows = np.flatnonzero(self.is_used).astype(np.int32)
        station = np.zeros(len(rows)) if self.cases.station is None else self.cases.station[rows]
        order = np.lexsort((self.clock[rows], station))
        is_next = (np.diff(station[order]) == 0) & (np.diff(self.clock[rows[order]]) > 0)
        return rows[order[:-1][is_next]], rows[order[1:][is_next]]

    def state(self) -> State:
        others = dict(zip(Cases._fields[1:], self.cases[1:], strict=True))
        flags = {"is_used": self.is_used, "is_stray": self.is_stray}
        return {"rows": self.rows.state(), "clock": self.clock, **others, **flags}

    @classmethod
    def from_state(cls, fields: Fields, layout: Layout) -> Self:
        rows = Rows.from_state(fields.state("rows"), allow_missing=layout.takes_missing)
        shape, season, station, predictors = (len(rows),), None, None, None
        if fields.has("season"):
            season = fields.array("season", np.float64, shape, low=0, high=1)
        if layout.stations is not None:
            last = len(layout.stations.keys) - 1
            station = fields.array("station", np.int32, shape, low=0, high=last)
        if count := len(layout.predictors):
            predictors = fields.array("predictors", np.float64, (*shape, count), finite=False)
        cases = Cases(numbers_of(rows.table), season, station, predictors)
        is_used, is_stray = (fields.array(it, np.bool_, shape) for it in ("is_used", "is_stray"))
        is_unfit = cases.is_blank() | ~rows.is_present
        fields.require(not (is_used & is_unfit).any(), "it uses a row that it cannot learn from")
        return cls(rows, cases, fields.array("clock", np.float64, shape), is_used, is_stray)
