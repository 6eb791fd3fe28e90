"""The mixture that was learned from some rows: how it forecasts, and how it is saved."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.joins import in_order
from idrgraph._forecast.residuals import repeated
from idrgraph._forecast.sources import Mixture
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Cases, Sample, Summary
from idrgraph._methods.stacked.postprocess.evidence import Evidence, Regression
from idrgraph._methods.stacked.postprocess.gaps import Filling
from idrgraph._methods.stacked.postprocess.members import MEMBERS, Forecaster
from idrgraph._methods.stacked.postprocess.records import read_record, record_state
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, rows_by_group

_FEWEST_LIKE_ROWS = 10  # A case that gets past outcomes gets its station's, if there are so many.
_MUCH_WIDENING = 0.25  # Gaps that add this fraction to a case's variance give it its own weights.

Weights = dict[str, float]  # By the name of the member.


class Zones(NamedTuple):
    """The members' weights for each kind of case."""

    inside: Weights
    # For cases outside the training range by over each of these fractions of its width, in order.
    beyond: list[tuple[float, Weights]]
    gapped: Weights | None  # For cases that lack much. Only the regression knows what that costs.

    def every(self) -> list[Weights]:
        return [self.inside, *(each for _, each in self.beyond), *filter(None, [self.gapped])]

    def names(self) -> list[str]:
        """The members that are ever used."""
        return [name for name in MEMBERS if any(each.get(name) for each in self.every())]

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        def weights(state: State) -> Weights:
            found = {name: Fields(state, "mixture").number(name) for name in state}
            is_convex = any(found.values()) and all(0 <= each <= 1 for each in found.values())
            fields.require(is_convex and found.keys() <= MEMBERS.keys(), "a member is amiss")
            return found

        beyond = [(float(far), weights(each)) for far, each in fields.items("beyond")]
        gapped = weights(fields.state("gapped")) if fields.has("gapped") else None
        return cls(weights(fields.state("inside")), beyond, gapped)


@dataclass(frozen=True)
class Calibration:
    """The members, as learned from one set of rows."""

    evidence: Evidence
    learned: dict[str, Floats]
    _forecasters: dict[str, Forecaster] = field(default_factory=dict)

    @classmethod
    def learn(cls, evidence: Evidence, names: Iterable[str], seed: int) -> Self:
        return cls(evidence, {name: MEMBERS[name].learn(evidence, seed) for name in names})

    def member(self, name: str, cases: Summary) -> Batches:
        if name not in self._forecasters:
            self._forecasters[name] = MEMBERS[name].forecaster(self.evidence, self.learned[name])
        return self.evidence.bounds.confine(self._forecasters[name](cases))

    def forecast(self, cases: Cases, zones: Zones) -> Batches:
        evidence, parts = self.evidence, self._from_like_rows(cases, zones)
        is_known = np.ones(len(cases.points), dtype=np.bool_)
        for at, _ in parts:
            is_known[at] = False
        known = np.flatnonzero(is_known)
        summary, zone = evidence.summary(cases.take(known)), np.zeros(len(known), dtype=np.int32)
        low, high = evidence.rows.mean.min(), evidence.rows.mean.max()
        for distance, _ in zones.beyond:
            zone += np.maximum(low - summary.mean, summary.mean - high) > distance * (high - low)
        if zones.gapped:
            zone[evidence.regressed(summary).widening > _MUCH_WIDENING] = len(zones.beyond) + 1
        if not parts and not zone.any():
            return self._mixed(zones.inside, summary)
        for number, some in rows_by_group(zone).items():
            own = evidence.summary(cases.take(known[some]))
            parts.append((known[some], self._mixed(zones.every()[number], own)))
        return in_order(parts)

    def _from_like_rows(self, cases: Cases, zones: Zones) -> list[tuple[Offsets, Batches]]:
        """Past outcomes, for cases that lack points and have none but those at the lower bound.

        A point at the bound, such as no rain, does not tell how far below it the others would be,
        so nothing can be filled in. The outcomes are of the rows with those points at the bound.
        """
        (past, lower), gaps = (
            (self.evidence.sample, self.evidence.bounds.lower),
            np.isnan(cases.points),
        )
        takes_bound = bool(zones.gapped) and cases.predictors is None
        chosen = np.flatnonzero(
            gaps.any(axis=1) & (gaps | takes_bound & (cases.points <= lower)).all(axis=1)
        )
        if not len(chosen):
            return []
        stations = np.full(len(gaps), -1) if cases.station is None else cases.station
        keys, numbers = np.unique(np.c_[stations, gaps][chosen], axis=0, return_inverse=True)
        parts, is_at_bound = list[tuple[Offsets, Batches]](), past.cases.points <= lower
        for number, at in rows_by_group(numbers.ravel()).items():
            is_like = is_at_bound[:, keys[number, 1:] == 0].all(axis=1)
            is_own = is_like & (past.cases.station == keys[number, 0])
            rows = past.take(is_own if is_own.sum() >= _FEWEST_LIKE_ROWS else is_like)
            if len(rows.y) >= _FEWEST_LIKE_ROWS or keys[number, 1:].all():
                parts.append((chosen[at], repeated(rows.y, rows.weights, len(at))))
        return parts

    def _mixed(self, weights: Weights, cases: Summary) -> Batches:
        used = [name for name in MEMBERS if weights.get(name)]
        parts = [self.member(name, cases) for name in used]
        return Batches(Mixture(parts, np.array([weights[name] for name in used])))

    def state(self, names: list[str]) -> State:
        evidence = self.evidence
        return {
            "column_weights": evidence.all_column_weights,
            "filling": record_state(evidence.filling),
            "regression": record_state(evidence.regression),
            "learned": {name: self.learned[name] for name in names},
        }

    @classmethod
    def from_state(
        cls, state: State, sample: Sample, scale: OutcomeScale, bounds: OutcomeBounds, zones: Zones
    ) -> Self:
        fields, names = Fields(state), zones.names()
        columns = fields.array("column_weights", np.float64, sample.cases.points.shape[1:], low=0)
        fields.require(abs(columns.sum() - 1) < 1e-9, "its columns' weights do not sum to one")
        filling = read_record(Filling, fields, "filling") if fields.has("filling") else None
        regression = None
        if (
            fields.has("regression")
            or zones.gapped
            or any(MEMBERS[it].is_regressed for it in names)
        ):
            regression = read_record(Regression, fields, "regression")
            fields.require(regression.locations.shape == sample.y.shape, "a row lacks its location")
        saved = Fields(fields.state("learned"), "member")
        learned = {
            name: saved.array(name, np.float64, (None,) * np.ndim(saved.value(name)))
            for name in names
        }
        found = cls(Evidence(sample, scale, bounds, columns, filling, regression), learned)
        with np.errstate(all="ignore"):  # The arrays fit each other if they can forecast a row.
            first = found.evidence.summary(sample.cases.take([0]))
            atoms = [found.member(it, first).steps().points for it in names if MEMBERS[it].follows]
        is_sound = np.isfinite(first.mean).all() and not any(np.isnan(it).any() for it in atoms)
        fields.require(is_sound, "it cannot forecast its first row")
        return found


