"""QRF: a quantile regression forest with at least 40 rows in a leaf.

The paper uses ``quantile_forest`` of R's ``grf``, which splits on quantiles and is honest: it
grows a tree on some rows and fills the leaves with others. This version is Meinshausen's forest,
from ``quantile-forest``. It splits on squared error and is not honest. It has 100 trees, each on
a bootstrap sample of half the size, and predicts 100 quantiles, not 991.
"""

import numpy as np
from quantile_forest import RandomForestQuantileRegressor

from ...arrays import Array
from ..crps import ensemble_crps
from .scenarios import Replicate

LEVELS = (np.arange(100) + 0.5) / 100


def score(replicate: Replicate) -> Array:
    forest = RandomForestQuantileRegressor(
        n_estimators=100,
        min_samples_leaf=40,
        max_samples=0.5,
        max_samples_leaf=None,
        random_state=replicate.seed,
    ).fit(replicate.x[:, None], replicate.y)
    quantiles = forest.predict(replicate.x_new[:, None], quantiles=LEVELS.tolist())
    return ensemble_crps(quantiles, replicate.y_new)
