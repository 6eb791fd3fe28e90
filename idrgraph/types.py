"""The types of what idrgraph's functions accept and return, for annotations and isinstance.

None of them is made by calling it. `restore` is the function that pickles name.
"""

from idrgraph._forecast.rounding import QuantileSide
from idrgraph._graph.antichains import WidthGrowth
from idrgraph._graph.comparability import FactorEffect, Share
from idrgraph._graph.queries import Coverage, Neighbors
from idrgraph._graph.summary import Summary
from idrgraph._idr.confidence import ConfidenceBands
from idrgraph._idr.explanation import Explanation
from idrgraph._idr.rowless import RowlessModel
from idrgraph._idr.verification import Verification
from idrgraph._methods.copula import Copula
from idrgraph._methods.order_check.result import OrderCheck, Violation
from idrgraph._methods.selection.select import Selection
from idrgraph._methods.selection.validation import Candidate
from idrgraph._methods.survival.censored import CensoredModel
from idrgraph._methods.survival.hazard import HazardModel
from idrgraph._order import OrderLike
from idrgraph._saving import ModelFileError
from idrgraph._saving.saveable import restore
from idrgraph._support.aliases import (
    ArrowTable,
    ColumnLike,
    Columns,
    Outcome,
    Outcomes,
    PointLike,
    Regressor,
    Splits,
    Splitter,
    TableLike,
)
from idrgraph._support.limits import Limits
from idrgraph._support.options import Seed
from idrgraph.scores._calibration import IntervalCoverage, MarginalCalibration
from idrgraph.scores._cases import AnyForecast
from idrgraph.scores._comparison import DieboldMariano
from idrgraph.scores._decomposition import Decomposition
from idrgraph.scores._reliability import Reliability, ThresholdCalibration

__all__ = [
    "AnyForecast",
    "ArrowTable",
    "Candidate",
    "CensoredModel",
    "ColumnLike",
    "Columns",
    "ConfidenceBands",
    "Copula",
    "Coverage",
    "Decomposition",
    "DieboldMariano",
    "Explanation",
    "FactorEffect",
    "HazardModel",
    "IntervalCoverage",
    "Limits",
    "MarginalCalibration",
    "ModelFileError",
    "Neighbors",
    "OrderCheck",
    "OrderLike",
    "Outcome",
    "Outcomes",
    "PointLike",
    "QuantileSide",
    "Regressor",
    "Reliability",
    "RowlessModel",
    "Seed",
    "Selection",
    "Share",
    "Splits",
    "Splitter",
    "Summary",
    "TableLike",
    "ThresholdCalibration",
    "Verification",
    "Violation",
    "WidthGrowth",
    "restore",
]
