"""The functions of the derived columns from which a learned order is built.

`cpp/learning/index.hpp` evaluates them, and says why they never fall in floating point either.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._core.learning import Indices as Evaluator
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices

# New orders learn surfaces. Saved ones may join the values of two curves in the other ways.
JOINS = ("surface", "product", "minimum", "either", "maximum")
LARGEST = 1e300  # Of a knot, so that differences stay finite.
_HIGHEST = 1e100  # Of an effect in a saved file, so that sums stay finite.


class Curve(NamedTuple):
    """A height at each knot of a derived column, and a last one for a gap or a new label.

    It is linear between the knots and constant beyond them. If chance and size have an index each,
    the slots run through the derived columns twice.
    """

    slot: int
    heights: Floats

    @classmethod
    def from_state(cls, state: State, knots: Sequence[Floats], slots: int) -> Self:
        fields = Fields(state, "effect")
        slot = fields.integer("slot", high=slots - 1)
        shape = (len(knots[slot % len(knots)]) + 1,)
        return cls(slot, fields.array("heights", np.float64, shape, low=-_HIGHEST, high=_HIGHEST))


class Interaction(NamedTuple):
    """A surface has a height for each pair of heights of its curves, which are its two margins.

    Any other kind joins the values of its curves, and multiplies that by its one height.
    """

    kind: str
    first: Curve
    second: Curve
    heights: Floats

    def state(self) -> State:
        return self._asdict() | {"first": self.first._asdict(), "second": self.second._asdict()}

    @classmethod
    def from_state(cls, state: State, knots: Sequence[Floats], slots: int) -> Self:
        fields = Fields(state, "interaction")
        a, b = (Curve.from_state(fields.state(name), knots, slots) for name in ("first", "second"))
        kind = fields.text("kind", JOINS)
        shape = (len(a.heights), len(b.heights)) if kind == "surface" else (1, 1)
        heights = fields.array("heights", np.float64, shape, low=-_HIGHEST, high=_HIGHEST)
        return cls(kind, a, b, heights)


class Effects(NamedTuple):
    """The terms whose sum is the index, and the blend that each slot joins."""

    knots: list[Floats]  # For each derived column
    curves: list[Curve]
    interactions: list[Interaction]
    blend_of: Indices

    def n_blends(self, strength: float) -> int:
        return 1 if strength == 1 else int(self.blend_of.max(initial=0)) + 1

    def blends(self, derived: Floats, strength: float) -> Floats:
        """Blends x rows: (1 - strength) * effect + strength * index."""
        native = evaluator([(self, strength, [])])
        return native.blends(derived, 1).reshape(native.n_blends, derived.shape[1])

    def terms(self, derived: Floats) -> dict[tuple[int, ...], Floats]:
        """By their derived columns. The margins of a surface count for the columns' own terms."""
        surfaces = [each for each in self.interactions if each.kind == "surface"]
        margins = [curve for each in surfaces for curve in (each.first, each.second)]
        native = evaluator([(self._replace(curves=self.curves + margins), 1.0, [])])
        values = native.terms(derived, 1).reshape(native.n_terms, derived.shape[1])
        slots: list[tuple[int, ...]] = [(each.slot,) for each in self.curves + margins]
        slots += [(each.first.slot, each.second.slot) for each in self.interactions]
        signed = list(zip(slots, values, strict=True))
        for k, each in enumerate(surfaces):
            both = values[len(self.curves) + 2 * k :][:2].sum(axis=0)
            signed.append(((each.first.slot, each.second.slot), -both))
        found: dict[tuple[int, ...], Floats] = {}
        for own, term in signed:
            columns = tuple(slot % len(self.knots) for slot in own)
            found[columns] = found.get(columns, 0.0) + term
        return found

    def state(self) -> State:
        return self._asdict() | {
            "curves": [curve._asdict() for curve in self.curves],
            "interactions": [interaction.state() for interaction in self.interactions],
        }

    @classmethod
    def from_state(cls, state: State, rises: Flags) -> Self:
        """`rises` flags the derived columns along which no term may fall."""
        fields = Fields(state, "learned order")
        knots = [Fields({"knots": own}).array("knots", np.float64) for own in fields.items("knots")]
        blend_of = fields.array("blend_of", np.int32, low=0, high=2 * len(rises))
        fields.require(len(knots) == len(rises), "its knots are amiss")
        curves = [Curve.from_state(each, knots, len(blend_of)) for each in fields.states("curves")]
        pairs = [
            Interaction.from_state(e, knots, len(blend_of)) for e in fields.states("interactions")
        ]
        along = [(curve.slot, curve.heights) for curve in curves]
        for kind, first, second, heights in pairs:
            is_surface = kind == "surface"
            along.append((first.slot, heights if is_surface else first.heights * heights[0]))
            along.append((second.slot, heights.T if is_surface else second.heights * heights[0]))
        for slot, heights in along:
            falls = rises[slot % len(rises)] and (np.diff(heights[:-1], axis=0) < 0).any()
            fields.require(not falls, "an effect falls")
        effects = cls(knots, curves, pairs, blend_of)
        evaluator([(effects, 1.0, [])])  # It checks the knots.
        return effects


def evaluator(members: Sequence[tuple[Effects, float, list[Floats]]]) -> Evaluator:
    """For effects on the same derived columns, each with its strength and its cuts, if any."""
    axes: dict[tuple[int, bytes], int] = {}

    def native(curve: Curve, knots: list[Floats]) -> tuple[int, int, Floats]:
        column = curve.slot % len(knots)
        return axes.setdefault((column, knots[column].tobytes()), len(axes)), *curve

    parts = [
        (
            [native(curve, knots) for curve in curves],
            [(JOINS.index(kind), native(a, knots), native(b, knots), h) for kind, a, b, h in pairs],
            blend_of,
            strength,
            cuts,
        )
        for (knots, curves, pairs, blend_of), strength, cuts in members
    ]
    return Evaluator(len(members[0][0].knots), [(j, np.frombuffer(b)) for j, b in axes], parts)
