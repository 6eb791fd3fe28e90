"""Scores and calibration diagnostics, for any `Forecast` or `SmoothForecast`.

Scores take ``(forecast, y, ...)`` and return a value per case; lower is better. Given k thresholds
or levels, they return shape (n, k).

A missing outcome is an error. With ``missing="skip"`` its score is NaN, to be averaged with
``numpy.nanmean``, and the diagnostics count only the cases that have an outcome.
"""

from idrgraph.scores._calibration import (
    interval_coverage,
    marginal_calibration,
    pit,
    pit_histogram,
)
from idrgraph.scores._censored import censored_brier, censored_crps
from idrgraph.scores._comparison import diebold_mariano, skill
from idrgraph.scores._crps import crps, quantile_weighted_crps, threshold_weighted_crps
from idrgraph.scores._decomposition import decompose_crps, potential_crps, potential_skill
from idrgraph.scores._pointwise import (
    brier,
    elementary_probability_score,
    elementary_quantile_score,
    interval_score,
    quantile_score,
    weighted_interval_score,
)
from idrgraph.scores._reliability import reliability, threshold_calibration

__all__ = [
    "brier",
    "censored_brier",
    "censored_crps",
    "crps",
    "decompose_crps",
    "diebold_mariano",
    "elementary_probability_score",
    "elementary_quantile_score",
    "interval_coverage",
    "interval_score",
    "marginal_calibration",
    "pit",
    "pit_histogram",
    "potential_crps",
    "potential_skill",
    "quantile_score",
    "quantile_weighted_crps",
    "reliability",
    "skill",
    "threshold_calibration",
    "threshold_weighted_crps",
    "weighted_interval_score",
]
