"""The training rows, in their folds and as the learners see them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import Features
from idrgraph._learners.directions import Directions
from idrgraph._learners.encoding import Encoder, Target, inner_means
from idrgraph._learners.folds import Folds
from idrgraph._learners.point_model import NEEDS_PICKLE
from idrgraph._learners.sample import Sample
from idrgraph._learners.splits import bundles_of
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, mid_ranks
from idrgraph._support.caching import cached
from idrgraph._support.folds import Bundles

_MOST_TRIALS = 1e9  # Keeps the learners' sums well within single precision.


@dataclass(frozen=True)
class Data:
    rows: Rows
    given: Features
    folds: Folds
    directions: Directions
    encoder: Encoder

    @classmethod
    def encoded(
        cls, rows: Rows, given: Features, folds: Folds, directions: Directions, groups: Indices
    ) -> tuple[Self, Sample]:
        """With the sample of all rows. Its y are ranks, which describe labels on any scale."""
        present, ranks = rows.is_present, np.zeros(len(rows))
        ranks[present] = 4 * mid_ranks(rows.outcomes[present]) / present.sum() - 2
        target, table = Target(ranks, _counts(rows)), directions.applied(given, given).table
        data = cls(
            rows, given, folds, directions, Encoder.learn(table, target, directions.signs, folds)
        )
        in_training = [inner_means(table, target, train, groups) for train, _ in folds.splits]
        return data, Sample(data.X, ranks, target.weights, in_training)

    @cached
    def features(self) -> Features:
        """What a regressor gets."""
        return self.directions.applied(self.given, self.given)

    @cached
    def X(self) -> Floats:
        """Each row, as the fold that holds it out sees it."""
        X = self.encoder.encode(table := self.features.table)
        for k, (_, test) in enumerate(self.folds.splits):
            X[test] = self.encoder.encode(table.take(test), k)
        return X

    @cached
    def bundles(self) -> Bundles | None:
        return bundles_of(self.rows)

    def state(self) -> State:
        return {
            "rows": self.rows.state(),
            "native": self.given.native_state(NEEDS_PICKLE),
            "folds": self.folds.state(),
            "directions": self.directions.state(),
            "encoding": self.encoder.state(),
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        rows = Rows.from_state(fields.state("rows"), allow_missing=True)
        given = Features(rows.table, fields.pickled("native") if fields.has("native") else None)
        folds = Folds.from_state(fields.state("folds"), rows.is_present)
        directions = Directions.from_state(fields.state("directions"), rows.table.n_columns)
        table = directions.applied(given, given).table
        encoder = Encoder.from_state(fields.states("encoding"), table, len(folds.splits))
        return cls(rows, given, folds, directions, encoder)


def _counts(rows: Rows) -> Floats:
    """The weights, as numbers of rows: one on average, or what a tally stands for at the least."""
    if rows.weights is None:
        return np.ones(len(rows))
    weights, total = rows.weights / rows.weights.max(), float(rows.is_present.sum())
    if bundles := bundles_of(rows):
        total = float(np.clip(bundles.trials.sum(), total, _MOST_TRIALS))
    return np.asarray(weights * (total / weights.sum()))
