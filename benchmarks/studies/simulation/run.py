"""Score one method on its replicates, skipping those that an earlier run finished."""

import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ...arrays import Array
from .methods import METHODS
from .published import SIZES
from .scenarios import SCENARIOS, draw_replicate
from .store import Record, Store

Cell = tuple[str, int]
"""A scenario's name and a training size."""


@dataclass(frozen=True)
class Design:
    sizes: tuple[int, ...] = SIZES
    test_cases: int = 5000
    seed: int = 0

    def cells(self) -> list[Cell]:
        return [(scenario, size) for scenario in SCENARIOS for size in self.sizes]

    def series(self, cell: Cell) -> str:
        return f"{cell[0]} size={cell[1]} cases={self.test_cases} seed={self.seed}"


@dataclass(frozen=True)
class Scores:
    """Per replicate: the mean CRPS, that of the ideal forecast, and the CPU time."""

    crps: Array
    ideal: Array
    seconds: Array


def run(
    method: str, replicates: int, design: Design, results: Path, jobs: int = 1
) -> dict[Cell, Scores]:
    """Return the scores of the first ``replicates`` replicates of every cell."""
    with closing(Store(results / "simulation" / f"{method}.sqlite")) as store:
        records = {cell: store.read(design.series(cell)) for cell in design.cells()}
        missing = [(c, i) for i in range(replicates) for c in records if i not in records[c]]
        # One thread per job, so that times can be compared between methods and between runs.
        with threadpool_limits(1), parallel_config("loky", inner_max_num_threads=1):
            finished = Parallel(jobs, return_as="generator")(
                delayed(_score_replicate)(method, design, *task) for task in missing
            )
            progress = tqdm(finished, desc=method, total=len(missing), disable=None, leave=False)
            for record, (cell, number) in zip(progress, missing, strict=True):
                store.write(design.series(cell), number, record)
                records[cell][number] = record
    return {
        cell: _collect([found[i] for i in range(replicates)]) for cell, found in records.items()
    }


def _score_replicate(method: str, design: Design, cell: Cell, number: int) -> Record:
    scenario, size = cell
    replicate = draw_replicate(SCENARIOS[scenario], size, design.test_cases, design.seed, number)
    start = time.process_time()
    crps = METHODS[method].score(replicate).mean()
    seconds = time.process_time() - start
    return {"crps": crps, "ideal": METHODS["ideal"].score(replicate).mean(), "seconds": seconds}


def _collect(records: list[Record]) -> Scores:
    return Scores(**{name: np.array([record[name] for record in records]) for name in records[0]})
