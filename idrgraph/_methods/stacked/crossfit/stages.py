"""All that is learned before the members are mixed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.joins import Concatenated
from idrgraph._idr import Rows
from idrgraph._input import Features
from idrgraph._learners.encoding import Encoder
from idrgraph._learners.folds import Folds
from idrgraph._learners.forest import Forest
from idrgraph._learners.point_model import NEEDS_PICKLE, PointModel
from idrgraph._learners.sample import Sample, Units
from idrgraph._methods.stacked.crossfit.members import Forests, Members, few_values
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.caching import cached


class Data:
    """The training rows, in their folds and as the learners see them."""

    def __init__(self, rows: Rows, features: Features, folds: Folds, signs: Indices) -> None:
        self.rows, self.features, self.folds, self.signs = rows, features, folds, signs
        present = presence(rows)
        self.units = Units.of(rows.outcomes[present])
        weights = np.ones(len(rows)) if rows.weights is None else rows.weights / rows.weights.max()
        weights /= weights[present].mean()
        y = self.units.into(np.where(present, rows.outcomes, self.units.origin))
        self.encoder = Encoder(rows.table, y, weights, folds, signs)
        self.sample = Sample(self.encoder.training, y, weights)


@dataclass(frozen=True)
class Stages:
    data: Data
    bounds: OutcomeBounds
    centre: PointModel
    index: Floats  # Of each training row, out of fold.
    forests: Forests | None

    def members_of(self, new: Features) -> list[Batches]:
        X, shares = self.data.encoder.encode(new.table), list(self.data.folds.voting())
        index = sum((w * self.centre.of_fold(k, new, X) for k, w in shares), np.zeros(len(X)))
        return self._members.of(shares, X, index)

    def members_out_of_fold(self) -> list[Batches]:
        """For the rows of `Folds.held`. Each fold's members learn from its training rows alone."""
        X = self.data.sample.X
        by_fold = [
            self._learn(train).of([(fold, 1.0)], X[test], self.index[test])
            for fold, (train, test) in enumerate(self.data.folds.splits)
            if len(test)
        ]
        return [Batches(Concatenated(parts)) for parts in zip(*by_fold, strict=True)]

    def state(self) -> State:
        data, forests = self.data, self.forests
        return self.bounds.state() | {
            "rows": data.rows.state(),
            "native": data.features.native_state(NEEDS_PICKLE),
            "folds": data.folds.state(),
            "signs": data.signs,
            "centre": self.centre.state(),
            "index": self.index,
            "forests": []
            if forests is None
            else [forests.outcomes.state(), forests.errors.state()],
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        rows = Rows.from_state(fields.state("rows"), allow_missing=True)
        features = Features(rows.table, fields.pickled("native") if fields.has("native") else None)
        folds = Folds.from_state(fields.state("folds"), presence(rows))
        signs = fields.array("signs", np.int32, (rows.table.n_columns,), low=-1, high=1)
        data = Data(rows, features, folds, signs)
        width, count = data.sample.X.shape[1], len(folds.splits)
        centre = PointModel.from_state(fields.states("centre"), data.units, width)
        saved = fields.states("forests")
        fields.require(len(centre.models) == count and len(saved) in (0, 2), "a part is missing")
        grown = [Forest.from_state(each, width + k, count) for k, each in enumerate(saved)]
        forests = Forests(grown[0], grown[1], data.units) if grown else None
        index = fields.array("index", np.float64, (len(rows),), low=-1e300, high=1e300)
        return cls(data, OutcomeBounds.from_state(fields), centre, index, forests)

    @cached
    def _members(self) -> Members:
        """Rows that only an extra fold held out have the errors of a model with no say."""
        splits = self.data.folds.splits
        return self._learn(
            np.sort(np.concatenate([splits[k][1] for k, _ in self.data.folds.voting()]))
        )

    @cached
    def _spread(self) -> Floats | None:
        if self.forests is None:
            return None
        X, tests = self.data.sample.X, (test for _, test in self.data.folds.splits)
        parts = [
            self.forests.spread([(k, 1.0)], X[at], self.index[at]) for k, at in enumerate(tests)
        ]
        return self.data.folds.by_row(parts, len(X))

    def _learn(self, rows: Indices) -> Members:
        spread = None if self._spread is None else self._spread[rows]
        values = few_values(self.data.rows.present().outcomes)
        own = self.data.rows.take(rows)
        return Members(own, self.index[rows], spread, self.forests, self.bounds, values)


def presence(rows: Rows) -> Flags:
    return np.ones(len(rows), dtype=np.bool_) if (kept := rows.kept) is None else kept
