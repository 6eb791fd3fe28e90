"""Exact, fast isotonic distributional regression under partial orders.

Start with `fit`. Scores are in `idrgraph.scores`, and pictures in `idrgraph.plot`.
"""

from importlib.machinery import EXTENSION_SUFFIXES as _SUFFIXES
from os.path import exists as _exists

if not any(_exists(f"{__path__[0]}/_core{suffix}") for suffix in _SUFFIXES):
    raise ImportError(
        f"This is the source folder of idrgraph, {__path__[0]}, which is not compiled for this "
        "Python. Started in a checkout, Python finds it before any installed copy. Start Python in "
        "another folder, or compile in place with: pip install -e ."
    )

from idrgraph import plot, scores, types
from idrgraph._forecast import Forecast, SmoothForecast
from idrgraph._graph import OrderGraph, SparseOrderWarning, order_graph
from idrgraph._idr import Bounds, Model, fit, isotonic_regression
from idrgraph._methods.backtest import backtest
from idrgraph._methods.conformal import ConformalBands, conformal
from idrgraph._methods.copula import fit_copula
from idrgraph._methods.index import IndexModel, fit_index
from idrgraph._methods.many import ManyModels, fit_many
from idrgraph._methods.order_check import check_order
from idrgraph._methods.selection import select_order
from idrgraph._methods.stacked.crossfit import CrossfitModel, crossfit
from idrgraph._methods.stacked.postprocess import PostprocessModel, postprocess
from idrgraph._methods.subag import SubaggedModel, subag
from idrgraph._methods.survival import fit_censored, fit_hazard
from idrgraph._order import (
    Componentwise,
    Free,
    FromGraph,
    Ignored,
    IncreasingConvex,
    Learned,
    Lexicographic,
    Nominal,
    Order,
    Stochastic,
)
from idrgraph._saving.load import load
from idrgraph._saving.migrations.paths import keep_old_paths as _keep_old_paths
from idrgraph._support.limits import LimitError, limits
from idrgraph._support.version import RELEASE as _RELEASE

__version__ = _RELEASE

_keep_old_paths()

__all__ = [
    "Bounds",
    "Componentwise",
    "ConformalBands",
    "CrossfitModel",
    "Forecast",
    "Free",
    "FromGraph",
    "Ignored",
    "IncreasingConvex",
    "IndexModel",
    "Learned",
    "Lexicographic",
    "LimitError",
    "ManyModels",
    "Model",
    "Nominal",
    "Order",
    "OrderGraph",
    "PostprocessModel",
    "SmoothForecast",
    "SparseOrderWarning",
    "Stochastic",
    "SubaggedModel",
    "backtest",
    "check_order",
    "conformal",
    "crossfit",
    "fit",
    "fit_censored",
    "fit_copula",
    "fit_hazard",
    "fit_index",
    "fit_many",
    "isotonic_regression",
    "limits",
    "load",
    "order_graph",
    "plot",
    "postprocess",
    "scores",
    "select_order",
    "subag",
    "types",
]
