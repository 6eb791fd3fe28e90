"""Where the names in old pickles lead today.

Release 0.1.0 pickled forecasts, graphs and small results by the paths of their classes. A class
that moves or is renamed gets a line in `MOVED`, and is otherwise free to go anywhere.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# From an old "module" or "module:name" to today's, within the package. A name overrides its module.
MOVED = {
    "_averaging.average": "_idr.average",
    "_averaging.index": "_methods.index.model",
    "_averaging.linear": "_learners.ridge",
    "_averaging.lines": "_idr.univariate",
    "_averaging.ranges": "_methods.stacked.outcome_bounds",
    "_averaging.regressors": "_methods.index.regressors",
    "_averaging.subag": "_methods.subag",
    "_backtest.backtest": "_methods.backtest.backtest",
    "_conformal": "_methods.conformal",
    "_crossfit.boosting": "_learners.boosting",
    "_crossfit.centre": "_learners.point_model",
    "_crossfit.encoding": "_learners.encoding",
    "_crossfit.fitting": "_methods.stacked.crossfit.fitting",
    "_crossfit.folds": "_learners.folds",
    "_crossfit.forest": "_learners.forest",
    "_crossfit.members": "_methods.stacked.crossfit.members",
    "_crossfit.model": "_methods.stacked.crossfit.model",
    "_crossfit.radial": "_learners.gaussian_process",
    "_crossfit.sample": "_learners.sample",
    "_crossfit.stages": "_methods.stacked.crossfit.stages",
    "_crossfit.trees": "_learners.trees",
    "_forecast.smooth": "_forecast.smooth.forecast",
    "_forecast.tuning": "_forecast.smooth.tuning",
    "_labelled.field": "xarray._field",
    "_labelled.model": "xarray._model",
    "_labelled.tiles": "xarray._tiles",
    "_load": "_saving.load",
    "_many.cells": "_methods.many.cells",
    "_many.many": "_methods.many.model",
    "_model.base": "_idr.base",
    "_model.bounds": "_idr.bounds",
    "_model.explanation": "_idr.explanation",
    "_model.fitting": "_idr.fitting",
    "_model.model": "_idr.model",
    "_model.predictions": "_idr.predictions",
    "_model.rows": "_idr.rows",
    "_model.solution": "_idr.solution",
    "_model.verification": "_idr.verification",
    "_postprocess.members": "_methods.stacked.postprocess.members",
    "_postprocess.model": "_methods.stacked.postprocess.model",
    "_selection.select": "_methods.selection.select",
    "_selection.validation": "_methods.selection.validation",
    "_solver.problem": "_idr.problem",
    "_survival.censored": "_methods.survival.censored",
    "_survival.hazard": "_methods.survival.hazard",
    "_survival.recursive": "_methods.survival.recursive",
    "_survival.times": "_methods.survival.times",
    "_table.axes": "_input.axes",
    "_table.column": "_input.column",
    "_table.features": "_input.features",
    "_table.regressors": "_learners.regressors",
    "_table.table": "_input.table",
    "_averaging.lines:Line": "_idr.univariate:UnivariateIDR",
    "_averaging.ranges:Range": "_methods.stacked.outcome_bounds:OutcomeBounds",
    "_crossfit.centre:Centre": "_learners.point_model:PointModel",
    "_crossfit.radial:Radial": "_learners.gaussian_process:GaussianProcess",
    "_forecast.maps:Transformed": "_forecast.functions:Transformed",
    "_many.many:fit_many": "_methods.many.fitting:fit_many",
    "_model.fitting:isotonic_regression": "_idr.isotonic:isotonic_regression",
    "_model.solution:Predictions": "_idr.predictions:Predictions",
}


def keep_old_paths() -> None:
    """Make each old module importable. Nothing is looked up until a pickle asks for it."""
    for path in MOVED:
        old = path.partition(":")[0]
        parts = ["idrgraph", *old.split(".")]
        for name in (".".join(parts[:end]) for end in range(2, len(parts) + 1)):
            module = sys.modules.setdefault(name, ModuleType(name))
        vars(module)["__getattr__"] = partial(_find, old)


def _find(old: str, name: str) -> Any:
    path = MOVED.get(f"{old}:{name}") or (old in MOVED and f"{MOVED[old]}:{name}")
    # Tools that scan all modules ask for names such as __file__, which must import nothing.
    if not path or name.startswith("__"):
        raise AttributeError(f"module 'idrgraph.{old}' has no attribute {name!r}")
    module, _, name = path.partition(":")
    return getattr(import_module(f"idrgraph.{module}"), name)
