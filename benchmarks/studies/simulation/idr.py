"""IDR, on all rows and subagged."""

import idrgraph as ig

from ...arrays import Array
from .scenarios import Replicate


def score(replicate: Replicate) -> Array:
    model = ig.fit(replicate.x, replicate.y, order=ig.Componentwise())
    return ig.scores.crps(model.predict(replicate.x_new), replicate.y_new)


def score_subagged(replicate: Replicate) -> Array:
    model = ig.subag(
        replicate.x,
        replicate.y,
        subsamples=100,
        size=0.5,
        seed=replicate.seed,
        order=ig.Componentwise(),
    )
    return ig.scores.crps(model.predict(replicate.x_new), replicate.y_new)
