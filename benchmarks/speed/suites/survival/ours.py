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
        return ig.fit_censored(X, y, data["observed"], method=method, order=ig.Componentwise())

    # Past the follow-up of a block, only idrgraph goes on with the pooled hazard.
    is_compared = y[rows, None] >= z if "observed" in data else True
    return Task(run, lambda m: m.predict(X[rows]).cdf(z + 1e-5) * is_compared, model=lambda m: m)
