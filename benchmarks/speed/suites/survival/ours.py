"""Each kind of work, done by idrgraph."""

from typing import Any

import idrgraph as ig

from ...data import Data
from ...task import Task, probe


def fit(data: Data, n_jobs: int, method: Any) -> Task:
    X, y = data["X"], data["y"]
    rows, z = probe(y)

    def run() -> ig.Model:
        if method == "hazard":
            return ig.fit_hazard(X, y)
        return ig.fit_censored(X, y, data["observed"], method=method)

    return Task(run, lambda model: model.predict(X[rows]).cdf(z + 1e-5), model=lambda m: m)
