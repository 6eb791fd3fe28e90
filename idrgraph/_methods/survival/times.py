"""Training rows whose outcomes may be censored."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import as_stored, read_numbers, read_observed
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats


@dataclass(frozen=True)
class Times:
    """The outcome of a row that is not observed is later than its `rows.outcomes`."""

    rows: Rows
    observed: Flags

    @classmethod
    def read(cls, rows: Rows, observed: Any) -> "Times":
        times = cls(rows, read_observed(observed, len(rows), rows.labels))
        if not times.events.any():
            among = "" if rows.kept is None else " of positive weight"
            raise ValueError(
                f"observed marks no event: every row{among} is censored, so there is nothing to "
                "fit. Use True or 1 for an event, and False or 0 for a censored row."
            )
        return times

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.rows)) if self.rows.weights is None else self.rows.weights

    @property
    def events(self) -> Flags:
        return self.observed & (self.weights > 0)

    def until(self, horizon: Any) -> "Times":
        """With the events after the horizon counted as censored."""
        last = read_numbers(horizon, "horizon", ndim=0, allow_infinite=True)
        last = as_stored(last, self.rows.precision)
        times = Times(self.rows, self.observed & (self.rows.outcomes <= last))
        if not times.events.any():
            raise ValueError(
                f"horizon is {float(last):g}, but the first event is at "
                f"{self.rows.outcomes[self.events].min():g}. Give a later horizon."
            )
        return times

    def as_rows(self, is_event: Flags, weights: Floats) -> Rows:
        """Plain rows of these weights, with the outcome at infinity unless it is an event."""
        outcomes = np.where(is_event, self.rows.outcomes, np.inf)
        is_plain = self.rows.weights is None and bool((weights == 1).all())
        return replace(self.rows, outcomes=outcomes, weights=None if is_plain else weights)

    def state(self) -> State:
        return {"rows": self.rows.state(), "observed": self.observed.astype(np.int32)}

    @classmethod
    def from_state(cls, fields: Fields) -> "Times":
        rows = Rows.from_state(fields.state("rows"))
        times = cls(rows, fields.array("observed", np.int32, (len(rows),), low=0, high=1) == 1)
        fields.require(bool(times.events.any()), "it has no event")
        return times
