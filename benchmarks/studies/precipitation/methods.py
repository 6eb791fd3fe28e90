"""Each method for `idrgraph.backtest`: from the 52 members and the rain to a model."""

from collections.abc import Callable
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

import idrgraph as ig

from ...arrays import Array
from ...rain import Days
from . import bma, emos, hclr

Method = Callable[[Array, Array], Any]

# The others learn from all earlier days.
WINDOWS = {"BMA": "720D", "EMOS": "720D"}
# Continuous forecasts are scored as step functions with these atoms, in mm.
GRID = 300 * np.linspace(0, 1, 3001) ** 3


class Baseline:
    """Each fit starts from the one before."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module
        self._parameters: Any = None

    def __call__(self, members: Array, y: Array) -> Any:
        self._parameters = self._module.fit(Days(members, y), self._parameters)
        return SimpleNamespace(predict=partial(self._predict, self._parameters))

    def _predict(self, parameters: Any, members: Array) -> ig.Forecast:
        cdf: Array = self._module.cdf(parameters, _days(members), (GRID[:-1] + GRID[1:]) / 2)
        cdf = np.maximum.accumulate(cdf.clip(0, 1), axis=1)
        return ig.Forecast.from_cdf(GRID, np.column_stack([cdf, np.ones(len(members))]))


def _days(members: Array) -> Days:
    return Days(members, np.zeros(len(members)))


def _on_three(fit: Method) -> Method:
    def method(members: Array, y: Array) -> Any:
        model = fit(_days(members).three, y)
        return SimpleNamespace(predict=lambda new: model.predict(_days(new).three))

    return method


def _odd_and_even(X: Array, y: Array) -> ig.SubaggedModel:
    halves = [range(first, len(y), 2) for first in (0, 1)]
    return ig.subag(X, y, subsamples=halves, order=ig.Componentwise())


def methods() -> dict[str, Method]:
    return {
        "ensemble": lambda members, y: SimpleNamespace(predict=ig.Forecast.from_ensemble),
        "BMA": Baseline(bma),
        "EMOS": Baseline(emos),
        "HCLR": Baseline(hclr),
        "IDR componentwise": _on_three(partial(ig.fit, order=ig.Componentwise())),
        "IDR subagged": _on_three(_odd_and_even),
        "IDR increasing convex": partial(
            ig.fit, order=ig.Ignored(1) * ig.IncreasingConvex(range(2, 52))
        ),
        "postprocess": partial(ig.postprocess, lower=0),
    }
