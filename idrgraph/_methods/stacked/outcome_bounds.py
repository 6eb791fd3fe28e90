"""Where outcomes can lie."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import Clipped
from idrgraph._idr import Rows
from idrgraph._input import as_stored, read_numbers
from idrgraph._saving import Fields, State

# So many rows at an extreme, and such a share of all, make it a bound, like rain's zero.
_ROWS_AT_A_BOUND, _SHARE_AT_A_BOUND = 10, 0.05


class OutcomeBounds(NamedTuple):
    lower: float
    upper: float

    @classmethod
    def read(cls, lower: Any, upper: Any, rows: Rows) -> Self:
        """Where no bound is given, an extreme outcome that many rows share is one."""
        low = read_numbers(
            -math.inf if lower is None else lower, "lower", ndim=0, allow_infinite=True
        )
        high = read_numbers(
            math.inf if upper is None else upper, "upper", ndim=0, allow_infinite=True
        )
        if not low < high:
            raise ValueError(f"lower must be below upper, but they are {low:g} and {high:g}.")
        y, kept = rows.outcomes, True if rows.kept is None else rows.kept
        for name, bound, outside in (
            ("lower", low, y < as_stored(low, rows.precision, inclusive=False)),
            ("upper", high, y > as_stored(high, rows.precision)),
        ):
            if (outside := outside & kept).any():
                raise ValueError(
                    f"{name} is {bound:g}, but y has {y[outside][0]:g} (first at row "
                    f"{outside.argmax()}). Give a bound that every outcome keeps, or clip y to it."
                )
        y = rows.present().outcomes
        least = max(_ROWS_AT_A_BOUND, _SHARE_AT_A_BOUND * len(y))
        if lower is None and (y == y.min()).sum() >= least:
            low = y.min()
        if upper is None and (y == y.max()).sum() >= least:
            high = y.max()
        return cls(float(low), float(high))

    def confine(self, batches: Batches) -> Batches:
        if self == (-math.inf, math.inf):
            return batches
        return batches.over(Clipped(batches, np.array(self.lower), np.array(self.upper)))

    def state(self) -> State:
        return {"bounds": np.array(self)}

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        lower, upper = fields.array("bounds", np.float64, (2,), finite=False).tolist()
        fields.require(
            lower <= upper and lower < math.inf and upper > -math.inf, "its bounds cross"
        )
        return cls(lower, upper)
