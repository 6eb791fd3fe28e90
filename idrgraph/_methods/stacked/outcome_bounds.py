"""Where outcomes can lie."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import Clipped
from idrgraph._idr import Rows
from idrgraph._input import as_stored, read_numbers
from idrgraph._saving import Fields, ModelFileError, State
from idrgraph._support.arrays import Offsets

# An extreme outcome is taken for a bound only if so many rows, and this fraction of all, equal it.
_ROWS_AT_A_BOUND, _FRACTION_AT_A_BOUND = 10, 0.05
# Among fewer distinct outcomes, such as small counts, every value is frequent, bound or not.
_FEWEST_VALUES = 5
# A tail that thins out faster than this, from one value to the next, may well go on.
_LEAST_RATIO_TO_NEIGHBOUR = 0.5
_SIDES = ("lower", "upper")


class OutcomeBounds(NamedTuple):
    """The least and the greatest outcome that a forecast allows."""

    lower: float
    upper: float
    assumed: tuple[str, ...] = ()  # The sides that were inferred from the outcomes.

    @classmethod
    def read(cls, lower: Any, upper: Any, rows: Rows) -> Self:
        """Check the bounds that are given, and infer the others from the outcomes."""
        low = read_numbers(
            -math.inf if lower is None else lower, "lower", ndim=0, allow_infinite=True
        )
        high = read_numbers(
            math.inf if upper is None else upper, "upper", ndim=0, allow_infinite=True
        )
        if not low < high:
            raise ValueError(f"lower must be below upper, but they are {low:g} and {high:g}.")
        y, kept = rows.outcomes, rows.is_present
        for name, bound, outside in (
            ("lower", low, y < as_stored(low, rows.precision, inclusive=False)),
            ("upper", high, y > as_stored(high, rows.precision)),
        ):
            if (outside := outside & kept).any():
                raise ValueError(
                    f"{name} is {bound:g}, but y has {y[outside][0]:g} (first at row "
                    f"{outside.argmax()}). Give a bound that every outcome keeps, or clip y to it."
                )
        values, counts = np.unique(rows.present().outcomes, return_counts=True)
        assumed = []
        # A frequent zero with nothing below it is the floor of an amount or a count.
        is_floor = _piles_up(counts) or (values[0] == 0 and _is_frequent(counts))
        if lower is None and is_floor and values[0] < high:
            low = values[0]
            assumed.append("lower")
        if upper is None and _piles_up(counts[::-1]):
            high = values[-1]
            assumed.append("upper")
        return cls(float(low), float(high), tuple(assumed))

    def confine(self, batches: Batches) -> Batches:
        if (self.lower, self.upper) == (-math.inf, math.inf):
            return batches
        return batches.over(Clipped(batches, np.array(self.lower), np.array(self.upper)))

    def describe(self) -> list[str]:
        """Lines for a model's printout."""
        lines = [
            f"{side} bound: {bound:g}"
            + f", assumed since many outcomes equal it (set {side}= to change it)"
            * (side in self.assumed)
            for side, bound in zip(_SIDES, (self.lower, self.upper), strict=True)
            if math.isfinite(bound)
        ]
        return lines or ["bounds: none"]

    def state(self) -> State:
        return {"bounds": np.array([self.lower, self.upper]), "assumed": list(self.assumed)}

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        lower, upper = fields.array("bounds", np.float64, (2,), finite=False).tolist()
        fields.require(
            lower <= upper and lower < math.inf and upper > -math.inf, "its bounds cross"
        )
        try:
            assumed = fields.items("assumed")
        except ModelFileError:  # Format 2 does not say. Only the printout depends on it.
            assumed = []
        return cls(lower, upper, tuple(side for side in _SIDES if side in assumed))


def _is_frequent(counts: Offsets) -> bool:
    return bool(counts[0] >= max(_ROWS_AT_A_BOUND, _FRACTION_AT_A_BOUND * counts.sum()))


def _piles_up(counts: Offsets) -> bool:
    """Whether the outcomes stop abruptly at the first of their distinct values."""
    is_abrupt = len(counts) >= _FEWEST_VALUES and counts[0] >= _LEAST_RATIO_TO_NEIGHBOUR * counts[1]
    return bool(is_abrupt) and _is_frequent(counts)
