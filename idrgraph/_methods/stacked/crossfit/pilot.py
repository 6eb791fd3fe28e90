"""Choosing the scale of the outcome, by a quick and rough fit on each."""

from dataclasses import replace

import numpy as np

from idrgraph._learners.boosting import boost
from idrgraph._learners.folds import Folds
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.scales import OutcomeScale, pinball_loss
from idrgraph._support.arrays import Indices, normalised_weights

_MOST_ROWS = 3000  # In a fold, to learn from and to score. They bound the time.
_ENOUGH_SCORED = 1000  # Once the folds so far hold out so many rows, the others are spared.
_LEVELS = (np.arange(20) + 0.5) / 20
_FEWEST_ROWS = 50  # Fewer cannot tell the scales apart.
_MARGIN = 0.003  # The fraction of the identity's loss that another scale must save.


def choose_scale(data: Data, generator: "np.random.Generator", threads: int) -> OutcomeScale:
    """The scale on which boosted trees plus their errors forecast held-out rows best."""
    y = data.rows.present().outcomes
    scales = OutcomeScale.candidates(y)
    if len(scales) == 1 or len(y) < _FEWEST_ROWS:
        return scales[0]

    def some(rows: Indices) -> Indices:
        return np.sort(generator.permutation(rows)[:_MOST_ROWS])

    splits, scored = [], 0
    for k, _ in sorted(data.folds.voting(), key=lambda fold: -fold[1]):
        train, test = data.folds.splits[k]
        if len(test) and scored < _ENOUGH_SCORED:
            splits.append((some(train), some(test)))
            scored += len(test)
    folds, losses = Folds(splits, np.ones(len(splits))), []
    held = data.rows.take(folds.held())
    weights, signs = normalised_weights(held.weights, len(held)), data.directions.signs
    for scale in scales:
        own = replace(data, folds=folds, scale=scale)
        sample = own.sample()
        models, _ = boost(sample, folds, signs, "best", 0, np.inf, threads, is_pilot=True)
        parts = [
            each.predict(sample.X[test]) for each, (_, test) in zip(models, splits, strict=True)
        ]
        index = own.units.back(np.concatenate(parts))
        errors = scale.forward(held.outcomes) - index
        errors = np.quantile(errors, _LEVELS, weights=weights, method="inverted_cdf")
        quantiles = scale.inverse(index[:, np.newaxis] + errors).clip(y.min())
        losses.append(pinball_loss(quantiles, held.outcomes, weights))
    return scales[int(np.argmin(np.array(losses) * [1 - _MARGIN, 1, 1]))]
