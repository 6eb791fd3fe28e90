"""Where outcomes can lie: between bounds, on a lattice such as the whole numbers, or on grades."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import Clipped, Mapped, Snapped
from idrgraph._idr import Rows
from idrgraph._input import as_stored, read_numbers
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, Offsets

# An extreme outcome is taken for a bound only if so many rows, and this fraction of all, equal it.
_ROWS_AT_A_BOUND, _FRACTION_AT_A_BOUND = 10, 0.05
# Among fewer distinct outcomes, such as small counts, every value is frequent, bound or not.
_FEWEST_VALUES = 5
# A tail that thins out faster than this, from one value to the next, may well go on.
_LEAST_RATIO_TO_NEIGHBOUR = 0.5
# A pile exceeds the usual count of a value by so many standard errors. Rounding makes ties too.
_PILE = 3.0
_FINEST_STEP = 0.25  # Of a lattice. Its multiples are exact in floats of any precision.
_VALUES_FOR_A_WIDE_STEP = 8  # Fewer values may share a divisor by chance.
# Grades are at most so many values, with so many rows each on average. Beside the most frequent
# value, at most one row in so many has a value of its own: by Good and Turing's estimate, that is
# the chance that the next such outcome is new.
_MOST_GRADES, _ROWS_PER_GRADE, _ROWS_PER_LONE_VALUE = 64, 3, 30
_TOP_RATING = 10  # Outcomes from 1 to at most this are ratings, however rare the highest is.
_SIDES = ("lower", "upper")


class OutcomeBounds(NamedTuple):
    """The least and the greatest outcome that a forecast allows."""

    lower: float
    upper: float
    assumed: tuple[str, ...] = ()  # The sides that were inferred from the outcomes.
    step: float = 0.0  # If positive, every outcome is a multiple of it.
    values: Floats | None = None  # Grades: the only outcomes that there are.

    @classmethod
    def read(cls, lower: Any, upper: Any, rows: Rows, *, grades: bool = False) -> Self:
        """Check the bounds that are given, and infer the rest from y: if asked, `grades` too."""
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
        free = tuple(side for side, it in zip(_SIDES, (lower, upper), strict=True) if it is None)
        found = cls(float(low), float(high)).inferred(y[kept], free)
        return found._replace(values=_grades(y[kept])) if grades else found

    def inferred(self, y: Floats, sides: tuple[str, ...]) -> Self:
        """With the step of these outcomes, and with those of the sides at which they stop."""
        values, counts = np.unique(y, return_counts=True)
        found = {}
        # A frequent zero with nothing below it is the floor of an amount or a count.
        is_floor = _piles_up(counts) or (values[0] == 0 and _is_frequent(counts))
        if "lower" in sides and is_floor and values[0] < self.upper:
            found["lower"] = float(values[0])
        if "upper" in sides and _piles_up(counts[::-1]):
            found["upper"] = float(values[-1])
        assumed = tuple(side for side in _SIDES if side in (*self.assumed, *found))
        lower, upper = found.get("lower", self.lower), found.get("upper", self.upper)
        return type(self)(lower, upper, assumed, _step(values, counts))

    def confine(self, batches: Batches) -> Batches:
        if self.values is not None:
            return batches.over(Snapped(batches, self.values))
        lower, upper = self.lower, self.upper
        if self.step:
            batches = batches.over(_Rounded(batches, np.array(self.step)))
            lower = np.ceil(lower / self.step) * self.step + 0.0
            upper = np.floor(upper / self.step) * self.step
        if (lower, upper) == (-math.inf, math.inf):
            return batches
        return batches.over(Clipped(batches, np.array(lower), np.array(upper)))

    def describe(self) -> list[str]:
        """Lines for a model's printout."""
        if self.values is not None:
            return [f"outcomes: assumed to be among the {len(self.values):,} values of y"]
        lines = [
            f"{side} bound: {bound:g}"
            + f", assumed since many outcomes equal it (set {side}= to change it)"
            * (side in self.assumed)
            for side, bound in zip(_SIDES, (self.lower, self.upper), strict=True)
            if math.isfinite(bound)
        ]
        lattice = [f"outcomes: assumed to be multiples of {self.step:g}, as all of y are"]
        return (lines or ["bounds: none"]) + lattice * (self.step > 0)

    def state(self) -> State:
        bounds = np.array([self.lower, self.upper])
        lattice = {"step": self.step, "values": self.values}
        return {"bounds": bounds, "assumed": list(self.assumed), **lattice}

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        lower, upper = fields.array("bounds", np.float64, (2,), finite=False).tolist()
        fields.require(
            lower <= upper and lower < math.inf and upper > -math.inf, "its bounds cross"
        )
        assumed, step = fields.items("assumed"), fields.number("step")
        fields.require(step >= 0 and step % _FINEST_STEP == 0, "its step is amiss")
        values = None
        if fields.has("values"):
            values = fields.array("values", np.float64)
            fields.require(len(values) and (np.diff(values) > 0).all(), "its grades do not rise")
        return cls(lower, upper, tuple(side for side in _SIDES if side in assumed), step, values)


