"""Sources as plain states, which name no class and hold only what their cases need.

A source that combines others has a *recipe*, whose parts are packed in turn. A model's source has
the model and the covariates in its recipe, and is packed as its steps instead where those take less
room, as for a few cases of a large model.
"""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from idrgraph._forecast import maps
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.functions import Transformed
from idrgraph._forecast.joins import in_order
from idrgraph._forecast.sources import Ensemble, Mixture, Stored
from idrgraph._forecast.steps import Source, Steps, TrainingFit, steps_from_state
from idrgraph._saving import Fields, State

# Smoothing needs the model's training fit, of which steps keep a sample. So many rows set a
# bandwidth to within about a tenth, and with so many atoms each they take under half a megabyte.
_TRAINING_ROWS, _TRAINING_ATOMS = 400, 64
_BYTES_PER_ATOM = 16
_CASES_TO_SIZE = 64

# By kind, a function of a recipe's fields and the threads. Models add theirs.
MAKERS: dict[str, Callable[[Fields, int], Source | Batches]] = {}


def packed(batches: Batches, *, is_smoothable: bool) -> State:
    """`is_smoothable` says whether anything will ask for the training fit."""
    return _Packer().pack(batches, is_smoothable)


def rebuilt(state: State) -> Batches:
    fields = Fields(state, "forecast")
    threads = fields.integer("threads", low=1)
    made = MAKERS[fields.text("kind", MAKERS)](fields, threads)
    return made if isinstance(made, Batches) else Batches(made, threads=threads)


def frozen_in_steps(batches: Batches, *, is_smoothable: bool = True) -> Batches:
    """The same forecasts, which no longer depend on their source."""
    training = batches.source.training() if is_smoothable else None
    return batches.over(Stored(batches.steps(), batches.mean(), training and _sample(training)))


class _Packer:
    def __init__(self) -> None:
        self._bytes_of_model: dict[int, tuple[Any, float]] = {}

    def pack(self, batches: Batches, is_smoothable: bool) -> State:
        source, cases = batches.source, batches.cases
        recipe = (source.origin or source.recipe)(cases)
        if recipe is None or self._is_larger_than_steps(recipe, batches, is_smoothable):
            return self.pack(frozen_in_steps(batches, is_smoothable=is_smoothable), is_smoothable)
        if "inner" in recipe:
            recipe["inner"] = self.pack(recipe["inner"], is_smoothable)
        if "parts" in recipe:
            recipe["parts"] = [self.pack(part, False) for part in recipe["parts"]]
        if isinstance(source, Stored) and is_smoothable and (fit := source.training()) is not None:
            own = self.pack(Batches(fit.source), False)
            recipe["training"] = {"source": own, "outcomes": fit.outcomes, "weights": fit.weights}
        return recipe | {"threads": batches.threads}

    def _is_larger_than_steps(self, recipe: State, batches: Batches, is_smoothable: bool) -> bool:
        if (model := recipe.get("model")) is None:
            return False
        if id(model) not in self._bytes_of_model:
            try:
                size: float = len(pickle.dumps(model))
            except (pickle.PicklingError, AttributeError, TypeError):  # A user's regressor
                size = np.inf
            self._bytes_of_model[id(model)] = model, size
        some = slice(None, None, 1 + len(batches) // _CASES_TO_SIZE)
        atoms = batches.block(some).sizes.mean() * len(batches) if len(batches) else 0
        atoms += _TRAINING_ROWS * _TRAINING_ATOMS * is_smoothable
        return bool(self._bytes_of_model[id(model)][1] > _BYTES_PER_ATOM * atoms)


def _sample(fit: TrainingFit) -> TrainingFit:
    """Rows from all through the outcomes. Atoms are merged the more, the farther they are from
    their row's outcome, since the density there depends most on the nearest."""
    rows = fit.outcomes.argsort(kind="stable").astype(np.int32)
    rows = rows if fit.weights is None else rows[fit.weights[rows] > 0]
    rows = rows[:: -(-len(rows) // _TRAINING_ROWS)]
    steps, y = Batches(fit.source, rows).steps().distinct(), fit.outcomes[rows]
    sizes, first = steps.sizes, steps.start[:-1]
    below = np.add.reduceat(steps.points < y.repeat(sizes), first)
    places = np.arange(len(steps.points)) - (first + below).repeat(sizes)
    width = _TRAINING_ATOMS / 2 / np.log1p(sizes.repeat(sizes))
    group = np.sign(places) * np.ceil(width * np.log1p(abs(places)))
    ends = np.append(group[1:] != group[:-1], True) | (sizes <= _TRAINING_ATOMS).repeat(sizes)
    ends[steps.start[1:] - 1] = True
    last = np.flatnonzero(ends)
    middle = (np.append(0, last[:-1] + 1) + last) // 2
    thinned = Steps(steps.keep(ends).start, steps.points[middle], steps.cdf[last])
    return TrainingFit(Stored(thinned), y, None if fit.weights is None else fit.weights[rows])


def _stored(fields: Fields, threads: int) -> Source:
    steps, means, training = steps_from_state(fields), None, None
    if fields.has("means"):
        means = fields.array("means", np.float64, (len(steps.sizes),), finite=False)
    if "training" in fields:
        saved = Fields(fields.state("training"), "training fit")
        source = rebuilt(saved.state("source")).source
        y = saved.array("outcomes", np.float64, (len(source),), finite=False)
        weights = saved.array("weights", np.float64, y.shape) if saved.has("weights") else None
        training = TrainingFit(source, y, weights)
    return Stored(steps, means, training, dict(fields.items("faults")))


def _ensemble(fields: Fields, threads: int) -> Source:
    members = fields.array("members", np.float64, (None, None), finite=False)
    if not fields.has("levels"):
        return Ensemble(members)
    return Ensemble(members, fields.array("levels", np.float64, members.shape[1:], low=0, high=1))


def _mixture(fields: Fields, threads: int) -> Source:
    parts = list(map(rebuilt, fields.states("parts")))
    return Mixture(parts, fields.array("weights", np.float64, (len(parts),), low=0))


def _concatenation(fields: Fields, threads: int) -> Batches:
    parts = map(rebuilt, fields.states("parts"))
    return in_order(list(zip(fields.items("positions"), parts, strict=True)), threads)


def _mapped(fields: Fields, threads: int) -> Source:
    kind: Any = next(kind for kind, name in maps.KINDS.items() if name == fields.text("kind"))
    parameters = (np.array(each, dtype=np.float64) for each in fields.items("parameters"))
    source: Source = kind(rebuilt(fields.state("inner")), *parameters)
    if isinstance(source, maps.Mapped):
        source._shares_sums = fields.flag("shares_sums")
    return source


def _transformed(fields: Fields, threads: int) -> Source:
    return Transformed(rebuilt(fields.state("inner")), fields.value("function"), "f")


MAKERS |= dict.fromkeys(maps.KINDS.values(), _mapped) | {
    "steps": _stored,
    "ensemble": _ensemble,
    "mixture": _mixture,
    "concatenation": _concatenation,
    "transformed": _transformed,
}