class Pool(NamedTuple):
    """A mixture for some rows of the history, which are all of them or those of one station."""

    zones: Zones
    fold_of_row: Indices  # For each of those rows, whether it is used or not.
    whole: Calibration
    folds: list[Calibration]  # Each without the rows of its fold. There are none for a single row.
    undated: "Pool | None" = None  # For cases whose season is unknown, or was never seen.
    unseen: Floats = np.zeros(2)  # Where that part of the year starts, and its length.

    def forecast(self, cases: Cases, folds: Indices) -> Batches:
        """Each case is forecast without the rows of its fold, or from all rows if that is -1."""
        keys = folds
        if self.undated is not None and cases.season is not None:
            is_known = (cases.season - self.unseen[0]) % 1 >= self.unseen[1]
            keys = np.where(is_known | (keys >= 0), keys, -2)
        if (keys == -1).all():
            return self.whole.forecast(cases, self.zones)
        parts = []
        for key, at in rows_by_group(keys).items():
            pool = self.undated if self.undated is not None and key == -2 else self
            own = pool.whole if key < 0 else pool.folds[key]
            parts.append((at.astype(np.int64), own.forecast(cases.take(at), pool.zones)))
        return in_order(parts)

    def state(self) -> State:
        (inside, beyond, gapped), names = self.zones, self.zones.names()
        return self.whole.evidence.bounds.state() | {
            "scale": self.whole.evidence.scale.state(),
            "inside": inside,
            "beyond": list(map(list, beyond)),
            "gapped": gapped,
            "fold_of_row": self.fold_of_row,
            "whole": self.whole.state(names),
            "folds": [each.state(names) for each in self.folds],
            "undated": self.undated and self.undated.state(),
            "unseen": self.unseen,
        }

    @classmethod
    def from_state(cls, state: State, sample: Sample, is_used: Flags) -> Self:
        """`sample` has those of the pool's rows that are used."""
        fields = Fields(state)
        zones, folds = Zones.from_state(fields), fields.states("folds")
        shared = OutcomeScale.from_state(fields.state("scale")), OutcomeBounds.from_state(fields)
        last = max(len(folds) - 1, 0)
        fold_of_row = fields.array("fold_of_row", np.int32, is_used.shape, low=0, high=last)
        whole = Calibration.from_state(fields.state("whole"), sample, *shared, zones)
        others = [
            Calibration.from_state(each, sample.take(fold_of_row[is_used] != k), *shared, zones)
            for k, each in enumerate(folds)
        ]
        undated = None
        if fields.has("undated"):
            undated = cls.from_state(fields.state("undated"), sample, is_used)
        unseen = fields.array("unseen", np.float64, (2,), low=0, high=1)
        return cls(zones, fold_of_row, whole, others, undated, unseen)
