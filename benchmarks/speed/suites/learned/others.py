"""Baselines. Each function is named after its side."""

from typing import Any

from ...data import Data
from ...task import Task
from .tables import DIRECTIONS, LABELS, NAMES, ONE_BY_ONE, as_held


def LightGBM(data: Data, n_jobs: int, question: str, members: int, form: str) -> Task:
    """With its defaults. Whatever the question, it gives one point for each case."""
    import lightgbm

    X, new = as_held(data, form)
    signs = [1] * X.shape[1] if form == "array" else [DIRECTIONS.get(name, 0) for name in NAMES]
    settings = {"monotone_constraints": signs, "num_threads": n_jobs, "verbose": -1}

    def readable(table: Any) -> Any:
        """It refuses text, and takes labels as the categories of pandas."""
        if form == "array":
            return table
        frame = table.to_pandas() if form == "Polars" else table
        return frame.astype(dict.fromkeys(LABELS, "category"))

    def fit() -> Any:
        return lightgbm.train(settings, lightgbm.Dataset(readable(X), data["y"]))

    if not question:
        return Task(fit, lambda _: [])
    model = fit()
    if question == "one mean":
        rows = list(new[:ONE_BY_ONE, None])
        return Task(
            lambda: [model.predict(row, num_threads=n_jobs) for row in rows],
            lambda _: [],
            scale=1 / ONE_BY_ONE,
        )
    return Task(lambda: model.predict(readable(new), num_threads=n_jobs), lambda _: [])
