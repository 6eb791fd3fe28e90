"""Going through the cases of a source in bounded memory."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from idrgraph._forecast.steps import Block, Source, Steps
from idrgraph._support.arrays import Floats, Indices, starts_of
from idrgraph._support.limits import check_output
from idrgraph._support.runner import run_all

_CASES_PER_BLOCK = 2**13
# A batch of 4 MB stays in the cache, and is long enough to hide the cost of the calls.
_ATOMS_PER_BATCH = 2**18
_ATOMS_WORTH_A_THREAD = 2**15


class Batches:
    """Some cases of a source. No result depends on how they are cut into batches."""

    def __init__(self, source: Source, cases: Indices | None = None, threads: int = 1) -> None:
        self.source = source
        self.cases = np.arange(len(source), dtype=np.int32) if cases is None else cases
        self.threads = threads

    def __len__(self) -> int:
        return len(self.cases)

    def take(self, key: Any) -> "Batches":
        return Batches(self.source, self.cases[key], self.threads)

    def __iter__(self) -> Iterator[tuple[slice, Steps]]:
        for where, block, part in self._plan(1):
            yield where, block.steps(part)

    def visit(self, visit: Callable[[slice, Steps], None], cost: int = 1) -> None:
        """Call `visit` on each batch, in any order. `cost` is its work per atom."""

        def run(task: tuple[slice, Block, slice]) -> None:
            where, block, part = task
            visit(where, block.steps(part))

        run_all(run, self._plan(cost), self.threads if len(self) > 1 else 1)

    def values(self, kernel: Callable[..., None], *per_case: Floats, **shared: Any) -> Floats:
        """A value per case, from kernel(*steps, out, *per_case, **shared)."""
        return self.fill(np.empty(len(self)), kernel, *per_case, **shared)

    def matrix(self, columns: int, what: str) -> Floats:
        """An empty result of `columns` values per case, if that is within the limit."""
        self.check_size(columns, what)
        return np.empty((len(self), columns))

    def check_size(self, columns: int, what: str) -> None:
        check_output(len(self), columns, what)

    def fill(
        self,
        out: Floats,
        kernel: Callable[..., None],
        *per_case: Floats,
        cost: int = 1,
        **shared: Any,
    ) -> Floats:
        def visit(where: slice, steps: Steps) -> None:
            kernel(*steps, out[where], *(array[where] for array in per_case), **shared)

        self.visit(visit, cost)
        return out

    def _plan(self, cost: int) -> Iterator[tuple[slice, Block, slice]]:
        for first in range(0, len(self), _CASES_PER_BLOCK):
            block = self.source.block(self.cases[first : first + _CASES_PER_BLOCK])
            start = starts_of(block.sizes) * cost
            per_thread = max(_ATOMS_WORTH_A_THREAD, start[-1] // self.threads + 1)
            batch_of_case = start[:-1] // min(_ATOMS_PER_BATCH, per_thread)
            cuts = np.flatnonzero(np.diff(batch_of_case, prepend=-1, append=-1)).tolist()
            for begin, end in pairwise(cuts):
                yield slice(first + begin, first + end), block, slice(begin, end)
