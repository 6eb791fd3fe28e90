"""Training rows whose outcomes may be censored, and may be durations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from idrgraph._forecast.units import UNITS, Unit, in_unit
from idrgraph._idr import Rows
from idrgraph._input import as_stored, pair_training, read_numbers, read_observed
from idrgraph._order import OrderLike
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats
from idrgraph._support.kaplan_meier import KaplanMeier

# Whatever their resolution, so that a model's numbers do not depend on the library that held them.
_DAYS = "D"


def read_rows(X: Any, y: Any, weights: Any, order: OrderLike | None) -> tuple[Rows, Unit]:
    """Durations become numbers of days."""
    X, y, weights, labels = pair_training(X, y, weights)
    numbers = in_unit(y, "y", _DAYS)
    rows = replace(Rows.read(X, numbers, weights, order), labels=labels)
    return rows, None if numbers is y else _DAYS


@dataclass(frozen=True)
class Times:
    """The outcome of a row that is not observed is later than its `rows.outcomes`."""

    rows: Rows
    observed: Flags
    unit: Unit = None

    @classmethod
    def read(cls, rows: Rows, observed: Any, unit: Unit) -> "Times":
        times = cls(rows, read_observed(observed, len(rows), rows.labels), unit)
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
        return self.observed & self.rows.is_present

    @property
    def is_censored(self) -> bool:
        return not self.observed[self.rows.is_present].all()

    def present(self) -> "Times":
        return Times(self.rows.present(), self.observed[self.rows.is_present], self.unit)

    def until(self, horizon: Any) -> "Times":
        """With the events after the horizon counted as censored."""
        last = in_unit(horizon, "horizon", self.unit)
        last = read_numbers(last, "horizon", ndim=0, allow_infinite=True)
        last = as_stored(last, self.rows.precision)
        times = replace(self, observed=self.observed & (self.rows.outcomes <= last))
        if not times.events.any():
            raise ValueError(
                f"horizon is {float(last):g}, but the first event is at "
                f"{self.rows.outcomes[self.events].min():g}. Give a later horizon."
            )
        return times

    def as_rows(self, weights: Floats | None = None) -> Rows:
        """Plain rows, with each censored outcome at infinity. `weights` replace their own."""
        rows = replace(self.rows, outcomes=np.where(self.observed, self.rows.outcomes, np.inf))
        return rows if weights is None else replace(rows, weights=weights)

    def pooled_cdf(self, thresholds: Floats) -> Floats:
        """The Kaplan-Meier estimate of all rows, at some of their times and then at infinity."""
        own = self.present()
        estimate = KaplanMeier(own.rows.outcomes, own.observed, own.weights / own.weights.max())
        return np.append(estimate.cdf()[estimate.times.searchsorted(thresholds[:-1])], 1.0)

    def state(self) -> State:
        observed = self.observed.astype(np.int32)
        return {"rows": self.rows.state(), "observed": observed, "unit": self.unit}

    @classmethod
    def from_state(cls, fields: Fields) -> "Times":
        rows = Rows.from_state(fields.state("rows"))
        observed = fields.array("observed", np.int32, (len(rows),), low=0, high=1) == 1
        times = cls(rows, observed, fields.text("unit", UNITS) if fields.has("unit") else None)
        fields.require(bool(times.events.any()), "it has no event")
        return times
