"""What a fit decides, and how it decides. With the training rows, that is the whole model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from idrgraph._methods.stacked.members import Stack
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._methods.stacked.postprocess.choices import choose_scale, choose_terms
from idrgraph._methods.stacked.postprocess.column_weights import weigh_columns
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.folds import SHORT
from idrgraph._methods.stacked.postprocess.members import PointMember
from idrgraph._methods.stacked.postprocess.mixing import Beyond, PointStack
from idrgraph._methods.stacked.postprocess.settings import Settings
from idrgraph._methods.stacked.postprocess.weighing import FEWEST_STACKED, weigh_members
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, Offsets

_MOST_STACKED = 3000  # A few weights need no more rows.
_MOST_COMPARED = 20_000  # For choices, which are cheaper to score and often closer.
_MOST_FOLDS = 100  # Far more than a fit makes, so a file with more is damaged.


@dataclass(frozen=True)
class Recipe:
    scale: OutcomeScale
    bounds: OutcomeBounds
    settings: Settings
    subsample_seed: int
    column_weights: Floats
    fold_column_weights: Floats  # Folds x columns, each learned without the fold's rows.
    stack: PointStack
    beyond: list[Beyond]

    @classmethod
    def learn(
        cls,
        cases: Cases,
        y: Floats,
        weights: Floats | None,
        fold_of_row: Indices,
        bounds: OutcomeBounds,
        seed: int,
        threads: int,
        progress: bool,
    ) -> Self:
        """From rows of positive weight. They have a season only if they span a year."""
        settings = Settings(is_curved=len(y) >= SHORT)
        columns = weigh_columns(cases.points, y, weights)
        whole = Evidence(cases, y, weights, columns, OutcomeScale(), bounds, settings, seed)
        is_stacked, count = len(y) >= FEWEST_STACKED, int(fold_of_row.max()) + 1
        if is_stacked:
            scale = choose_scale(whole, fold_of_row, _some(len(y), _MOST_COMPARED, seed))
            if scale != whole.scale:
                whole = _weighed(replace(whole, scale=scale))
        folds = [whole]
        if count > 1:
            folds = [_weighed(whole.take(fold_of_row != fold)) for fold in range(count)]
        fold_columns = np.array([fold.all_column_weights for fold in folds])

        def tests(most: int) -> list[Offsets]:
            rows = _some(len(y), most, seed)
            return [rows[fold_of_row[rows] == fold] for fold in range(count)]

        if is_stacked:
            folds = list(choose_terms(folds, tests(_MOST_COMPARED), whole, threads))
        stack, beyond = weigh_members(
            folds if is_stacked else [], tests(_MOST_STACKED), whole, threads, progress
        )
        columns, settings = whole.all_column_weights, folds[0].settings
        return cls(whole.scale, bounds, settings, seed, columns, fold_columns, stack, beyond)

    def evidence(
        self, cases: Cases, y: Floats, weights: Floats | None, fold: int | None = None
    ) -> Evidence:
        """Of all training rows, or of those outside a fold."""
        columns = self.column_weights if fold is None else self.fold_column_weights[fold]
        return Evidence(
            cases, y, weights, columns, self.scale, self.bounds, self.settings, self.subsample_seed
        )

    def state(self) -> State:
        return self.bounds.state() | {
            "scale": self.scale.state(),
            "settings": self.settings.state(),
            "subsample_seed": self.subsample_seed,
            "column_weights": self.column_weights,
            "fold_column_weights": self.fold_column_weights,
            "members": self.stack.state(),
            "beyond": [{"distance": d, "members": stack.state()} for d, stack in self.beyond],
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        columns = fields.array("column_weights", np.float64, low=0, high=1)
        of_folds = fields.array(
            "fold_column_weights", np.float64, (None, len(columns)), low=0, high=1
        )
        fields.require(1 <= len(of_folds) <= _MOST_FOLDS, "its folds are too few or too many")
        sums = np.append(of_folds.sum(axis=1), columns.sum())
        fields.require((abs(sums - 1) < 1e-9).all(), "its columns' weights do not sum to one")
        beyond = [
            Beyond(each.number("distance"), Stack.from_state(each.states("members"), PointMember))
            for each in map(Fields, fields.states("beyond"))
        ]
        fields.require(all(0 <= each.distance <= 1e3 for each in beyond), "a distance is amiss")
        return cls(
            OutcomeScale.from_state(fields.state("scale")),
            OutcomeBounds.from_state(fields),
            Settings.from_state(fields.state("settings")),
            fields.integer("subsample_seed", high=2**31),
            columns,
            of_folds,
            Stack.from_state(fields.states("members"), PointMember),
            beyond,
        )


def _weighed(evidence: Evidence) -> Evidence:
    points = evidence.scale.forward(evidence.cases.points)
    found = weigh_columns(points, evidence.scaled_y, evidence.weights)
    return replace(evidence, all_column_weights=found)


def _some(rows: int, most: int, seed: int) -> Offsets:
    """At random, since every so many rows could be the same few stations."""
    if rows <= most:
        return np.arange(rows)
    return np.sort(np.random.default_rng(seed).choice(rows, most, replace=False))
