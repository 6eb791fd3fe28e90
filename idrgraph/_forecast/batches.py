"""Questions to the cases of a source, answered in bounded memory."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.rounding import QuantileSide, bars_of
from idrgraph._forecast.steps import Block, Source, Steps, joined
from idrgraph._support.arrays import Floats, Indices, starts_of
from idrgraph._support.limits import check_output
from idrgraph._support.runner import run_all

_CASES_PER_BLOCK = 2**13
# A batch of 4 MB stays in the cache, and is long enough to hide the cost of the calls.
_ATOMS_PER_BATCH = 2**18
_ATOMS_WORTH_A_THREAD = 2**15
# Asking each case for this many values costs as much as making its steps.
_VALUES_PER_PASS = 256


class Batches:
    """Some cases of a source. No result depends on how they are cut into batches.

    Each question goes to the source first, and to its steps if it has no shorter way.
    """

    def __init__(self, source: Source, cases: Indices | None = None, threads: int = 1) -> None:
        self.source = source
        self.cases = np.arange(len(source), dtype=np.int32) if cases is None else cases
        self.threads = threads

    def __len__(self) -> int:
        return len(self.cases)

    def take(self, key: Any) -> "Batches":
        return Batches(self.source, self.cases[key], self.threads)

    def over(self, source: Source) -> "Batches":
        """All cases of another source, on as many threads."""
        return Batches(source, threads=self.threads)

    def block(self, key: Any) -> Block:
        return self.source.block(self.cases[key])

    def steps(self) -> Steps:
        """Of all cases at once, for callers that know them to be few."""
        return joined([steps for _, steps in self])

    def cdf(self, z: Floats, *, inclusive: bool = True) -> Floats:
        """P(Y <= z), or P(Y < z) unless `inclusive`; shape (n, *z.shape)."""
        if not inclusive:
            return np.where(z == -np.inf, 0.0, self.cdf(_just_below(z)))
        self.check_size(z.size, "The CDF values")
        flat = z.ravel()
        out = self._ask(self.source.cdf, flat)
        return (self._cdf_by_steps(flat) if out is None else out).reshape(len(self), *z.shape)

    def cdf_at(self, y: Floats, *, inclusive: bool = True) -> Floats:
        """Like `cdf`, at each case's own values. `y` and the result have shape (n,) or (n, k)."""
        if not inclusive:
            return np.where(y == -np.inf, 0.0, self.cdf_at(_just_below(y)))
        rows = np.ascontiguousarray(y if y.ndim == 2 else y[:, None])
        out = self._ask(self.source.cdf_at, rows)
        if out is None:
            cost = 1 + rows.shape[1] // _VALUES_PER_PASS
            out = self.fill(np.empty(rows.shape), kernels.probabilities, rows, cost=cost)
        return out.reshape(y.shape)

    def quantile(self, levels: Floats, side: QuantileSide = "lower") -> Floats:
        """By the rule of `bars_of`; shape (n, *levels.shape)."""
        return self.reach(bars_of(levels, side))

    def reach(self, bars: Floats) -> Floats:
        """The least atom whose CDF is at least each bar in (0, 1]; shape (n, *bars.shape)."""
        self.check_size(bars.size, "The quantiles")
        flat = bars.ravel()
        out = self._ask(self.source.reach, flat)
        if out is None:
            out = np.empty((len(self), len(flat)))
            cost = 1 + len(flat) // _VALUES_PER_PASS
            self.fill(out, kernels.quantiles, np.broadcast_to(flat, out.shape), cost=cost)
        return out.reshape(len(self), *bars.shape)

    def reach_at(self, bars: Floats) -> Floats:
        """Like `reach`, at each case's own bars. Both have shape (n,) or (n, k)."""
        rows = np.ascontiguousarray(bars if bars.ndim == 2 else bars[:, None])
        out = self._ask(self.source.reach_at, rows)
        if out is None:
            cost = 1 + rows.shape[1] // _VALUES_PER_PASS
            out = self.fill(np.empty(rows.shape), kernels.quantiles, rows, cost=cost)
        return out.reshape(bars.shape)

    def mean(self) -> Floats:
        out = self._ask(self.source.mean)
        return self.values(kernels.mean) if out is None else out

    def crps(self, y: Floats) -> Floats:
        y = np.ascontiguousarray(y)
        out = self._ask(self.source.crps, y)
        return self.values(kernels.crps, y) if out is None else out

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

    def _ask(self, question: Callable[..., Floats | None], *values: Floats) -> Floats | None:
        if len(self) == 0 or (values and values[0].size == 0):
            return None
        return question(self.cases, *values, self.threads)

    def _cdf_by_steps(self, z: Floats) -> Floats:
        out = np.empty((len(self), len(z)))
        order = None if len(z) < 2 or (z[1:] >= z[:-1]).all() else z.argsort()
        ascending = z if order is None else z[order]

        def visit(where: slice, steps: Steps) -> None:
            kernels.cdf_grid(*steps, out[where], ascending)
            if order is not None:
                out[where, order] = out[where].copy()

        self.visit(visit, cost=1 + len(z) // _VALUES_PER_PASS)
        return out

    def _plan(self, cost: int) -> Iterator[tuple[slice, Block, slice]]:
        for first in range(0, len(self), _CASES_PER_BLOCK):
            block = self.block(slice(first, first + _CASES_PER_BLOCK))
            if block.sizes.sum() * cost <= _ATOMS_WORTH_A_THREAD:
                yield slice(first, first + len(block.sizes)), block, slice(0, len(block.sizes))
                continue
            start = starts_of(block.sizes) * cost
            per_thread = max(_ATOMS_WORTH_A_THREAD, start[-1] // self.threads + 1)
            batch_of_case = start[:-1] // min(_ATOMS_PER_BATCH, per_thread)
            cuts = np.flatnonzero(np.diff(batch_of_case, prepend=-1, append=-1)).tolist()
            for begin, end in pairwise(cuts):
                yield slice(first + begin, first + end), block, slice(begin, end)


def _just_below(z: Floats) -> Floats:
    """No atom lies between a float and the one before it."""
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(np.nextafter(z, -np.inf))
