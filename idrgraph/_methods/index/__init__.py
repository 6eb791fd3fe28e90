"""The distributional index model."""

from idrgraph._methods.index.model import IndexModel, fit_index

__all__ = ["IndexModel", "fit_index"]
