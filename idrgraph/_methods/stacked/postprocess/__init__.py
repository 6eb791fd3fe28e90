"""Distributions from point forecasts of the outcome.

`fitting` reads the user's table, by a `layout`, into a `history` without `strays`. A `pool` is the
mixture for some of its rows: one for all of them, and one for each of the `stations` that gains by
it. `learning` makes a pool's choices out of fold. Its `members` learn from `evidence`: the weights
of the `columns`, the filling of their `gaps`, and a `regression` that also takes the `predictors`.
"""

from idrgraph._methods.stacked.postprocess.fitting import postprocess
from idrgraph._methods.stacked.postprocess.model import PostprocessModel

__all__ = ["PostprocessModel", "postprocess"]
