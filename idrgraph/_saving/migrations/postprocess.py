"""Models of `postprocess` of formats 2 and 3, which hold their rows and not what was learned.

Their members and regression are learned here, by the live code, which still gives their results to
the bit. Whatever of it changes those results must first leave its old form in this file.
"""

from dataclasses import replace

import numpy as np

from idrgraph._idr import Rows
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Sample
from idrgraph._methods.stacked.postprocess.design import Shape
from idrgraph._methods.stacked.postprocess.evidence import UNLIMITED, Evidence
from idrgraph._methods.stacked.postprocess.gaps import Filling
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.layout import Layout
from idrgraph._methods.stacked.postprocess.members import MEMBERS, UNMOVED
from idrgraph._methods.stacked.postprocess.pool import Calibration, Pool, Weights, Zones
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration, part_migration
from idrgraph._support.arrays import Floats
from idrgraph._support.effects import weighted_sum

_LINE = "their mean + its errors"
_MEMBERS = (  # Of format 2.
    "IDR on each column",
    "IDR on their mean",
    "each column ± its errors",
    _LINE,
    "the columns, mapped by rank",
    "the columns as they are",
)
_STATION_TERMS = ("nothing", "bias and spread", "bias, spread and slopes")
_MOST_FOLDS = 100  # Far more than a fit made, so a file with more is damaged.


@migration("postprocess", to=3)
def from_format_2(state: State) -> State:
    fields = Fields(state)
    rows = Rows.from_state(fields.state("rows"))
    weights = fields.array("weights", np.float64, (len(_MEMBERS),)).tolist()
    columns = fields.array("shares", np.float64)
    is_used = rows.is_present
    used = int(is_used.sum())
    folds = min(used, 3 if used < 200 else 5)
    return {
        "rows": fields.state("rows"),
        "time": None,
        "stations": None,
        "takes_missing": False,
        "season": None,
        "station": None,
        "is_used": is_used,
        "is_stray": np.zeros(len(rows), dtype=np.bool_),
        "fold_of_row": (np.maximum(is_used.cumsum() - 1, 0) * folds // used).astype(np.int32),
        "bounds": fields.value("bounds"),
        "assumed": [],
        "scale": {"name": "identity", "offset": 0.0, "least": 0.0},
        "settings": {"harmonics": 0, "is_curved": False, "station_terms": "nothing"},
        "subsample_seed": fields.value("salt"),
        "column_weights": columns,
        "fold_column_weights": np.tile(columns, (folds, 1)),
        "members": [
            {"name": name, "weight": weight, "settings": {"slope_prior": 0.0}}
            for name, weight in zip(_MEMBERS, weights, strict=True)
        ],
        "beyond": [],
    }


@migration("postprocess", to=4)
def _with_what_was_learned(state: State) -> State:
    fields, settings = Fields(state), Fields(Fields(state).state("settings"), "settings")
    layout = {name: fields.value(name) for name in ("time", "stations", "takes_missing")}
    layout |= {"is_indexed": False, "predictors": []}
    clock = np.zeros(len(fields.array("is_used", np.bool_)))
    history = History.from_state(
        Fields(state | {"clock": clock, "predictors": None}), Layout.from_state(Fields(layout))
    )
    scale = OutcomeScale.from_state(fields.state("scale"))
    bounds = OutcomeBounds.from_state(Fields(state | {"step": 0.0, "values": None}))
    terms = _STATION_TERMS.index(settings.text("station_terms", _STATION_TERMS))
    shape = Shape(settings.flag("is_curved"), settings.integer("harmonics") > 0, terms)
    seed = fields.integer("subsample_seed", high=2**31)
    beyond = [(it.number("distance"), _weights(it)) for it in map(Fields, fields.states("beyond"))]
    zones = Zones(_weights(fields), beyond, None)
    names, sample = zones.names(), history.sample()
    members = fields.states("members")
    has_slope = any(it["name"] == _LINE and it["settings"]["slope_prior"] for it in members)

    def learned(rows: Sample, columns: Floats) -> Calibration:
        fields.require(abs(columns.sum() - 1) < 1e-9, "its columns' weights do not sum to one")
        evidence: Evidence = _Unlimited(rows, scale, bounds, columns, None)
        if layout["takes_missing"]:
            offsets = _offsets(scale.forward(rows.cases.points), rows.fractions())
            evidence = replace(
                evidence, filling=Filling(offsets, np.ones(len(columns)), columns, 0.0, 0.0)
            )
        if any(MEMBERS[name].is_regressed for name in zones.inside):
            regression = evidence.with_regression(shape, None).regression
            assert regression is not None
            evidence = replace(evidence, regression=regression._replace(largest_error=UNLIMITED))
        found = Calibration.learn(evidence, names, seed)
        if not has_slope:
            found.learned[_LINE] = MEMBERS[UNMOVED].learn(evidence, seed)
        return found

    count = sample.cases.points.shape[1]
    of_folds = fields.array("fold_column_weights", np.float64, (None, count), low=0, high=1)
    fields.require(len(of_folds) <= _MOST_FOLDS, "its folds are too many")
    fold_of_row = fields.array("fold_of_row", np.int32, clock.shape)
    whole = learned(sample, fields.array("column_weights", np.float64, (count,), low=0, high=1))
    folds = [
        learned(sample.take(fold_of_row[history.is_used] != fold), columns)
        for fold, columns in enumerate(of_folds if len(of_folds) > 1 else ())
    ]
    common = Pool(zones, fold_of_row, whole, folds)
    return history.state() | {"layout": layout, "common": common.state(), "own": []}


@part_migration("recipe", to=4)
def _without_predictors(state: State) -> State:
    """The cases in a pickled forecast of such a model."""
    is_ours = state.get("kind") == "model" and "points" in state.get("new", ())
    return state | {"new": state["new"] | {"predictors": None}} if is_ours else state


class _Unlimited(Evidence):
    """Slopes held beyond the training range on every scale."""

    highest = UNLIMITED


def _weights(fields: Fields) -> Weights:
    """A second line in the points' mean had the name of the first, and no slope."""
    found: Weights = {}
    for each in map(Fields, fields.states("members")):
        name = each.text("name", MEMBERS)
        is_second = (
            name == _LINE and "distance" in fields and not each.state("settings")["slope_prior"]
        )
        found[UNMOVED if is_second else name] = each.number("weight")
    return found


def _offsets(points: Floats, row_weights: Floats) -> Floats:
    """Each point was its row's level plus its column's offset, and they were estimated in turn."""
    is_present = ~np.isnan(points)
    weights = is_present * row_weights[:, np.newaxis]
    totals, offsets = weights.sum(axis=0), np.zeros(points.shape[1])
    weights /= np.where(totals > 0, totals, 1)
    for _ in range(4):
        levels = weighted_sum(np.where(is_present, points - offsets, 0), is_present * 1.0)
        levels /= is_present.sum(axis=1)
        offsets = (np.where(is_present, points - levels[:, np.newaxis], 0) * weights).sum(axis=0)
    return offsets
