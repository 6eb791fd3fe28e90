"""What a censored fit costs beside a plain one."""

import idrgraph as ig

from ...data import Data
from ...task import Task, probe


def uncensored(data: Data, n_jobs: int, method: str) -> Task:
    """The plain fit of the same rows, to the times of their events."""
    X, (rows, z) = data["X"], probe(data["y"])
    return Task(
        lambda: ig.fit(X, data["events"], order=ig.Componentwise()),
        lambda model: model.predict(X[rows]).cdf(z),
    )
