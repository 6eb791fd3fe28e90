"""Models of `crossfit` and `fit_index`.

Nothing here may refer to today's defaults. `Encoder.learn`, `UnivariateIDR` and `repeated` are
live: whoever changes what one of them gives leaves a copy of it here.
"""

import numpy as np

from idrgraph._forecast.residuals import repeated
from idrgraph._idr import Rows
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._input import Column, Features
from idrgraph._learners.directions import Directions
from idrgraph._learners.encoding import Encoder, Settings, Target
from idrgraph._learners.folds import Folds
from idrgraph._learners.point_model import Blend
from idrgraph._learners.sample import Units
from idrgraph._methods.stacked.crossfit.calibration import Calibration
from idrgraph._methods.stacked.crossfit.stacking import Mix
from idrgraph._methods.stacked.crossfit.stages import Stages
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration, upgraded
from idrgraph._support.arrays import Floats, Indices

_BY_PREDICT = {"method": "predict"}  # A classifier was asked for its labels.
_WITHOUT_FORESTS: dict[str, State] = {"IDR on the index": {}, "index + errors": {"most_atoms": 400}}
_WITH_FORESTS: dict[str, State] = {
    "IDR on the index": {},
    "index ± IDR of errors": {},
    "index + forest of errors": {},
    "forest": {},
}


@migration("crossfit", to=3)
def from_format_2(state: State) -> State:
    """Its members and constants were part of the code, and not of the file."""
    fields, none = Fields(state), np.empty(0, dtype=np.int32)
    members = _WITH_FORESTS if fields.items("forests") else _WITHOUT_FORESTS
    weights = fields.array("weights", np.float64, (len(members),)).tolist()
    y = Rows.from_state(fields.state("rows"), allow_missing=True).present().outcomes
    values, counts = np.unique(y, return_counts=True)
    are_few = len(values) <= min(64, len(y) / 3) and (counts == 1).sum() <= 1 + len(y) / 30
    signs = fields.value("signs")
    return state | {
        "directions": {"signs": signs, "ensembles": [], "as_numbers": none, "ignored": none},
        "scale": {"name": "identity", "offset": 0.0, "least": 0.0},
        "encoding": {"most_flags": 12, "prior_rows": 5, "fewest_departures": 0, "margin": None},
        "values": values if are_few else None,
        "point_model": fields.value("centre"),
        "learned_fits": None,
        "members": [
            {"name": name, "weight": weight, "settings": settings}
            for (name, settings), weight in zip(members.items(), weights, strict=True)
        ],
    }


@migration("index", to=4)
def with_methods(state: State) -> State:
    members = []
    for member in Fields(state).states("members"):
        saved = Fields(Fields(member).state("index")).states("regressors")
        members.append(member | {"index": {"regressors": [each | _BY_PREDICT for each in saved]}})
    return state | {"members": members}


@migration("crossfit", to=4)
def with_what_was_learned(state: State) -> State:
    """Formats 2 and 3 learned the encoding and the members again on loading. So this does, once."""
    fields = Fields(state)
    rows = Rows.from_state(fields.state("rows"), allow_missing=True)
    folds = Folds.from_state(fields.state("folds"), rows.is_present)
    scaled = OutcomeScale.from_state(fields.state("scale")).forward(rows.outcomes)
    units = Units.of(scaled[rows.is_present])
    bounds = {name: fields.value(name) for name in ("bounds", "assumed", "values")} | {"step": 0.0}
    outcomes, errors = fields.states("forests") or (None, None)
    fits, signs = None, Fields(fields.state("directions")).value("signs")
    if fields.has("learned_fits"):
        fits = upgraded("subagged", 3, fields.state("learned_fits")) | {"signs": signs}
    state = state | bounds
    state |= {
        "atoms": {"ends": [], **bounds},
        "encoding": _encoder(fields, rows, folds, scaled, units).state(),
        "point_models": [_point_model(fields, folds, units)],
        "forest": outcomes,
        "forest_of_errors": errors and errors | {"units": np.array(units)},
        "learned_fits": fits,
    }
    stages, members = Stages.from_state(Fields(state)), list(map(Fields, fields.states("members")))
    weights = {each.text("name"): each.number("weight") for each in members}
    mixes = [Mix(_calibration(stages, members, known), weights) for known in folds.known()]
    return state | {"mixes": [each.state() for each in mixes]}


class _Target(Target):
    def means(self, column: Column, rows: Indices) -> Floats:
        """Today's means, as they were rounded then."""
        size, prior = len(column.categories) + 2, self.settings.prior_rows
        codes, y, weights = column.values[rows] % size, self.y[rows], self.weights[rows]
        totals = np.bincount(codes, weights * y, size) + prior * (
            (weights * y).sum() / weights.sum()
        )
        return np.asarray(totals / (np.bincount(codes, weights, size) + prior))


def _encoder(fields: Fields, rows: Rows, folds: Folds, scaled: Floats, units: Units) -> Encoder:
    given = Features(rows.table, fields.pickled("native") if fields.has("native") else None)
    directions = Directions.from_state(fields.state("directions"), rows.table.n_columns)
    saved = Fields(fields.state("encoding"), "encoding")
    settings = Settings(
        saved.integer("most_flags"),
        saved.integer("prior_rows", 1, 10**6),
        saved.integer("fewest_departures"),
        saved.number("margin") if saved.has("margin") else None,
    )
    weights = np.ones(len(rows)) if rows.weights is None else rows.weights / rows.weights.max()
    y = units.into(np.where(rows.is_present, scaled, units.origin))
    target = _Target(y, weights / weights[rows.is_present].mean(), settings)
    return Encoder.learn(directions.applied(given, given).table, target, directions.signs, folds)


def _point_model(fields: Fields, folds: Folds, units: Units) -> State:
    """Each fold had a blend of learners, or a user's regressor."""
    saved, as_blend = fields.states("point_model"), {"kind": "blend", "units": np.array(units)}
    learners = [
        saved[k] | _BY_PREDICT
        if Fields(saved[k], "regressor").has("own")
        else as_blend | {name: saved[k][name] for name in ("learners", "weights")}
        for k, _ in folds.voting()
    ]
    mean = Blend([], folds.votes[folds.votes > 0]).state()
    return mean | {"learners": learners, "held": fields.value("index")}


def _calibration(stages: Stages, members: list[Fields], known: Indices) -> Calibration:
    rows, index = stages.data.rows.take(known), stages.indices[0, known]
    found, errors = Calibration(np.empty((0, 2))), stages.scale.forward(rows.outcomes) - index
    for member in (each for each in members if each.number("weight")):
        if (name := member.text("name")) == "IDR on the index":
            found = found._replace(on_index=UnivariateIDR(index, rows.outcomes, rows.weights))
        elif name == "index + errors":
            most = max(Fields(member.state("settings")).integer("most_atoms"), 1)
            found = found._replace(errors=repeated(errors, rows.weights, 1, most).steps())
        elif name == "index ± IDR of errors":
            member.require(stages.errors, "a member lacks what it learns from")
            fit = UnivariateIDR(stages.spread[known], abs(errors), rows.weights)
            found = found._replace(on_spread=fit)
    return found
