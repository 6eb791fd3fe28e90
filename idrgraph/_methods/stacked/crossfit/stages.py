"""All that is learned from the columns."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from idrgraph._input import Features, Table
from idrgraph._learners.forest import FoldWeights, Forest
from idrgraph._learners.point_model import PointModel, Work
from idrgraph._learners.regressors import Template
from idrgraph._learners.sample import Sample, Units
from idrgraph._methods.stacked.crossfit.atoms import Atoms
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.crossfit.forests import ErrorForest, forest_of_outcomes
from idrgraph._methods.stacked.crossfit.learned_fits import LearnedFits
from idrgraph._methods.stacked.crossfit.pilot import choose_scale
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats
from idrgraph._support.caching import cached

# Of the rows that are beside an atom, in each fold. Fewer are too few to tell one from another.
_FEWEST_TO_LEARN_FROM = 30


class Cases(NamedTuple):
    folds: FoldWeights
    table: Table
    X: Floats  # Encoded
    indices: Floats  # A row for each point model


@dataclass(frozen=True)
class Stages:
    data: Data
    bounds: OutcomeBounds
    atoms: Atoms
    scale: OutcomeScale
    # The first predicts the outcomes off the atoms, on the scale, and then one gives each atom's
    # logit. A user's regressor is the only one, and serves for all.
    points: list[PointModel]
    outcomes: Forest | None
    errors: ErrorForest | None
    learned_fits: LearnedFits | None

    @classmethod
    def learn(
        cls, data: Data, sample: Sample, bounds: OutcomeBounds, own: Template | None, work: Work
    ) -> Self:
        y, folds, signs = data.rows.outcomes, data.folds, data.directions.signs
        atoms, scale = Atoms.of(data.rows, bounds), OutcomeScale()

        def among(rows: Flags) -> Sample | None:
            fewest = min(np.count_nonzero(rows[train]) for train, _ in folds.splits)
            is_enough = rows.all() or fewest >= _FEWEST_TO_LEARN_FROM
            return sample._replace(weights=sample.weights * rows) if is_enough else None

        rest = y[(is_off := atoms.are_off(y)) & data.rows.is_present]
        sizes = among(is_off) if rest.min() < rest.max() else None
        if own is not None:
            points = [PointModel.by_user(own, data.features, data.rows, folds, signs, work)]
        else:
            points = [PointModel.constant(Units.of(rest).origin, len(y))]
            if sizes is not None:
                scale = scale if bounds.values is not None else choose_scale(data, sizes, work)
                scaled, units = sizes.of(scale.forward(y))
                points = [PointModel.by_default(scaled, folds, units, signs, work)]
            for is_left, events in atoms.events(y):
                if (left := among(is_left)) is None:
                    points.append(PointModel.constant(0.0, len(y)))
                    continue
                left = left._replace(y=events.astype(np.float64), is_event=True)
                points.append(PointModel.by_default(left, folds, Units(0.0, 1.0), signs, work))
        outcomes = errors = fits = None
        if not signs.any():  # It could undo an order.
            outcomes = forest_of_outcomes(data, sample.of(scale.forward(y))[0], work)
        if sizes is not None and not signs.all():
            errors = ErrorForest.grow(data, sizes, scale.forward(y), points[0].held, work)
        if signs.any():
            fits = LearnedFits.learn(data, work)
        return cls(data, bounds, atoms, scale, points, outcomes, errors, fits)

    def cases(self, new: Features) -> Cases:
        features = self.data.directions.applied(new, self.data.given)
        X = self.data.encoder.encode(features.table)
        indices = np.array([each.blend.predict(X, features) for each in self.points])
        return Cases(list(self.data.folds.voting()), features.table, X, indices)

    def held_out(self, fold: int) -> Cases:
        data, test = self.data, self.data.folds.splits[fold][1]
        table = data.features.table.take(test)
        return Cases([(fold, 1.0)], table, data.X[test], self.indices[:, test])

    @cached
    def indices(self) -> Floats:
        """Of each training row, out of fold."""
        return np.array([each.held for each in self.points])

    @cached
    def spread(self) -> Floats:
        """The size of error that the forest expects of each training row, out of fold."""
        assert self.errors is not None
        held = map(self.held_out, range(len(self.data.folds.splits)))
        parts = [self.errors.spread(each.folds, each.X, each.indices[0]) for each in held]
        return self.data.folds.by_row(parts, len(self.data.rows))

    def state(self) -> State:
        return {
            **self.data.state(),
            **self.bounds.state(),
            "atoms": self.atoms.state(),
            "scale": self.scale.state(),
            "point_models": [each.state() for each in self.points],
            "forest": self.outcomes and self.outcomes.state(),
            "forest_of_errors": self.errors and self.errors.state(),
            "learned_fits": self.learned_fits and self.learned_fits.state(),
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        data, atoms = Data.from_state(fields), Atoms.from_state(fields.state("atoms"))
        width, count = data.X.shape[1], len(data.folds.splits)
        saved = fields.states("point_models")
        fields.require(len(saved) in (1, 1 + len(atoms.ends)), "an index is missing")
        outcomes = errors = fits = None
        if fields.has("forest"):
            outcomes = Forest.from_state(fields.state("forest"), width, count)
        if fields.has("forest_of_errors"):
            errors = ErrorForest.from_state(fields.state("forest_of_errors"), width, count)
        if fields.has("learned_fits"):
            fits = LearnedFits.from_state(fields.state("learned_fits"), data)
        points = [PointModel.from_state(each, len(data.rows), width) for each in saved]
        scale = OutcomeScale.from_state(fields.state("scale"))
        bounds = OutcomeBounds.from_state(fields)
        return cls(data, bounds, atoms, scale, points, outcomes, errors, fits)
