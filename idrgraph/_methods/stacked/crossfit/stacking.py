"""The weights of the members, from their forecasts of the rows that were held out."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.stacking import convex_weights, crps_form, effective_rows
from idrgraph._methods.stacked.crossfit import calibration as members
from idrgraph._methods.stacked.crossfit.calibration import Calibration
from idrgraph._methods.stacked.crossfit.stages import Cases, Stages
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.folds import at_most

_MOST_STACKED = 3000  # A few weights need no more rows.
_LEAST_WEIGHT = 0.04  # A member with less is not worth its time and its room.
# The CRPS hardly sees that an event is certain, or that no amount can exceed the largest so far.
# So with atoms, the member that rules out neither has this weight at least.
_LEAST_OF_ERRORS = 0.15


class Mix(NamedTuple):
    """Members, and their weights."""

    calibration: Calibration
    weights: dict[str, float]

    def forecasts(self, stages: Stages, cases: Cases) -> tuple[list[Batches], Floats]:
        """Of the members that have a weight, and those weights."""
        known, used = self.calibration.members(stages), self.used()
        return [known[name](cases) for name in used], np.array([self.weights[k] for k in used])

    def used(self) -> list[str]:
        return [name for name, weight in self.weights.items() if weight]

    def state(self) -> State:
        weights = np.array(list(self.weights.values()))
        return self.calibration.state() | {"members": list(self.weights), "weights": weights}

    @classmethod
    def from_state(cls, state: State, stages: Stages) -> Self:
        fields = Fields(state, "mixture")
        names = list(map(str, fields.items("members")))
        weights = fields.array("weights", np.float64, (len(names),), low=0, high=1).tolist()
        calibration = Calibration.from_state(fields, len(stages.atoms.ends))
        mix = cls(calibration, dict(zip(names, weights, strict=True)))
        is_whole = mix.used() and set(mix.used()) <= set(calibration.members(stages))
        fields.require(is_whole, "a member lacks what it has learned")
        return mix


def stacked(
    stages: Stages, counts: Floats, generator: "np.random.Generator"
) -> tuple[Stages, list[Mix]]:
    """The stages that are needed; a mix from each fold's training rows, and one for new cases."""
    data, prior = stages.data, _prior(stages)
    calibrations = [Calibration.learn(stages, prior, rows, counts) for rows in data.folds.known()]
    scored = at_most(np.sort(data.folds.held()), _MOST_STACKED, generator, data.bundles)
    forms = np.zeros((len(calibrations), len(prior), len(prior)))
    total, y = counts[scored].sum(), data.rows.outcomes
    for k, (_, test) in enumerate(data.folds.splits):
        some, known = np.flatnonzero(np.isin(test, scored)), calibrations[k].members(stages)
        cases, rows = stages.held_out(k), test[some]
        forecasts = [known[name](cases).take(some) for name in prior]
        forms[k] = crps_form(forecasts, y[rows], counts[rows] / total)
    pull = 1 / (effective_rows(counts[scored] / total) * counts[scored].mean())

    def weights_of(form: Floats, names: list[str]) -> dict[str, float]:
        at = [list(prior).index(name) for name in names]
        found = convex_weights(form[np.ix_(at, at)], pull, np.array([prior[k] for k in names]))
        found[found < _LEAST_WEIGHT] = 0
        weights = dict.fromkeys(prior, 0.0) | dict(zip(names, found / found.sum(), strict=True))
        if stages.atoms.ends and (short := _LEAST_OF_ERRORS - weights[members.ERRORS]) > 0:
            weights[members.ERRORS] += short / (1 - _LEAST_OF_ERRORS)
        return {name: float(weight / sum(weights.values())) for name, weight in weights.items()}

    used = Mix(calibrations[-1], weights_of(forms.sum(axis=0), list(prior))).used()
    mixes = [
        Mix(each.only(used), weights_of(np.delete(forms, k, axis=0).sum(axis=0), used))
        for k, each in enumerate(calibrations)
    ]
    needs = {
        "outcomes": {members.FOREST},
        "errors": {members.ERROR_FOREST, members.ON_SPREAD},
        "learned_fits": {members.LEARNED},
    }
    unused = {part: None for part, names in needs.items() if names.isdisjoint(used)}
    return replace(stages, **unused), mixes  # type: ignore[arg-type]


def _prior(stages: Stages) -> dict[str, float]:
    """The members to try, with the weight of each before any row is seen."""
    prior = {members.ON_INDEX: 1.0}
    if stages.atoms.ends or stages.outcomes is None or stages.errors is None:
        prior[members.ERRORS] = 1.0
    if stages.errors is not None:
        prior[members.ON_SPREAD] = 1.0
    if (
        stages.errors is not None and stages.outcomes is not None
    ):  # Under an order it gains nothing.
        prior[members.ERROR_FOREST] = 1.0
    if stages.outcomes is not None:
        prior[members.FOREST] = 1.0
    if stages.learned_fits is not None:
        prior[members.LEARNED] = 2.0
    return prior
