"""The training rows as `postprocess` uses them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._idr import Rows
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._methods.stacked.postprocess.layout import check_size, points_of
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class History:
    """Every row is listed, so that it can be forecast. Only those that are used are learned from.

    The others have weight zero, no outcome, no point, or a stray error.
    """

    rows: Rows
    cases: Cases  # They have a season only if the used rows span a year.
    is_used: Flags
    is_stray: Flags
    fold_of_row: Indices

    def training(self, without: int | None = None) -> tuple[Cases, Floats, Floats | None]:
        """The cases, outcomes and weights of the used rows, but for those of one fold."""
        kept = self.is_used if without is None else self.is_used & (self.fold_of_row != without)
        weights = None if self.rows.weights is None else self.rows.weights[kept]
        return self.cases.take(kept), self.rows.outcomes[kept], weights

    def state(self) -> State:
        return {
            "rows": self.rows.state(),
            "season": self.cases.season,
            "station": self.cases.station,
            "is_used": self.is_used,
            "is_stray": self.is_stray,
            "fold_of_row": self.fold_of_row,
        }

    @classmethod
    def from_state(cls, fields: Fields, takes_missing: bool, stations: int, folds: int) -> Self:
        rows = Rows.from_state(fields.state("rows"), allow_missing=takes_missing)
        check_size(rows.outcomes, "y")
        shape, season, station = (len(rows),), None, None
        if fields.has("season"):
            season = fields.array("season", np.float64, shape, low=0, high=1)
        if stations:
            station = fields.array("station", np.int32, shape, low=0, high=stations - 1)
        cases = Cases(points_of(rows.table), season, station)
        is_used = fields.array("is_used", np.bool_, shape)
        is_unfit = cases.is_blank() | (False if rows.weights is None else rows.weights == 0)
        fields.require(not (is_used & is_unfit).any(), "it uses a row that it cannot learn from")
        fold_of_row = fields.array("fold_of_row", np.int32, shape, low=0, high=folds - 1)
        fields.require(len(np.unique(fold_of_row[is_used])) == folds, "a fold has no rows")
        return cls(rows, cases, is_used, fields.array("is_stray", np.bool_, shape), fold_of_row)
