"""Distributions from point forecasts of the outcome.

A fit goes: `fitting` reads, by a `layout`, into a `history` with `folds` and without `strays`. A
`recipe` then makes its `choices`, and its `weighing` of the members. Each member learns from
`evidence`, which holds the `regression`. The `model` forecasts by `mixing` them.
"""

from idrgraph._methods.stacked.postprocess.fitting import postprocess
from idrgraph._methods.stacked.postprocess.model import PostprocessModel

__all__ = ["PostprocessModel", "postprocess"]
