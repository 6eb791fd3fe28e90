"""Each kind of work, done by idrgraph."""

from functools import partial
from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task

_ORDER = ig.Componentwise()
_CHECKED = 20  # Cases that are held to whole CDFs.
ONE_BY_ONE = 20  # Cases that are asked alone, in one timing.


def _answer(forecast: ig.Forecast, question: str, y: Any) -> Any:
    return ig.scores.crps(forecast, y) if question == "CRPS" else forecast.quantile(0.5)


def _error(model: Any, data: Data, question: str, found: Any) -> float:
    z = model.thresholds
    whole = ig.Forecast.from_cdf(z, model.predict(data["X_new"][:_CHECKED]).cdf(z))
    return abs(found[:_CHECKED] - _answer(whole, question, data["y_new"][:_CHECKED])).max()


def fit(data: Data, n_jobs: int, question: str, members: int) -> Task:
    """A fit alone is held to a solve from nothing at the median, and medians to whole CDFs."""
    X, y = data["X"], data["y"]

    def with_medians() -> Any:
        model = ig.fit(X, y, order=_ORDER, n_jobs=n_jobs)
        return model, model.predict(data["X_new"], n_jobs=n_jobs).quantile(0.5)

    def error(model: ig.Model) -> float:
        z = np.median(y)
        return abs(model.fitted().cdf(z) - (1 - ig.isotonic_regression(X, y > z))).max()

    if question == "fit":
        return Task(
            lambda: ig.fit(X, y, order=_ORDER, n_jobs=n_jobs),
            lambda _: [],
            error,
            lambda model: model,
        )
    return Task(
        with_medians, lambda both: both[1], lambda both: _error(both[0], data, question, both[1])
    )


def ask(data: Data, n_jobs: int, question: str, members: int) -> Task:
    X, y, new = data["X"], data["y"], data["X_new"]
    averaged = partial(ig.subag, subsamples=members, size=len(y) // 3, seed=0)
    model = (averaged if members else ig.fit)(X, y, order=_ORDER)

    def error(found: Any) -> float:
        return _error(model, data, question, found)

    def one_by_one() -> Any:
        return np.ravel([model.predict(row[None]).quantile(0.5) for row in new[:ONE_BY_ONE]])

    if question == "one median":
        return Task(one_by_one, error=error, scale=1 / ONE_BY_ONE)
    return Task(
        lambda: _answer(model.predict(new, n_jobs=n_jobs), question, data["y_new"]), error=error
    )
