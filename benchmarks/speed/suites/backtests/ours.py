"""Each kind of work, done by idrgraph."""

import idrgraph as ig

from ...data import Data
from ...task import Task

LEVELS = (0.1, 0.5, 0.9)


def backtest(data: Data, n_jobs: int, start: int, window: int | None) -> Task:
    return Task(
        lambda: ig.backtest(
            data["X"], data["y"], start=start, window=window, order=ig.Componentwise()
        ).quantile(LEVELS)
    )