def _grades(y: Floats) -> Floats | None:
    """The distinct outcomes, if a new one is unlikely."""
    values, counts = np.unique(y, return_counts=True)
    are_few = len(values) <= min(_MOST_GRADES, len(y) / _ROWS_PER_GRADE)
    are_known = (counts == 1).sum() <= 1 + (len(y) - counts.max()) / _ROWS_PER_LONE_VALUE
    # Counts and rounded measurements thin out toward their largest value, and go on beyond it.
    thins_out = counts[-1] < min(_ROWS_AT_A_BOUND, _FRACTION_AT_A_BOUND * len(y))
    is_rating = values[0] == 1 and values[-1] <= _TOP_RATING
    goes_on = thins_out and not is_rating and _step(values, counts) > 0
    return values if len(values) == 2 or (are_few and are_known and not goes_on) else None


class _Rounded(Mapped):
    """To the nearest multiple of a step, and down from halfway."""

    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        below = np.floor(points / parameters[0]) * parameters[0]
        return np.asarray(below + parameters[0] * (points > below + parameters[0] / 2))

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        return np.asarray(np.floor(z / parameters[0]) * parameters[0] + parameters[0] / 2)

    def recipe(self, cases: Indices) -> Any:
        return None  # It is pickled as its steps, which are few.


def _step(values: Floats, counts: Offsets) -> float:
    """The spacing of a lattice that holds the outcomes and makes ties among them, or else 0."""
    ties = counts.sum() - counts.max() - (len(values) - 1)  # Beside those of an atom.
    if ties < _ROWS_AT_A_BOUND or abs(values).max() > 2**40 or (values % _FINEST_STEP).any():
        return 0.0
    multiple = np.gcd.reduce((values / _FINEST_STEP).astype(np.int64))
    is_sure = len(values) >= _VALUES_FOR_A_WIDE_STEP
    return float(_FINEST_STEP * (multiple if is_sure else np.gcd(multiple, int(1 / _FINEST_STEP))))


def _is_frequent(counts: Offsets) -> bool:
    return bool(counts[0] >= max(_ROWS_AT_A_BOUND, _FRACTION_AT_A_BOUND * counts.sum()))


def _piles_up(counts: Offsets) -> bool:
    """Whether the outcomes stop abruptly at the first of their distinct values."""
    if len(counts) < _FEWEST_VALUES or not _is_frequent(counts):
        return False
    usual = np.median(counts[1:])
    is_pile = counts[0] - usual > min(_PILE * math.sqrt(counts[0] + usual), _PILE * usual)
    return bool(is_pile and counts[0] >= _LEAST_RATIO_TO_NEIGHBOUR * counts[1])
