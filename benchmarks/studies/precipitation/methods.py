"""Each method as a function from training days and new days to CDFs on a shared grid."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

import idrgraph as ig

from ...arrays import Array
from ...rain import Days
from . import bma, emos, hclr

Method = Callable[[Days, Days], ig.Forecast]

WINDOW = 720
# Continuous forecasts are scored as step functions with these atoms, in mm.
GRID = 300 * np.linspace(0, 1, 3001) ** 3


class Baseline:
    """Trained on the last ``window`` days, starting from its previous fit."""

    def __init__(self, module: ModuleType, window: int | None) -> None:
        self._module = module
        self._days = slice(None if window is None else -window, None)
        self._parameters: Any = None

    def __call__(self, train: Days, new: Days) -> ig.Forecast:
        self._parameters = self._module.fit(train[self._days], self._parameters)
        cdf: Array = self._module.cdf(self._parameters, new, (GRID[:-1] + GRID[1:]) / 2)
        cdf = np.maximum.accumulate(cdf.clip(0, 1), axis=1)
        return ig.Forecast.from_cdf(GRID, np.column_stack([cdf, np.ones(len(new))]))


def _componentwise(train: Days, new: Days) -> ig.Forecast:
    return ig.fit(train.three, train.y).predict(new.three)


def _subagged(train: Days, new: Days) -> ig.Forecast:
    halves = [range(first, len(train), 2) for first in (0, 1)]
    return ig.subag(train.three, train.y, subsamples=halves).predict(new.three)


def _increasing_convex(train: Days, new: Days) -> ig.Forecast:
    order = ig.IncreasingConvex(range(1, 51))
    return ig.fit(train.without_control, train.y, order=order).predict(new.without_control)


def methods() -> dict[str, Method]:
    return {
        "ensemble": lambda train, new: ig.Forecast.from_ensemble(new.members),
        "BMA": Baseline(bma, WINDOW),
        "EMOS": Baseline(emos, WINDOW),
        "HCLR": Baseline(hclr, None),
        "IDR componentwise": _componentwise,
        "IDR subagged": _subagged,
        "IDR increasing convex": _increasing_convex,
    }
