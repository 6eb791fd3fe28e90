"""Choosing the scale, and the terms of the regression, by forecasts of rows that were held out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.stacking import effective_rows
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.lines import SLOPE_PRIOR, slopes_and_errors
from idrgraph._methods.stacked.postprocess.members import even_quantiles
from idrgraph._methods.stacked.postprocess.regression_members import logistic_quantiles
from idrgraph._methods.stacked.scales import OutcomeScale, pinball_loss
from idrgraph._support.arrays import Floats, Indices, Offsets, normalised_weights
from idrgraph._support.runner import run_all

_QUANTILES = 20  # Their pinball loss stands in for the CRPS, at a fraction of its cost.
# Another scale must lower the loss of the identity by this fraction, over the number of rows.
_MARGIN_OF_SCALE = 4.0


class Change(NamedTuple):
    """Other settings for the regression, and the fraction of the loss that they must save."""

    settings: dict[str, Any]
    margin: float


# Held-out stretches lie between others, which flatters any term that can mimic a passing spell. The
# margins are about what such terms seemed to gain, out of fold, where they lost in later rows.
_SEASON = Change({"harmonics": 2}, 0.005)  # A third harmonic gained nothing on temperature or rain.
_STATIONS = Change({"station_terms": "bias and spread"}, 0.0)
_STATION_SLOPES = Change({"station_terms": "bias, spread and slopes"}, 0.02)


def choose_scale(whole: Evidence, fold_of_row: Indices, scored: Offsets) -> OutcomeScale:
    """The scale on which a straight line in the points' mean, plus its errors, does best.

    `whole` is on the identity scale, and `scored` are the rows whose forecasts are compared.
    """
    y, scales = whole.y[scored], OutcomeScale.candidates(whole.y)
    if len(scales) == 1:
        return scales[0]
    points, fold_of_row = whole.rows.points[scored], fold_of_row[scored]
    weights = normalised_weights(None if whole.weights is None else whole.weights[scored], len(y))
    x = np.array(
        [np.einsum("ij,j->i", each.forward(points), whole.column_weights) for each in scales]
    ).T
    z = np.array([each.forward(y) for each in scales]).T
    losses = np.zeros(len(scales))
    for fold in np.unique(fold_of_row):
        test, train = fold_of_row == fold, fold_of_row != fold
        if not train.any():
            continue
        rows = weights[train] / weights[train].sum()
        line = x * slopes_and_errors(x[train], z[train], rows, SLOPE_PRIOR)[0]
        errors = even_quantiles(
            (z - line)[train].T, None if whole.weights is None else rows, _QUANTILES
        )
        quantiles = [
            each.inverse(line[test, k, np.newaxis] + errors[k]) for k, each in enumerate(scales)
        ]
        losses += _loss(np.array(quantiles), y[test], weights[test], whole)
    losses[1:] *= 1 + _MARGIN_OF_SCALE / effective_rows(weights)
    return scales[int(losses.argmin())]


def choose_terms(
    folds: Sequence[Evidence],
    tests: Sequence[Offsets],
    whole: Evidence,
    threads: int,
) -> Sequence[Evidence]:
    """The folds under the best settings. Each change is kept if it does better in most of them."""
    weights = normalised_weights(whole.weights, len(whole.y))

    def losses(folds: Sequence[Evidence]) -> Floats:
        found = np.empty(len(folds))

        def rate(k: int) -> None:
            fold, test = folds[k], tests[k]
            location, spread = fold.regression.at(fold.summary(whole.cases.take(test)))
            errors = spread[:, np.newaxis] * logistic_quantiles(_QUANTILES)
            quantiles = fold.scale.inverse(location[:, np.newaxis] + errors)
            found[k] = _loss(quantiles, whole.y[test], weights[test], whole)

        run_all(rate, range(len(folds)), threads)
        return found

    has_stations, has_season = whole.cases.station is not None, whole.cases.season is not None
    changes = [_STATIONS] * has_stations + [_SEASON] * has_season + [_STATION_SLOPES] * has_stations
    least = losses(folds) if changes else np.empty(0)
    for change in changes:
        settings = replace(folds[0].settings, **change.settings)
        rivals = [replace(fold, settings=settings) for fold in folds]
        found = losses(rivals)
        if found.sum() < (1 - change.margin) * least.sum() and (found < least).mean() > 0.5:
            folds, least = rivals, found
    return folds


def _loss(quantiles: Floats, y: Floats, weights: Floats, whole: Evidence) -> Floats:
    confined = np.minimum(np.maximum(quantiles, whole.bounds.lower), whole.bounds.upper)
    return pinball_loss(confined, y, weights)
