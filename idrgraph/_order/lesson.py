"""What a learned order has learned from one set of rows."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._order.base import Factor
from idrgraph._order.derived import Derived
from idrgraph._order.effects import Effects
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.text import text_table


class Lesson(NamedTuple):
    derived: Derived
    effects: Effects
    cuts: list[Floats]  # For each blend. Rows between the same two cuts count as equal on it.
    sizes: Floats  # The standard deviation of each term's effect, over that of their sum.
    against: Indices  # The derived columns whose data clearly run against their direction
    n_rows: int

    def names(self) -> list[Hashable]:
        """Of the term of each derived column."""
        return [term.name for term in self.derived.terms for _ in term.derived]

    def printout(self, is_reversed: bool) -> list[str]:
        lines = []
        for term, size in zip(self.derived.terms, self.sizes.tolist(), strict=True):
            way = ("raises", "lowers")[term.order._is_reversed != is_reversed] * (size > 0)
            lines.append([str(term.name), way if term.order._is_numeric else "free", f"{size:.2f}"])
        names = self.names()
        slots = ((each.first.slot, each.second.slot) for each in self.effects.interactions)
        both = ([names[j % len(names)] for j in sorted(own)] for own in slots)
        pairs = dict.fromkeys(f"{a} and {b}" for a, b in both if a != b)
        against = ", ".join(dict.fromkeys(str(names[j]) for j in self.against))
        doubt = f"The data run against the direction given for {against}. See check_order."
        return [
            text_table(("column", "direction", "effect"), lines),
            *([f"Interactions: {'; '.join(pairs)}."] if pairs else []),
            *([doubt] if against else []),
            f"Learned from {self.n_rows:,} rows. Each effect is given as its standard deviation, "
            "relative to that of the sum of all effects.",
        ]

    def state(self) -> State:
        """Without the factors."""
        return self._asdict() | {"derived": self.derived.state(), "effects": self.effects.state()}

    @classmethod
    def from_state(cls, state: State, factors: Sequence[Factor], strength: float) -> Self:
        fields = Fields(state, "learned order")
        derived = Derived.from_fields(factors, Fields(fields.state("derived"), "learned order"))
        effects = Effects.from_state(fields.state("effects"), derived.rises)
        cuts = [Fields({"cuts": each}).array("cuts", np.float64) for each in fields.items("cuts")]
        is_sorted = all((each[1:] >= each[:-1]).all() for each in cuts)
        fields.require(is_sorted and len(cuts) == effects.n_blends(strength), "its steps are amiss")
        return cls(
            derived,
            effects,
            cuts,
            fields.array("sizes", np.float64, (len(derived.terms),), low=0),
            fields.array("against", np.int32, low=0, high=derived.size - 1),
            fields.integer("n_rows"),
        )
