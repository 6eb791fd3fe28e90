"""The plain sources: stored steps, ensembles and mixtures."""

from collections.abc import Sequence

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Block, Source, Steps
from idrgraph._support.arrays import Floats, Indices


class Stored(Source):
    def __init__(self, steps: Steps) -> None:
        self._steps = steps

    def __len__(self) -> int:
        return len(self._steps.start) - 1

    def block(self, cases: Indices) -> Block:
        start = self._steps.start
        return Block(start[cases + 1] - start[cases], lambda part: self._steps.take(cases[part]))


class Ensemble(Source):
    """Equally weighted members, sorted in each row."""

    def __init__(self, members: Floats) -> None:
        self._members = members

    def __len__(self) -> int:
        return len(self._members)

    def block(self, cases: Indices) -> Block:
        size = self._members.shape[1]
        levels = np.arange(1, size + 1) / size

        def steps(part: slice) -> Steps:
            points = self._members.take(cases[part], axis=0)
            start = np.arange(len(points) + 1, dtype=np.int64) * size
            return Steps(start, points.ravel(), np.tile(levels, len(points)))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)


class Mixture(Source):
    def __init__(self, parts: Sequence[Batches], weights: Floats) -> None:
        scaled = zip(parts, weights / weights.max(), strict=True)
        self._parts = [(part, weight) for part, weight in scaled if weight > 0]

    def __len__(self) -> int:
        return len(self._parts[0][0])

    def block(self, cases: Indices) -> Block:
        blocks = [(part.source.block(part.cases[cases]), weight) for part, weight in self._parts]

        def steps(part: slice) -> Steps:
            terms = [_scaled(block.steps(part), weight) for block, weight in blocks]
            while len(terms) > 1:
                odd = terms[len(terms) // 2 * 2 :]
                terms = [*map(_sum, terms[::2], terms[1::2]), *odd]
            return normalised(terms[0])

        return Block(np.sum([block.sizes for block, _ in blocks], axis=0), steps)


def normalised(totals: Steps) -> Steps:
    """Scaled to end at exactly 1, without the atoms of no mass."""
    steps = totals._replace(cdf=totals.cdf / totals.cdf[totals.start[1:] - 1].repeat(totals.sizes))
    return steps.keep(steps.masses() > 0)


def _scaled(steps: Steps, weight: float) -> Steps:
    return steps._replace(cdf=steps.cdf * weight)


def _sum(a: Steps, b: Steps) -> Steps:
    room = len(a.points) + len(b.points)
    start, points, cdf = np.empty_like(a.start), np.empty(room), np.empty(room)
    kernels.add(*a, *b, start, points, cdf)
    return Steps(start, points[: start[-1]], cdf[: start[-1]])
