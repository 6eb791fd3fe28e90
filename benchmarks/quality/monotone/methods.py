"""The methods, by name. Each takes a data frame, its outcomes and the directions of its columns."""

from collections.abc import Callable
from functools import partial

import pandas as pd

import idrgraph as ig

from ...arrays import Array
from ..methods import Predict, forest, tuned_forest
from . import rivals
from .tables import Directions

DirectedMethod = Callable[[pd.DataFrame, Array, Directions], Predict]


def componentwise(X: pd.DataFrame, y: Array, directions: Directions) -> Predict:
    """The paper's estimator, on the columns with a direction alone. Medians fill their gaps."""
    signs = pd.Series(directions)
    medians = X[signs.index].median()

    def rising(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[signs.index].fillna(medians) * signs

    model = ig.fit(rising(X), y, order=ig.Componentwise())
    return lambda new: model.predict(rising(new))


REFERENCE = "LightGBM"
RIVALS: dict[str, DirectedMethod] = {
    REFERENCE: rivals.monotone_lightgbm,
    "EBM": rivals.ebm,
    "tuned LightGBM": rivals.tuned_lightgbm,
    "forest": partial(rivals.on_codes, forest),
    "tuned forest": partial(rivals.on_codes, tuned_forest),
}
OURS: dict[str, DirectedMethod] = {
    "fit": lambda X, y, order: ig.fit(X, y, order=order).predict,
    "subag": lambda X, y, order: ig.subag(X, y, order=order, subsamples=20, seed=0).predict,
    "crossfit": lambda X, y, order: ig.crossfit(X, y, order=order, seed=0).predict,
    "crossfit, no order": lambda X, y, _: ig.crossfit(X, y, seed=0).predict,
    "componentwise": componentwise,
}
METHODS = OURS | RIVALS
