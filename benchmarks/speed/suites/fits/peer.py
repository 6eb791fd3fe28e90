"""Each kind of work, done by isodistrreg as a black box. This runs in the peer's own Python."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
from isodistrreg import IDR

from ....studies.crps import step_crps
from ...data import Data
from ...task import Task, probe

_MEMBERS = list(range(1, 51))
ORDERS = {
    "componentwise": None,
    "increasing convex": [("comp", [0]), ("icx", _MEMBERS)],
    "stochastic": [("comp", [0]), ("sd", _MEMBERS)],
}
_TIMED_CELLS = 300


def fit(data: Data, n_jobs: int, order: str | None = None) -> Task:
    X, y = data["X"], data["y"]
    rows, z = probe(y)

    def answer(model: Any) -> Any:
        if order:  # Kept for predict(), in the run's scratch folder.
            Path(f"{order}.pickle").write_bytes(pickle.dumps(model))
        # Its thresholds may be rounded to float32.
        places = abs(np.asarray(model.thresholds)[:, None] - z).argmin(axis=0)
        return model.cdf(X[rows])[:, places]

    return Task(
        lambda: IDR(y, X, X_order=ORDERS.get(order or ""), n_jobs=n_jobs), answer, model=lambda m: m
    )


def predict(data: Data, n_jobs: int, order: str) -> Task:
    kept = Path(f"{order}.pickle")
    model = pickle.loads(kept.read_bytes()) if kept.exists() else fit(data, n_jobs, order).run()
    return Task(lambda: model.cdf(data["X_new"]))


def potential(data: Data, n_jobs: int) -> Task:
    """The fit alone is timed."""
    return Task(lambda: IDR(data["y"], data["X"]), lambda model: _crps(model, data["X"], data["y"]))


def many(data: Data, n_jobs: int) -> Task:
    """A loop of fits alone, over some of the cells."""
    X, y = data["X"][:_TIMED_CELLS], data["y"][:_TIMED_CELLS]

    def run() -> Any:
        for cell in reversed(range(len(X))):
            model = IDR(y[cell], X[cell])
        return model

    return Task(run, lambda model: _crps(model, X[0], y[0]), scale=len(data["X"]) / len(X))


def subag(data: Data, n_jobs: int, members: int, size: int) -> Task:
    """With no new cases, one member is timed for each thread."""
    has_cases = len(data["y_new"]) > 0
    timed = members if has_cases else n_jobs

    def run() -> Any:
        share = size / len(data["y"])
        model = IDR(
            data["y"], data["X"], subsamples=timed, subsample_size=share, seed=0, n_jobs=n_jobs
        )
        return [_crps(model, data["X_new"], data["y_new"]).mean()] if has_cases else []

    return Task(run, scale=members / timed)


def _crps(model: Any, X: Any, y: Any) -> Any:
    return step_crps(np.asarray(model.thresholds, dtype=float), model.cdf(X)[:, :-1], y)
