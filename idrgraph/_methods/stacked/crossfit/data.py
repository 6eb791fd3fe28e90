"""The training rows, in their folds and as the learners see them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import Features
from idrgraph._learners.directions import Directions
from idrgraph._learners.encoding import Encoder, Settings
from idrgraph._learners.folds import Folds
from idrgraph._learners.point_model import NEEDS_PICKLE
from idrgraph._learners.sample import Sample, Units
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.caching import cached


@dataclass(frozen=True)
class Data:
    rows: Rows
    given: Features
    folds: Folds
    directions: Directions
    scale: OutcomeScale
    settings: Settings

    @cached
    def features(self) -> Features:
        """What a regressor gets."""
        return self.directions.applied(self.given, self.given)

    @cached
    def scaled_y(self) -> Floats:
        return self.scale.forward(self.rows.outcomes)

    @cached
    def units(self) -> Units:
        return Units.of(self.scaled_y[self.rows.is_present])

    @cached
    def encoder(self) -> Encoder:
        rows, present = self.rows, self.rows.is_present
        weights = np.ones(len(rows)) if rows.weights is None else rows.weights / rows.weights.max()
        weights /= weights[present].mean()
        y = self.units.into(np.where(present, self.scaled_y, self.units.origin))
        return Encoder(self.features.table, y, weights, self.directions.signs, self.settings)

    @cached
    def X(self) -> Floats:
        """Each row, as the fold that holds it out sees it."""
        return self.encoder.held_out(self.folds)

    def sample(self) -> Sample:
        return self.encoder.sample(self.folds)

    def state(self) -> State:
        return {
            "rows": self.rows.state(),
            "native": self.given.native_state(NEEDS_PICKLE),
            "folds": self.folds.state(),
            "directions": self.directions.state(),
            "scale": self.scale.state(),
            "encoding": self.settings.state(),
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        rows = Rows.from_state(fields.state("rows"), allow_missing=True)
        return cls(
            rows,
            Features(rows.table, fields.pickled("native") if fields.has("native") else None),
            Folds.from_state(fields.state("folds"), rows.is_present),
            Directions.from_state(fields.state("directions"), rows.table.n_columns),
            OutcomeScale.from_state(fields.state("scale")),
            Settings.from_state(fields.state("encoding")),
        )
