"""Pictures of orders, forecasts and their calibration. They need the ``plot`` extra.

Each function draws on ``ax``, or on new axes if that is None, and returns the axes.
"""

from idrgraph.plot._effects import effects
from idrgraph.plot._evaluation import decomposition, murphy, pit_ecdf, pit_histogram, reliability
from idrgraph.plot._forecasts import cdf, fan, survival
from idrgraph.plot._hasse import hasse
from idrgraph.plot._orders import regions, width_growth
from idrgraph.plot._surface import surface
from idrgraph.plot._violations import violations

__all__ = [
    "cdf",
    "decomposition",
    "effects",
    "fan",
    "hasse",
    "murphy",
    "pit_ecdf",
    "pit_histogram",
    "regions",
    "reliability",
    "surface",
    "survival",
    "violations",
    "width_growth",
]
