"""From members and their weights to the forecasts of cases."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from idrgraph._forecast import Batches, Source, TrainingFit
from idrgraph._forecast.joins import in_order, positions_by_key
from idrgraph._forecast.residuals import repeated
from idrgraph._forecast.sources import Mixture
from idrgraph._methods.stacked.members import Member, Stack
from idrgraph._methods.stacked.postprocess.cases import Cases, Summary
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.members import Forecaster
from idrgraph._support.arrays import Flags, Floats, Offsets

PointStack = Stack[Evidence, Summary]


class Beyond(NamedTuple):
    """The mixture for cases that lie outside the training range by over `distance` of its width."""

    distance: float
    stack: PointStack


class Mixer:
    """The members of one set of training rows. Each is learned when it is first needed."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._learned: dict[Member[Evidence, Summary], Forecaster] = {}

    def member(self, member: Member[Evidence, Summary], cases: Summary) -> Batches:
        if member not in self._learned:
            self._learned[member] = member.learn(self.evidence)
        return self.evidence.bounds.confine(self._learned[member](cases))

    def forecast(
        self,
        cases: Cases,
        stack: PointStack,
        beyond: Sequence[Beyond],
        training: Callable[[], TrainingFit] | None = None,
    ) -> Source:
        """`beyond` is in order of distance."""
        is_blank = cases.is_blank()
        known = np.flatnonzero(~is_blank)
        parts = self._climates(cases, np.flatnonzero(is_blank)) if is_blank.any() else []
        summary = self.evidence.summary(cases.take(known))
        zone = np.zeros(len(known), dtype=np.int64)
        for each in beyond:
            zone += self._is_outside(summary.mean, each.distance)
        if not parts and not zone.any():
            return Mixture(*self._parts(stack, summary), training)
        stacks = [stack, *(each.stack for each in beyond)]
        for number, at in positions_by_key(zone):
            own = self.evidence.summary(cases.take(known[at]))
            parts.append((known[at], Batches(Mixture(*self._parts(stacks[number], own)))))
        return Mixture([in_order(parts)], np.ones(1), training)

    def _parts(self, stack: PointStack, cases: Summary) -> tuple[list[Batches], Floats]:
        used = stack.used()
        return [self.member(each, cases) for each in used.members], used.weights

    def _is_outside(self, mean: Floats, distance: float) -> Flags:
        low, high = self.evidence.rows.mean.min(), self.evidence.rows.mean.max()
        return np.asarray(np.maximum(low - mean, mean - high) > distance * (high - low))

    def _climates(self, cases: Cases, blank: Offsets) -> list[tuple[Offsets, Batches]]:
        """The past outcomes, for cases that have no point."""
        evidence, parts = self.evidence, []
        stations = np.full(len(blank), -1) if cases.station is None else cases.station[blank]
        for key, at in positions_by_key(stations + 1):
            rows = np.broadcast_to(evidence.cases.station == key - 1, len(evidence.y))
            if rows.sum() < evidence.settings.fewest_for_climate:
                rows = np.ones(len(rows), dtype=np.bool_)
            weights = None if evidence.weights is None else evidence.weights[rows]
            parts.append((blank[at], repeated(evidence.y[rows], weights, len(at))))
        return parts
