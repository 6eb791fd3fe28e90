"""The index: a point prediction from the models of the folds."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._forecast.stacking import convex_weights
from idrgraph._idr import Rows
from idrgraph._input import Features
from idrgraph._input.features import VIEWS
from idrgraph._learners.boosting import BINS, Boosted, Cuts, boost
from idrgraph._learners.folds import Folds
from idrgraph._learners.gaussian_process import (
    MOST_COLUMNS,
    GaussianProcess,
    fit_gaussian_processes,
)
from idrgraph._learners.monotone import probe
from idrgraph._learners.regressors import Regressor, Template
from idrgraph._learners.sample import Sample, Units, huber_bound, huber_weights
from idrgraph._saving import Fields, PickleOnly, State
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.runner import map_with, progress_bar, worker_count

NEEDS_PICKLE = "it has a regressor of yours, which only code can rebuild. Use the default regressor"
_LEARNERS: dict[str, Any] = {"boosted": Boosted, "radial": GaussianProcess}
_LEAST_WEIGHT = 0.02  # A learner with less is not worth its time and its room.
_ALL_BUT_HIT = 0.03  # Of the spread of the outcomes.


class Blend(NamedTuple):
    """The default regressor, as fitted on one fold."""

    learners: list[Boosted | GaussianProcess]
    weights: Floats
    units: Units

    def predict(self, X: Floats) -> Floats:
        terms = (w * each.predict(X) for each, w in zip(self.learners, self.weights, strict=True))
        return self.units.back(sum(terms, np.zeros(len(X))))


class PointModel(NamedTuple):
    models: Sequence[Blend | Regressor]

    @classmethod
    def by_default(
        cls,
        sample: Sample,
        units: Units,
        folds: Folds,
        signs: Indices,
        generator: "np.random.Generator",
        n_jobs: int | None,
        progress: bool,
    ) -> Self:
        """Boosting with the best cuts, with random ones, and, if no sign is set, a smooth fit."""
        seeds = [int(generator.integers(2**31 - 1)) for _ in range(2)]
        threads = worker_count(n_jobs)
        learners: list[Sequence[Boosted | GaussianProcess]] = []
        radial, rival, width = list[GaussianProcess](), np.inf, sample.X.shape[1]
        with progress_bar(progress, 3, "learner") as report:
            if not signs.any() and width <= MOST_COLUMNS:
                radial = fit_gaussian_processes(sample, folds, np.ones(width), generator)
                rival = _total_error(radial, sample, folds)
            for seed in seeds:
                cuts = _next_cuts(learners, rival, sample, folds)
                boosted, gains = boost(sample, folds, signs, cuts, seed, rival, threads)
                learners.append(boosted)
                if report:
                    report(len(learners) + bool(radial))
            if not signs.any():
                learners.append(radial or fit_gaussian_processes(sample, folds, gains, generator))
        weights = _blending_weights(learners, sample, folds)
        kept = [models for models, weight in zip(learners, weights, strict=True) if weight]
        return cls(
            [Blend(list(own), weights[weights > 0], units) for own in zip(*kept, strict=True)]
        )

    @classmethod
    def by_user(
        cls,
        template: Template,
        features: Features,
        rows: Rows,
        folds: Folds,
        signs: Indices,
        generator: "np.random.Generator",
        n_jobs: int | None,
        progress: bool,
    ) -> Self:
        tasks = [(train, int(generator.integers(2**31))) for train, _ in folds.splits]
        shared = template, features, rows, signs
        return cls(map_with(_fit_own, shared, tasks, n_jobs, progress, "fold"))

    def of_fold(self, fold: int, features: Features, X: Floats) -> Floats:
        """X is the encoding of the features."""
        model = self.models[fold]
        return model.predict(X) if isinstance(model, Blend) else model.predict(features)

    def state(self) -> list[State]:
        return [
            {
                "own": None,
                "learners": [each.state() for each in model.learners],
                "weights": model.weights,
            }
            if isinstance(model, Blend)
            else {"own": PickleOnly(model.model, NEEDS_PICKLE), "view": model.view}
            for model in self.models
        ]

    @classmethod
    def from_state(cls, states: list[State], units: Units, n_columns: int) -> Self:
        models: list[Blend | Regressor] = []
        for fields in (Fields(state, "regressor") for state in states):
            if fields.has("own"):
                view: Any = fields.text("view", VIEWS)
                models.append(Regressor(fields.pickled("own"), view))
                continue
            parts = [Fields(each, "regressor") for each in fields.states("learners")]
            learners = [
                _LEARNERS[each.text("kind", _LEARNERS)].from_state(each, n_columns)
                for each in parts
            ]
            weights = fields.array("weights", np.float64, (len(learners),), low=0, high=1)
            models.append(Blend(learners, weights, units))
        return cls(models)


def _next_cuts(
    earlier: Sequence[Sequence[Boosted | GaussianProcess]],
    rival: float,
    sample: Sample,
    folds: Folds,
) -> Cuts:
    """Random cuts smooth the best ones. But trees that all but hit most rows, and keep up with
    the smooth `rival`, have found sharp steps. Then what matters is where exactly those lie."""
    if not earlier:
        return "best"
    if _total_error(earlier[0], sample, folds) < 2 * rival < np.inf:
        missed = np.quantile(abs(_errors(earlier[0], sample, folds)), 0.9)
        is_sharp = missed < _ALL_BUT_HIT * abs(sample.y - sample.y.mean()).mean()
        if is_sharp and any(len(np.unique(column)) > BINS for column in sample.X.T):
            return "fine"
    return "random"


def _total_error(
    models: Sequence[Boosted | GaussianProcess], sample: Sample, folds: Folds
) -> float:
    return float((abs(_errors(models, sample, folds)) * sample.weights[folds.held()]).sum())


def _blending_weights(
    learners: Sequence[Sequence[Boosted | GaussianProcess]], sample: Sample, folds: Folds
) -> Floats:
    """The convex weights of least Huber loss out of fold."""
    held, errors = sample.take(folds.held()), [_errors(each, sample, folds) for each in learners]
    weights = np.full(len(errors), 1 / len(errors))
    for _ in range(4):
        missed = (weights[:, None] * errors).sum(axis=0)
        trust = held.weights * huber_weights(missed, huber_bound(missed))
        form = np.array([[(trust * a * b).sum() for a in errors] for b in errors])
        weights = convex_weights(form, 1 / len(missed))
    weights[weights < _LEAST_WEIGHT] = 0
    return np.asarray(weights / weights.sum())


def _errors(models: Sequence[Boosted | GaussianProcess], sample: Sample, folds: Folds) -> Floats:
    """Of the rows of `Folds.held`."""
    pairs = zip(models, folds.splits, strict=True)
    return np.concatenate(
        [model.predict(sample.X[test]) - sample.y[test] for model, (_, test) in pairs]
    )


def _fit_own(
    shared: tuple[Template, Features, Rows, Indices], task: tuple[Indices, int]
) -> Regressor:
    (template, features, rows, signs), (train, seed) = shared, task
    weights = None if rows.weights is None else rows.weights[train]
    regressor = template.fit(features.take(train), rows.outcomes[train], weights, seed)
    if signs.any():
        probe(regressor.predict, features, signs)
    return regressor
