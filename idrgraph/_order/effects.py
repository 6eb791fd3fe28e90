"""Non-decreasing functions of the derived columns, from which a learned order is built.

Every step is one rounded operation that cannot fall when its arguments rise, and sums are taken in
one order. So the functions never fall in floating point either, and have the same bits in every
batch and on every platform.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices

# Of two values in [0, 1]. In the first two, the columns reinforce each other; in the last two,
# either can stand in for the other.
COMBINATIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "product": np.multiply,
    "minimum": np.minimum,
    "either": lambda a, b: 1 - (1 - a) * (1 - b),
    "maximum": np.maximum,
}
LARGEST = 1e300  # Of a knot, so that differences stay finite.
_HIGHEST = 1e100  # Of an effect in a saved file, so that sums stay finite.


class Curve(NamedTuple):
    """A piecewise linear function of one derived column. It is constant beyond its knots."""

    column: int
    knots: Floats
    heights: Floats

    def at(self, derived: Floats) -> Floats:
        """`derived` is derived columns x rows."""
        knots, heights = self.knots, self.heights
        values = derived[self.column].clip(knots[0], knots[-1])
        piece = knots[1:-1].searchsorted(values, side="right")
        with np.errstate(under="ignore"):
            rise = (values - knots[piece]) / np.diff(knots)[piece] * np.diff(heights)[piece]
        return np.asarray(np.minimum(heights[piece] + rise, heights[piece + 1]))

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State, columns: int, highest: float) -> Self:
        fields = Fields(state, "effect")
        knots = fields.array("knots", np.float64, low=-LARGEST, high=LARGEST)
        heights = fields.array("heights", np.float64, knots.shape, low=0, high=highest)
        rises = len(knots) > 1 and (np.diff(knots) > 0).all() and (np.diff(heights) >= 0).all()
        fields.require(rises, "it falls")
        return cls(fields.integer("column", high=columns - 1), knots, heights)


class Interaction(NamedTuple):
    """`size` times one of the `COMBINATIONS` of two curves, each with values in [0, 1]."""

    kind: str
    first: Curve
    second: Curve
    size: float

    def at(self, derived: Floats) -> Floats:
        with np.errstate(under="ignore"):
            both = COMBINATIONS[self.kind](self.first.at(derived), self.second.at(derived))
            return both * self.size

    def state(self) -> State:
        return self._asdict() | {"first": self.first.state(), "second": self.second.state()}

    @classmethod
    def from_state(cls, state: State, columns: int) -> Self:
        fields = Fields(state, "interaction")
        first, second = (Curve.from_state(fields.state(n), columns, 1) for n in ("first", "second"))
        fields.require(0 <= (size := fields.number("size")) <= _HIGHEST, "it falls")
        return cls(fields.text("kind", COMBINATIONS), first, second, size)


class Effects(NamedTuple):
    """The terms whose sum is the index, and the blend that each derived column joins."""

    curves: list[Curve]
    interactions: list[Interaction]
    blend_of: Indices

    def by_column(self, derived: Floats) -> Floats:
        """Each derived column's effect at each row, with half of each of its interactions."""
        effects = np.zeros(derived.shape)
        for curve in self.curves:
            effects[curve.column] += curve.at(derived)
        for interaction in self.interactions:
            half = interaction._replace(size=interaction.size / 2).at(derived)
            effects[interaction.first.column] += half
            effects[interaction.second.column] += half
        return effects

    def blends(self, by_column: Floats, strength: float) -> list[Floats]:
        """(1 - strength) * effect + strength * index, where the index is the sum of the effects."""
        effects = np.zeros((self.n_blends(0), by_column.shape[1]))
        for blend, effect in zip(self.blend_of, by_column, strict=True):
            effects[blend] += effect
        index = effects.cumsum(axis=0)[-1]
        if strength == 1:
            return [index]
        with np.errstate(under="ignore"):
            return list((1 - strength) * effects + strength * index)

    def n_blends(self, strength: float) -> int:
        return 1 if strength == 1 else int(self.blend_of.max(initial=0)) + 1

    def state(self) -> State:
        return {
            "curves": [curve.state() for curve in self.curves],
            "interactions": [interaction.state() for interaction in self.interactions],
            "blend_of": self.blend_of,
        }

    @classmethod
    def from_state(cls, state: State, columns: int) -> Self:
        fields = Fields(state, "learned order")
        return cls(
            [Curve.from_state(each, columns, _HIGHEST) for each in fields.states("curves")],
            [Interaction.from_state(each, columns) for each in fields.states("interactions")],
            fields.array("blend_of", np.int32, (columns,), low=0, high=columns - 1),
        )
