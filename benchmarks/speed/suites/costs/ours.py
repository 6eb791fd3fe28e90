"""Each kind of work, done by idrgraph."""

from pathlib import Path

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task


def check(data: Data, n_jobs: int, sign: int) -> Task:
    return Task(lambda: ig.check_order(data["X"], sign * data["y"], seed=0), lambda _: [])


def around_hub(data: Data, n_jobs: int, call: str) -> Task:
    """A label without rows has half of the others below it, and half above."""
    X, y, order = data["X"], data["y"], ig.FromGraph(data["edges"])
    if call == "check_order":
        return Task(lambda: ig.check_order(X, y, order=order, seed=0), lambda _: [])
    model = ig.fit(X, y, order=order)
    run = model.graph.summary if call == "summary" else lambda: model.blocks(0.5)
    return Task(run, lambda _: [])


def medians(data: Data, n_jobs: int) -> Task:
    model = ig.subag(data["X"], data["y"], subsamples=20, seed=0)
    return Task(lambda: model.predict(data["X_new"]).quantile(0.5))


def confidence(data: Data, n_jobs: int) -> Task:
    model = ig.fit(data["X"], data["y"])
    return Task(lambda: model.confidence(data["X_new"]).lower(np.median(data["y"])))


def crossfit(data: Data, n_jobs: int, cases: int) -> Task:
    model = ig.crossfit(data["X"], data["y"], order=ig.Componentwise(), seed=0)
    return Task(lambda: model.predict(data["X_new"][:cases]).mean())


def weak(data: Data, n_jobs: int) -> Task:
    return Task(lambda: ig.fit(data["X"], data["y"], order=ig.Learned(strength=0.3)), lambda _: [])


def deployed(data: Data, n_jobs: int) -> Task:
    """The size is that of the file, and the error the distance from the original's means."""
    model = ig.subag(data["X"], data["y"], subsamples=20, order=ig.Learned(), seed=0)
    path, means = Path("model.idr"), model.predict(data["X_new"]).mean()
    model.save(path, rows=False)
    return Task(
        lambda: ig.load(path),
        lambda _: [],
        lambda loaded: abs(loaded.predict(data["X_new"]).mean() - means).max(),
        lambda _: path.read_bytes(),
    )
