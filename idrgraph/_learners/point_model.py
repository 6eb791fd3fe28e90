"""An index: a point prediction, from models that each saw the training rows of one fold."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast.stacking import convex_weights
from idrgraph._idr import Rows
from idrgraph._input import Features
from idrgraph._learners.boosting import BINS, Boosted, Cuts, boost
from idrgraph._learners.folds import Folds
from idrgraph._learners.gaussian_process import (
    MOST_COLUMNS,
    GaussianProcess,
    fit_gaussian_processes,
)
from idrgraph._learners.monotone import probe
from idrgraph._learners.regressors import Regressor, Template
from idrgraph._learners.sample import Sample, Units
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.runner import map_with, progress_bar, worker_count

NEEDS_PICKLE = "it has a regressor of yours, which only code can rebuild. Use the default regressor"
_LEAST_WEIGHT = 0.05  # A learner with less is not worth its time and its room.
_ALL_BUT_HIT = 0.03  # Of the spread of the outcomes.

_OfFolds = Sequence[Boosted] | Sequence[GaussianProcess]


class Work(NamedTuple):
    generator: "np.random.Generator"
    n_jobs: int | None
    progress: bool


class Blend(NamedTuple):
    """A weighted sum of predictions. With no learner it is a constant."""

    learners: Sequence["Boosted | GaussianProcess | Regressor | Blend"]
    weights: Floats
    units: Units = Units(0.0, 1.0)

    def predict(self, X: Floats, features: Features) -> Floats:
        """X is the encoding of the features."""
        total = np.zeros(len(X))
        for each, weight in zip(self.learners, self.weights, strict=True):
            if isinstance(each, Blend):
                total += weight * each.predict(X, features)
            else:
                total += weight * (
                    each.predict(features) if isinstance(each, Regressor) else each.predict(X)
                )
        return self.units.back(total)

    def state(self) -> State:
        learners = [
            each.state(NEEDS_PICKLE) if isinstance(each, Regressor) else each.state()
            for each in self.learners
        ]
        arrays = {"weights": self.weights, "units": np.array(self.units)}
        return {"kind": "blend", "learners": learners, **arrays}

    @classmethod
    def from_state(cls, fields: Fields, n_columns: int) -> Self:
        kinds: dict[str, Any] = {"boosted": Boosted, "radial": GaussianProcess, "blend": cls}
        learners = [
            Regressor.from_state(each)
            if "own" in each
            else kinds[each.text("kind", kinds)].from_state(each, n_columns)
            for each in (Fields(each, "regressor") for each in fields.states("learners"))
        ]
        weights = fields.array("weights", np.float64, (len(learners),), low=0, high=1)
        return cls(learners, weights, Units(*fields.array("units", np.float64, (2,)).tolist()))


class PointModel(NamedTuple):
    blend: Blend  # For new cases, of the models of all folds that have a vote.
    held: Floats  # For each training row, from the fold that held it out.

    @classmethod
    def by_default(
        cls, sample: Sample, folds: Folds, units: Units, signs: Indices, work: Work
    ) -> Self:
        """Boosting with the best cuts, with random ones, and, if it may, a smooth fit.

        It learns from the rows of positive weight in the sample, and predicts all that are held.
        """
        own, generator = folds.among(sample.weights > 0), work.generator
        seeds = [int(generator.integers(2**31 - 1)) for _ in range(2)]
        is_smooth, threads = not (signs.any() or sample.is_event), worker_count(work.n_jobs)
        learners: list[_OfFolds] = []
        radial, rival, width = list[GaussianProcess](), np.inf, sample.X.shape[1]
        with progress_bar(work.progress, 2 + is_smooth, "learner") as report:
            if is_smooth and width <= MOST_COLUMNS:
                radial = fit_gaussian_processes(sample, own, np.ones(width), generator)
                rival = sample.loss(_held(radial, sample, own))
            for seed in seeds:
                cuts = _next_cuts(learners, rival, sample, own)
                boosted, gains = boost(sample, own, signs, cuts, seed, rival, threads)
                learners.append(boosted)
                if report:
                    report(len(learners) + bool(radial))
            if is_smooth:
                learners.append(radial or fit_gaussian_processes(sample, own, gains, generator))
        held = np.array([_held(each, sample, folds) for each in learners])
        weights = _blending_weights(held[:, own.held()], sample.take(own.held()))
        terms: dict[Any, list[tuple[Any, float]]] = {}
        for models, weight in zip(learners, weights.tolist(), strict=True):
            for k, vote in folds.voting() if weight else ():
                terms.setdefault(type(models[k]), []).append((models[k], weight * vote))
        pooled = [kind.weighted_sum(each) for kind, each in terms.items()]
        index = units.back((weights[:, np.newaxis] * held).sum(axis=0))
        return cls(Blend(pooled, np.ones(len(pooled)), units), index)

    @classmethod
    def by_user(
        cls,
        template: Template,
        features: Features,
        rows: Rows,
        folds: Folds,
        signs: Indices,
        work: Work,
    ) -> Self:
        tasks = [(train, int(work.generator.integers(2**31))) for train, _ in folds.splits]
        shared = template, features, rows, signs
        models = map_with(_fit_own, shared, tasks, work.n_jobs, work.progress, "fold")
        pairs = zip(models, folds.splits, strict=True)
        parts = [model.predict(features.take(test)) for model, (_, test) in pairs]
        voting, held = [models[k] for k, _ in folds.voting()], folds.by_row(parts, len(rows))
        return cls(Blend(voting, folds.votes[folds.votes > 0]), held)

    @classmethod
    def constant(cls, value: float, n_rows: int) -> Self:
        return cls(Blend([], np.empty(0), Units(value, 1.0)), np.full(n_rows, value))

    def state(self) -> State:
        return self.blend.state() | {"held": self.held}

    @classmethod
    def from_state(cls, state: State, n_rows: int, n_columns: int) -> Self:
        fields = Fields(state, "regressor")
        held = fields.array("held", np.float64, (n_rows,), low=-1e300, high=1e300)
        return cls(Blend.from_state(fields, n_columns), held)


def _next_cuts(earlier: Sequence[_OfFolds], rival: float, sample: Sample, folds: Folds) -> Cuts:
    """Random cuts smooth the best ones. But trees that all but hit most rows, and keep up with
    the smooth `rival`, have found sharp steps. Then what matters is where exactly those lie."""
    if not earlier:
        return "best"
    if sample.loss(fitted := _held(earlier[0], sample, folds)) < 2 * rival < np.inf:
        y = sample.y[folds.held()]
        missed = np.quantile(abs(fitted[folds.held()] - y), 0.9)
        is_sharp = missed < _ALL_BUT_HIT * abs(y - y.mean()).mean()
        if is_sharp and any(len(np.unique(column)) > BINS for column in sample.X.T):
            return "fine"
    return "random"


def _blending_weights(predictions: Floats, sample: Sample) -> Floats:
    """The convex weights of least Huber or log loss, for a row of predictions from each learner."""
    weights = np.full(len(predictions), 1 / len(predictions))
    for _ in range(4):
        blend = (weights[:, np.newaxis] * predictions).sum(axis=0)
        missed, trust = sample.step(blend)
        errors = predictions - blend + missed
        form = np.array([[(trust * a * b).sum() for a in errors] for b in errors])
        weights = convex_weights(form, 1 / sample.weights.sum())
    weights[weights < _LEAST_WEIGHT] = 0
    return np.asarray(weights / weights.sum())


def _held(models: _OfFolds, sample: Sample, folds: Folds) -> Floats:
    """Each row, as the model of the fold that holds it out predicts it."""
    parts = [models[k].predict(sample.X[test]) for k, (_, test) in enumerate(folds.splits)]
    return folds.by_row(parts, len(sample.y))


def _fit_own(
    shared: tuple[Template, Features, Rows, Indices], task: tuple[Indices, int]
) -> Regressor:
    (template, features, rows, signs), (train, seed) = shared, task
    weights = None if rows.weights is None else rows.weights[train]
    regressor = template.fit(features.take(train), rows.outcomes[train], weights, seed)
    if signs.any():
        probe(regressor.predict, features, signs)
    return regressor
