"""Running the methods on the tables."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import idrgraph as ig

from . import datasets
from .datasets import Split
from .methods import BASELINE, METHODS, OURS, Method
from .store import Result, Store

# The slower rivals get the first few of the standard splits, and none of the largest tables.
RIVAL_SPLITS = 3
_SEED = 1


class Job(NamedTuple):
    data: str
    number: int
    make: Callable[[], Split]
    methods: Sequence[str]


def jobs(folder: Path | None) -> Iterator[Job]:
    everyone, pair = list(METHODS), [OURS, BASELINE]
    if folder:
        for number in range(datasets.STANDARD_SPLITS):
            for name in datasets.PUBLISHED:
                make = partial(datasets.public, folder, name, number)
                yield Job(name, number, make, everyone if number < RIVAL_SPLITS else pair)
    for name, simulate in (datasets.SIMULATED | datasets.LARGE).items():
        yield Job(name, 0, partial(simulate, _SEED), pair if name in datasets.LARGE else everyone)


def quick_jobs() -> Iterator[Job]:
    yield Job("two modes", 0, partial(datasets.shaped, "two modes", 300, _SEED), list(METHODS))


def run(job: Job, only: Sequence[str], store: Store) -> None:
    for name in job.methods:
        if name in only:
            store.fill(job.data, name, job.number, partial(measure, METHODS[name], job.make))


def measure(method: Method, make: Callable[[], Split]) -> Result:
    data = make()
    # Some rivals print, and the output is for the tables.
    with threadpool_limits(1), redirect_stdout(sys.stderr):
        start = time.process_time()
        predict = method(data.X, data.y)
        fitted = time.process_time()
        forecast = predict(data.X_new)
        scores = ig.scores.crps(forecast, data.y_new)
        scored = time.process_time()
    low, high = forecast.interval(0.9)
    result = {
        "crps": scores.mean(),
        "error": scores.std(ddof=1) / np.sqrt(len(scores)),
        "coverage": np.mean((low <= data.y_new) & (data.y_new <= high)),
        "width": np.mean(high - low),
        "fit": fitted - start,
        "score": scored - fitted,
    }
    if datasets.is_event(data.y):
        chances = np.where(data.y_new == 1, forecast.sf(0), forecast.cdf(0))
        with np.errstate(divide="ignore"):  # A forecast that is certain and wrong loses infinitely.
            result["log loss"] = -np.log(chances).mean()
    return result
