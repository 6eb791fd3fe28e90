"""Distributions from point forecasts of the outcome."""

from idrgraph._methods.stacked.postprocess.model import PostprocessModel, postprocess

__all__ = ["PostprocessModel", "postprocess"]
