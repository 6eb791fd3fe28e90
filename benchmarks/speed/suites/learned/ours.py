"""Each kind of work, done by idrgraph."""

from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task
from .tables import DIRECTIONS, ONE_BY_ONE, as_held

_CHECKED = 100  # Cases that are held to whole CDFs.
_QUESTIONS = {
    "means": lambda forecast, y: forecast.mean(),
    "one mean": lambda forecast, y: forecast.mean(),
    "three quantiles": lambda forecast, y: forecast.quantile([0.05, 0.5, 0.95]),
    "CRPS": ig.scores.crps,
}


def work(data: Data, n_jobs: int, question: str, members: int, form: str) -> Task:
    """With no question, the fit is timed. Answers are held to those from whole CDFs."""
    (X, new), y, y_new = as_held(data, form), data["y"], data["y_new"]
    order = ig.Learned() if form == "array" else DIRECTIONS

    def fit() -> Any:
        if members:
            return ig.subag(X, y, subsamples=members, order=order, seed=0, n_jobs=n_jobs)
        return ig.fit(X, y, order=order, n_jobs=n_jobs)

    if not question:
        return Task(fit, lambda _: [], None if members else lambda model: not model.verify())
    model, ask = fit(), _QUESTIONS[question]

    def error(found: Any) -> float:
        z = model.thresholds
        whole = ig.Forecast.from_cdf(z, model.predict(new[:_CHECKED]).cdf(z))
        expected = ask(whole, y_new[:_CHECKED])
        return abs(np.reshape(found[:_CHECKED], expected.shape) - expected).max() / y.std()

    if question == "one mean":
        rows = list(new[:ONE_BY_ONE, None])
        return Task(
            lambda: [model.predict(row).mean() for row in rows], error=error, scale=1 / ONE_BY_ONE
        )
    return Task(lambda: ask(model.predict(new, n_jobs=n_jobs), y_new), error=error)
