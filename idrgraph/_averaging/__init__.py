"""Models that average the forecasts of many fits."""

from idrgraph._averaging.index import IndexModel, fit_index
from idrgraph._averaging.subag import SubaggedModel, subag

__all__ = ["IndexModel", "SubaggedModel", "fit_index", "subag"]
