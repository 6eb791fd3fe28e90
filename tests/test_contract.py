from functools import partial

import numpy as np
import pytest

import idrgraph as ig
from tests.contract import Y, check_model, check_score

MODELS = {
    "fit": ig.fit,
    "learned": partial(ig.fit, order=ig.Learned(strength=0.5)),
    "ensemble": partial(ig.fit, order=ig.IncreasingConvex()),
    "subag": partial(ig.subag, subsamples=2, seed=0, order=ig.Learned(ig.Stochastic([0, 1]))),
    "index": partial(ig.fit_index, splits=2, seed=0),
    "postprocess": ig.postprocess,
    "crossfit": partial(ig.crossfit, folds=2),
    "crossfit under an order": partial(ig.crossfit, folds=2, order=ig.Componentwise()),
    "hazard": partial(ig.fit_hazard, order=ig.Lexicographic()),
}
SCORES = {
    "crps": ig.scores.crps,
    "brier": partial(ig.scores.brier, threshold=1),
    "quantile": partial(ig.scores.quantile_score, level=0.3),
    "interval": partial(ig.scores.interval_score, coverage=0.8),
    "weighted": partial(ig.scores.threshold_weighted_crps, lower=1),
}


@pytest.mark.parametrize("name", MODELS)
def test_models(name):
    check_model(MODELS[name])


@pytest.mark.parametrize("name", SCORES)
def test_scores(name):
    check_score(SCORES[name])


def test_the_checks_can_fail():
    with pytest.raises(AssertionError):
        check_model(partial(ig.subag, subsamples=2))  # It has no seed.
    with pytest.raises(AssertionError):
        check_score(lambda forecast, y, missing=None: abs(np.asarray(y) - Y[: len(y)]))
