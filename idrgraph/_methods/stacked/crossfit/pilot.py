"""Choosing the scale of the outcome, by a quick and rough fit on each."""

import numpy as np

from idrgraph._learners.boosting import boost
from idrgraph._learners.folds import Folds
from idrgraph._learners.point_model import Work
from idrgraph._learners.sample import Sample
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.scales import OutcomeScale, pinball_loss
from idrgraph._support.arrays import normalised_weights
from idrgraph._support.folds import at_most
from idrgraph._support.runner import worker_count

_MOST_ROWS = 3000  # In a fold, to learn from and to score. They bound the time.
_ENOUGH_SCORED = 1000  # Once the folds so far hold out so many rows, the others are spared.
_LEVELS = (np.arange(20) + 0.5) / 20
_FEWEST_ROWS = 50  # Fewer cannot tell the scales apart.
_MARGIN = 0.003  # The fraction of the identity's loss that another scale must save.


def choose_scale(data: Data, sample: Sample, work: Work) -> OutcomeScale:
    """The scale on which boosted trees plus their errors forecast held-out rows best.

    Only the rows of positive weight in the sample count.
    """
    y, own = data.rows.outcomes, data.folds.among(is_used := sample.weights > 0)
    scales = OutcomeScale.candidates(y[is_used])
    if len(scales) == 1 or is_used.sum() < _FEWEST_ROWS:
        return scales[0]
    splits, views, scored = [], [], 0
    for k, _ in sorted(own.voting(), key=lambda fold: -fold[1]):
        if len(own.splits[k][1]) and scored < _ENOUGH_SCORED:
            train, test = (
                at_most(a, _MOST_ROWS, work.generator, data.bundles) for a in own.splits[k]
            )
            splits.append((train, test))
            views.append(sample.in_training[k])
            scored += len(test)
    if not splits:
        return scales[0]
    folds, losses = Folds(splits, np.ones(len(splits))), []
    held, signs, threads = folds.held(), data.directions.signs, worker_count(work.n_jobs)
    weights = normalised_weights(sample.weights[held], len(held))
    for scale in scales:
        scaled, units = sample._replace(in_training=views).of(scale.forward(y))
        models, _ = boost(scaled, folds, signs, "best", 0, np.inf, threads, is_pilot=True)
        parts = [models[k].predict(sample.X[test]) for k, (_, test) in enumerate(splits)]
        index = units.back(np.concatenate(parts))
        errors = scale.forward(y[held]) - index
        errors = np.quantile(errors, _LEVELS, weights=weights, method="inverted_cdf")
        quantiles = scale.inverse(index[:, np.newaxis] + errors).clip(y[is_used].min())
        losses.append(pinball_loss(quantiles, y[held], weights))
    return scales[int(np.argmin(np.array(losses) * [1 - _MARGIN, 1, 1]))]
