"""Each kind of work, done by idrgraph."""

from functools import partial
from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task
from .questions import CHECKED, LEVELS, REPEATS, THRESHOLD

QUESTIONS = {
    "cdf": lambda forecast, y: forecast.cdf(THRESHOLD),
    "median": lambda forecast, y: forecast.quantile(0.5),
    "99 quantiles": lambda forecast, y: forecast.quantile(LEVELS),
    "mean": lambda forecast, y: forecast.mean(),
    "CRPS": ig.scores.crps,
    "mirrored median": lambda forecast, y: forecast.scale(-1).quantile(0.5),
    "clipped CRPS": lambda forecast, y: ig.scores.crps(forecast.clip(1), y),
    "cdf_at": lambda forecast, y: forecast.cdf_at(y),
    "PIT": lambda forecast, y: ig.scores.pit(forecast, y, seed=0),
}


def ask(data: Data, n_jobs: int, question: str, members: int) -> Task:
    """The error is from the same question to whole CDFs."""
    X, y, new, y_new = data["X"], data["y"], data["X_new"], data["y_new"]
    fit = partial(ig.subag, subsamples=members, seed=0) if members else ig.fit
    model = fit(X, y, order=ig.Componentwise())

    def error(found: Any) -> float:
        whole = ig.Forecast.from_cdf(
            model.thresholds, model.predict(new[CHECKED]).cdf(model.thresholds)
        )
        return abs(found[CHECKED] - QUESTIONS[question](whole, y_new[CHECKED])).max()

    return Task(lambda: QUESTIONS[question](model.predict(new), y_new), lambda a: a[CHECKED], error)


def small(data: Data, n_jobs: int) -> Task:
    X, y, new = data["X"], data["y"], data["X_new"]
    return Task(
        lambda: [ig.fit(X, y).predict(new).quantile(0.5) for _ in range(REPEATS)][-1],
        scale=1 / REPEATS,
    )


def smooth(data: Data, n_jobs: int, question: str) -> Task:
    from scipy import integrate, stats

    forecast, y = ig.fit(data["X"], data["y"]).predict(data["X_new"]), data["y_new"]
    if question == "kernel":
        return Task(forecast.smooth, lambda found: [found.bandwidth])
    smoothed, (points, masses) = forecast.smooth(), forecast.atoms(0)

    def cdf(z: float) -> float:
        return masses @ stats.t.cdf((z - points) / smoothed.bandwidth, smoothed.df)

    def error(scores: Any) -> float:
        left = integrate.quad(lambda z: cdf(z) ** 2, -np.inf, y[0], limit=500, epsabs=1e-11)
        right = integrate.quad(lambda z: (1 - cdf(z)) ** 2, y[0], np.inf, limit=500, epsabs=1e-11)
        return abs(scores[0] - left[0] - right[0])

    if question == "CRPS":
        return Task(lambda: smoothed.crps(y), error=error)
    levels = np.array([0.05, 0.5, 0.95])
    return Task(
        lambda: smoothed.quantile(levels), error=lambda q: abs([*map(cdf, q[0])] - levels).max()
    )
