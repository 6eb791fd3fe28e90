"""Baselines. Each function is named after its side."""

from typing import Any

import numpy as np

from ...data import Data
from ...task import Task
from .ours import ONE_BY_ONE

_LEVELS = np.arange(1, 100) / 100


def forest(data: Data, n_jobs: int, question: str, members: int) -> Task:
    """quantile-forest with its defaults. It is another model, so no answers are compared."""
    from quantile_forest import RandomForestQuantileRegressor

    new = data["X_new"]

    def fit() -> Any:
        regressor = RandomForestQuantileRegressor(n_jobs=n_jobs, random_state=0)
        return regressor.fit(data["X"], data["y"])

    def crps() -> Any:
        """Twice the mean pinball loss of 99 quantiles."""
        excess = model.predict(new, quantiles=_LEVELS.tolist()) - data["y_new"][:, None]
        return 2 * (((excess > 0) - _LEVELS) * excess).mean(axis=1)

    model: Any = None if question.startswith("fit") else fit()
    run = {
        "fit": fit,
        "fit and medians": lambda: fit().predict(new, quantiles=0.5),
        "medians": lambda: model.predict(new, quantiles=0.5),
        "CRPS": crps,
        "one median": lambda: [model.predict(row[None], quantiles=0.5) for row in new[:ONE_BY_ONE]],
    }[question]
    return Task(run, lambda _: [], scale=1 / ONE_BY_ONE if question == "one median" else 1)
