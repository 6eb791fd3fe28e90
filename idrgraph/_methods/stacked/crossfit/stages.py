"""All that is learned before the members are mixed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.joins import Concatenated
from idrgraph._input import Features
from idrgraph._learners.forest import Forest
from idrgraph._learners.point_model import PointModel
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.crossfit.forests import Forests
from idrgraph._methods.stacked.crossfit.learned_fits import LearnedFits
from idrgraph._methods.stacked.crossfit.members import Cases, Evidence
from idrgraph._methods.stacked.members import Member
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.caching import cached


@dataclass(frozen=True)
class Stages:
    data: Data
    bounds: OutcomeBounds
    values: Floats | None
    point_model: PointModel
    index: Floats  # Of each training row, out of fold.
    forests: Forests | None
    learned_fits: LearnedFits | None

    def cases(self, new: Features) -> Cases:
        data, folds = self.data, list(self.data.folds.voting())
        features = data.directions.applied(new, data.given)
        X = data.encoder.encode(features.table)
        terms = (weight * self.point_model.of_fold(k, features, X) for k, weight in folds)
        return Cases(folds, X, sum(terms, np.zeros(len(X))))

    def evidence(self, rows: Indices | None = None) -> Evidence:
        """By default of the rows that the voting folds held out. The others have the errors of a
        model with no say."""
        if rows is None:
            folds = self.data.folds
            rows = np.sort(np.concatenate([folds.splits[k][1] for k, _ in folds.voting()]))
        spread = None if self._spread is None else self._spread[rows]
        shared = self.data.scale, self.bounds, self.values, self.forests, self.learned_fits
        return Evidence(self.data.rows.take(rows), self.index[rows], spread, *shared)

    def out_of_fold(self, member: Member[Evidence, Cases]) -> Batches:
        """For the rows of `Folds.held`. In each fold it learns from the training rows alone."""
        parts = [
            member.learn(self.evidence(train))(
                Cases([(k, 1.0)], self.data.X[test], self.index[test])
            )
            for k, (train, test) in enumerate(self.data.folds.splits)
            if len(test)
        ]
        return Batches(Concatenated(parts))

    def state(self) -> State:
        forests = [] if self.forests is None else [self.forests.outcomes, self.forests.errors]
        return {
            **self.data.state(),
            **self.bounds.state(),
            "values": self.values,
            "point_model": self.point_model.state(),
            "index": self.index,
            "forests": [forest.state() for forest in forests],
            "learned_fits": self.learned_fits and self.learned_fits.state(),
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        data = Data.from_state(fields)
        width, count = data.X.shape[1], len(data.folds.splits)
        points = PointModel.from_state(fields.states("point_model"), data.units, width)
        saved = fields.states("forests")
        fields.require(len(points.models) == count and len(saved) in (0, 2), "a part is missing")
        grown = [Forest.from_state(each, width + k, count) for k, each in enumerate(saved)]
        values = fields.array("values", np.float64) if fields.has("values") else None
        is_sorted = values is None or (len(values) and (np.diff(values) > 0).all())
        fields.require(is_sorted, "its outcomes are out of order")
        has_fits = fields.has("learned_fits")
        return cls(
            data,
            OutcomeBounds.from_state(fields),
            values,
            points,
            fields.array("index", np.float64, (len(data.rows),), low=-1e300, high=1e300),
            Forests(grown[0], grown[1], data.units) if grown else None,
            LearnedFits.from_state(fields.state("learned_fits"), data) if has_fits else None,
        )

    @cached
    def _spread(self) -> Floats | None:
        if self.forests is None:
            return None
        X, tests = self.data.X, (test for _, test in self.data.folds.splits)
        parts = [
            self.forests.spread([(k, 1.0)], X[at], self.index[at]) for k, at in enumerate(tests)
        ]
        return self.data.folds.by_row(parts, len(X))
