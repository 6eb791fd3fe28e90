"""Ensemble model output statistics (EMOS), the textbook rival of postprocess.

The outcome is logistic, or for rain its root is, censored at 0. The location and the log of the
scale are linear in the ensemble's mean and log spread, and in yearly harmonics or in each station's
shrunk bias and size of error. The fit is by maximum likelihood.
"""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

import idrgraph as ig

from ..arrays import Array
from .methods import LEVELS

_SHRINKING_ROWS = 3
_LEAST_SPREAD = 0.01


def emos(train: Any, test: Any, members: list[str], *, is_rain: bool) -> ig.Forecast:
    """The tables have the columns date and obs, and perhaps station."""
    scaled = np.sqrt if is_rain else np.asarray
    y, origin = scaled(train["obs"].to_numpy()), scaled(train[members].to_numpy()).mean()

    def design(rows: Any) -> tuple[Array, Array]:
        points = scaled(rows[members].to_numpy())
        of_location = [np.ones(len(rows)), points.mean(axis=1) - origin]
        of_scale = [np.ones(len(rows)), np.log(points.std(axis=1) + _LEAST_SPREAD)]
        if "station" in rows:
            bias, size = _station_terms(train, rows, members)
            return np.array([*of_location, bias]), np.array([*of_scale, size])
        angle = 2 * np.pi * rows["date"].dt.day_of_year.to_numpy() / 365.25
        waves = [wave(k * angle) for k in (1, 2) for wave in (np.sin, np.cos)]
        return np.array(of_location + waves), np.array(of_scale + waves)

    (A, B), is_dry = design(train), is_rain & (y == 0)

    def loss(coefficients: Array) -> tuple[float, Array]:
        log_scale = coefficients[len(A) :] @ B
        z = (y - origin - coefficients[: len(A)] @ A) / np.exp(log_scale)
        value = -log_expit(z) + ~is_dry * (log_scale - log_expit(-z))
        by_z = -expit(-z) + ~is_dry * expit(z)
        slopes = np.r_[A @ (-by_z / np.exp(log_scale)), B @ (~is_dry - by_z * z)]
        return value.mean(), slopes / len(y)

    best = minimize(loss, np.eye(len(A) + len(B))[1], jac=True).x
    of_location, of_scale = design(test)
    location, scale = origin + best[: len(A)] @ of_location, np.exp(best[len(A) :] @ of_scale)
    quantiles = location[:, None] + scale[:, None] * logit(LEVELS)
    return ig.Forecast.from_ensemble(quantiles.clip(0) ** 2 if is_rain else quantiles)


def _station_terms(train: Any, rows: Any, members: list[str]) -> tuple[Array, Array]:
    """A training row is left out of its own station's means."""

    def shrunk(values: Any, rows: Any) -> Array:
        groups, is_own = values.groupby(train["station"]), rows is train
        totals, counts = (
            rows["station"].map(each).fillna(0) for each in (groups.sum(), groups.size())
        )
        totals = totals - (values if is_own else 0) + _SHRINKING_ROWS * values.mean()
        return (totals / (counts - is_own + _SHRINKING_ROWS)).to_numpy()

    errors = train["obs"] - train[members].mean(axis=1)
    return shrunk(errors, rows), np.log(shrunk(abs(errors - shrunk(errors, train)), rows))
