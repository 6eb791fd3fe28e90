"""Colouring by a quantile or a probability."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.arguments import read_levels
from idrgraph._graph.display import value_text, with_unit
from idrgraph._support.aliases import Outcome
from idrgraph._support.arrays import Floats
from idrgraph.plot._style import Axes


class Shading(NamedTuple):
    """A value for each case. Larger outcomes are lighter, whichever is shown."""

    values: Floats
    title: str
    colours: str

    @classmethod
    def of(cls, forecast: Forecast, level: float | None, threshold: Outcome | None) -> "Shading":
        if threshold is None:
            level = float(read_levels(0.5 if level is None else level, "level", ndim=0))
            title = "median" if level == 0.5 else f"{100 * level:.10g}% quantile"
            values = np.ma.masked_invalid(forecast.quantile(level))
            return cls(values, with_unit(title, forecast._unit), "viridis")
        if level is not None:
            raise ValueError("Pass level for a quantile or threshold for a probability, not both.")
        z = forecast._points(threshold, "threshold", 0)
        title = f"P(Y ≤ {with_unit(value_text(float(z), 6), forecast._unit)})"
        return cls(forecast.cdf(z), title, "viridis_r")

    def add_key(self, ax: Axes, drawn: Any) -> None:
        ax.figure.colorbar(drawn, ax=ax, label=self.title)
