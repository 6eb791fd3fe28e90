"""Outcomes that pile up at an end, such as the zeros of claims, and either value of an event.

Errors around an index would smear such an atom over the values beside it. So it gets a chance of
its own, and only the rest of the outcomes is an index plus errors: a hurdle model (Cragg 1971).
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches, Block, Source, Steps
from idrgraph._forecast.sources import normalised
from idrgraph._idr import Rows
from idrgraph._learners.sample import Sample, Units, chance_of
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices, normalised_weights

_FEWEST_ROWS, _LEAST_FRACTION = 5, 0.02  # At a bound. Smaller piles are left to the errors.
_NEWTON_STEPS = 12
# On a logit per mean deviation of the index. It only keeps a perfect separation finite.
_SLOPE_PENALTY = 0.05


class Atom(NamedTuple):
    value: float
    is_upper: bool

    def is_passed_by(self, y: Floats) -> Flags:
        """The event that rises with y: to exceed a lower atom, or to reach an upper one."""
        return y >= self.value if self.is_upper else y > self.value

    def beside(self, others: Floats, chances: Floats) -> Floats:
        """The mean of the atom and of other values, given the chances of its event."""
        low, high = (others, self.value) if self.is_upper else (self.value, others)
        return np.asarray((1 - chances) * low + chances * high)


class Atoms(NamedTuple):
    """At most one at each end, the lower one first."""

    ends: list[Atom]
    rest: OutcomeBounds  # Of the other outcomes.

    @classmethod
    def of(cls, rows: Rows, bounds: OutcomeBounds) -> Self:
        """An end is an atom if many outcomes lie on a bound there, or most of all do."""
        rows, ends = rows.present(), list[Atom]()
        values, places, counts = np.unique(rows.outcomes, return_inverse=True, return_counts=True)
        masses = np.bincount(places, normalised_weights(rows.weights, len(rows)))
        is_event, limits = len(values) == 2, [bounds.lower, bounds.upper]
        for end, bound in ((0, bounds.lower), (-1, bounds.upper)):
            is_bound = bounds.values is None and np.isclose(values[end], bound, 1e-6, 0)
            is_pile = is_bound and counts[end] >= _FEWEST_ROWS and masses[end] >= _LEAST_FRACTION
            if len(values) > 1 and (is_event or is_pile or masses[end] > 0.5):
                ends.append(Atom(float(values[end]), end == -1))
                values = np.delete(values, end)
                limits[end] = float(values[end])
        grades = None if bounds.values is None else values
        return cls(ends, bounds._replace(lower=limits[0], upper=limits[1], values=grades))

    def events(self, y: Floats) -> Iterator[tuple[Flags, Flags]]:
        """For each atom, the outcomes that are not at an earlier one, and its event."""
        is_left = np.ones(len(y), dtype=np.bool_)
        for atom in self.ends:
            yield is_left, atom.is_passed_by(y)
            is_left = is_left & (y != atom.value)

    def are_off(self, y: Floats) -> Flags:
        return ~np.isin(y, [atom.value for atom in self.ends])

    def describe(self) -> list[str]:
        return [f"atom: y = {atom.value:g} has a chance of its own" for atom in self.ends]

    def state(self) -> State:
        return {"ends": [atom._asdict() for atom in self.ends], **self.rest.state()}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "set of atoms")
        saved = map(Fields, fields.states("ends"))
        ends = [Atom(each.number("value"), each.flag("is_upper")) for each in saved]
        return cls(ends, OutcomeBounds.from_state(fields))


def logistic_line(index: Floats, events: Flags, counts: Floats) -> tuple[float, float]:
    """The intercept and the slope of the logit of the events on the index. It never falls."""
    if not len(index):
        return 0.0, 0.0
    middle, spread = Units.of(index)
    sample = Sample((index - middle) / spread, events.astype(np.float64), counts, is_event=True)
    design, level = np.array([np.ones(len(index)), sample.X]), sample.centre()
    # The weak pull on the intercept matters only if all rows are alike.
    line, penalty = np.array([level, 0.0]), np.diag([_SLOPE_PENALTY, _SLOPE_PENALTY])

    def loss(at: Floats) -> float:
        away = float(np.square(at - [level, 0]).sum())
        return sample.loss(at[0] + at[1] * sample.X) + _SLOPE_PENALTY * away / 2

    for _ in range(_NEWTON_STEPS):
        errors, weights = sample.step(line[0] + line[1] * sample.X)
        gradient = np.einsum("in,n->i", design, weights * errors) + penalty @ (line - [level, 0])
        step = np.linalg.solve(np.einsum("in,jn->ij", design * weights, design) + penalty, gradient)
        line = min((line - size * step for size in (1, 0.25, 0.03)), key=loss)
    if line[1] <= 0:
        return level, 0.0
    return float(line[0] - line[1] * middle / spread), float(line[1] / spread)


def chances_on(line: Floats, index: Floats) -> Floats:
    return chance_of(line[0] + line[1] * index)


class Hurdle(Source):
    """An atom beside the forecasts of the rest. Its CDF falls with the chances, and with theirs."""

    def __init__(self, rest: Batches, atom: Atom, chances: Floats) -> None:
        self._rest, self._atom, self._chances = rest, atom, chances

    def __len__(self) -> int:
        return len(self._rest)

    def block(self, cases: Indices) -> Block:
        block, (value, is_upper) = self._rest.block(cases), self._atom

        def steps(part: slice) -> Steps:
            rest, chances = block.steps(part), self._chances[cases[part]]
            each = chances.repeat(rest.sizes)
            if is_upper:
                cdf = np.insert((1 - each) * rest.cdf, places := rest.start[1:], 1.0)
            else:
                cdf = np.insert(1 - each * (1 - rest.cdf), places := rest.start[:-1], 1 - chances)
            start = rest.start + np.arange(len(rest.start))
            return normalised(Steps(start, np.insert(rest.points, places, value), cdf))

        return Block(block.sizes + 1, steps)

    def mean(self, cases: Indices, threads: int) -> Floats:
        return self._atom.beside(self._rest.take(cases).mean(), self._chances[cases])
