"""Baselines. Each function is named after its side."""

import idrgraph as ig

from ...data import Data
from ...task import Task
from .ours import LEVELS


def loop(data: Data, n_jobs: int, start: int, window: int | None) -> Task:
    X, y = data["X"], data["y"]

    def one(day: int) -> object:
        past = slice(day - (window or day), day)
        model = ig.fit(X[past], y[past], order=ig.Componentwise())
        return model.predict(X[day : day + 1]).quantile(LEVELS)[0]

    return Task(lambda: [one(day) for day in range(start, len(y))])
