"""The plain sources: stored steps, ensembles and mixtures."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import add
from typing import Any, TypeVar

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Block, Source, Steps, TrainingFit
from idrgraph._saving import State
from idrgraph._support.arrays import Floats, Indices, pieces

_VALUES_PER_PIECE = 2**21
# With more levels, or fewer cases, the steps are cheaper.
_MOST_BISECTED, _FEWEST_BISECTED = 3, 256
_Term = TypeVar("_Term")


class Stored(Source):
    """Steps that were made beforehand, and what else is still known of the source that made them.

    `faults` are the messages of cases that have no forecast, and raise when they are asked.
    """

    def __init__(
        self,
        steps: Steps,
        means: Floats | None = None,
        training: TrainingFit | None = None,
        faults: Mapping[int, str] | None = None,
    ) -> None:
        self._steps = steps
        self._means = means
        self._training = training
        self._faults = faults or {}

    def __len__(self) -> int:
        return len(self._steps.start) - 1

    def block(self, cases: Indices) -> Block:
        if self._faults and (faulty := np.isin(cases, list(self._faults))).any():
            raise ValueError(self._faults[int(cases[faulty.argmax()])])
        start = self._steps.start
        return Block(start[cases + 1] - start[cases], lambda part: self._steps.take(cases[part]))

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        return None if self._means is None else self._means[cases]

    def training(self) -> TrainingFit | None:
        return self._training

    def recipe(self, cases: Indices) -> State:
        faults = np.flatnonzero(np.isin(cases, list(self._faults))).tolist()
        return self._steps.take(cases)._asdict() | {
            "kind": "steps",
            "means": None if self._means is None else self._means[cases],
            "faults": [[k, self._faults[int(cases[k])]] for k in faults],
        }


class Ensemble(Source):
    """Members, sorted in each row. They have the same `levels` in each, or else equal weights."""

    def __init__(self, members: Floats, levels: Floats | None = None) -> None:
        self._members = members
        self._levels = levels

    def __len__(self) -> int:
        return len(self._members)

    def block(self, cases: Indices) -> Block:
        size = self._members.shape[1]
        levels = np.arange(1, size + 1) / size if self._levels is None else self._levels

        def steps(part: slice) -> Steps:
            points = self._members.take(cases[part], axis=0)
            start = np.arange(len(points) + 1, dtype=np.int64) * size
            return Steps(start, points.ravel(), np.tile(levels, len(points)))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)

    def recipe(self, cases: Indices) -> State:
        return {"kind": "ensemble", "members": self._members[cases], "levels": self._levels}


class Mixture(Source):
    """The weighted mean of the parts' CDFs.

    Every route adds the weighted CDFs in the same pairs, and divides by the weights added likewise.
    Each of those steps is monotone, so cases that are ordered in all parts are ordered in the mean.
    """

    def __init__(
        self,
        parts: Sequence[Batches],
        weights: Floats,
        training: Callable[[], TrainingFit] | None = None,
    ) -> None:
        self._training = training
        scaled = zip(parts, weights / weights.max(), strict=True)
        self._parts = [(part, weight) for part, weight in scaled if weight > 0]

    def __len__(self) -> int:
        return len(self._parts[0][0])

    def block(self, cases: Indices) -> Block:
        blocks = [(part.block(cases), weight) for part, weight in self._parts]

        def steps(part: slice) -> Steps:
            terms = (_scaled(block.steps(part), weight) for block, weight in blocks)
            return normalised(_in_pairs(_sum, terms, len(blocks)))

        return Block(np.sum([block.sizes for block, _ in blocks], axis=0), steps)

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats:
        return self._mix(cases, len(z), lambda part, _: part.cdf(z))

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats:
        return self._mix(cases, y.shape[1], lambda part, where: part.cdf_at(y[where]))

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        return self.reach_at(cases, np.broadcast_to(bars, (len(cases), len(bars))), threads)

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        """By bisection among the atoms that a case can have, if those are known."""
        if bars.shape[1] > _MOST_BISECTED or len(cases) < _FEWEST_BISECTED:
            return None
        if (support := self.support()) is None:
            return None
        out = np.empty(bars.shape)
        for j, bar in enumerate(bars.T):
            low, high = np.zeros(len(cases), dtype=np.int64), np.full(len(cases), len(support) - 1)
            while len(at := np.flatnonzero(low < high)):
                middle = (low[at] + high[at]) // 2
                found = self.cdf_at(cases[at], support[middle, None], threads)[:, 0]
                is_reached = found >= bar[at]
                high[at[is_reached]], low[at[~is_reached]] = (
                    middle[is_reached],
                    middle[~is_reached] + 1,
                )
            out[:, j] = support[high]
        return out

    def support(self) -> Floats | None:
        known = [own for part, _ in self._parts if (own := part.source.support()) is not None]
        return np.unique(np.concatenate(known)) if len(known) == len(self._parts) else None

    def mean(self, cases: Indices, threads: int) -> Floats:
        total = sum(weight for _, weight in self._parts)
        terms = ((part.take(cases).mean(), weight / total) for part, weight in self._parts)
        return mean_of_means(terms)

    def training(self) -> TrainingFit | None:
        return None if self._training is None else self._training()

    def recipe(self, cases: Indices) -> State | None:
        if self._training is not None:  # It is a model's, whose members are not to be listed.
            return None
        parts, weights = zip(*self._parts, strict=True)
        taken = [part.take(cases) for part in parts]
        return {"kind": "mixture", "parts": taken, "weights": np.array(weights)}

    def _mix(self, cases: Indices, columns: int, ask: Callable[[Batches, slice], Floats]) -> Floats:
        count = len(self._parts)
        total = _in_pairs(add, (weight for _, weight in self._parts), count)
        out = np.empty((len(cases), columns))
        for where in pieces(len(cases), _VALUES_PER_PIECE // columns):
            terms = (ask(part.take(cases[where]), where) * weight for part, weight in self._parts)
            with np.errstate(under="ignore"):
                np.divide(_in_pairs(add, terms, count), total, out=out[where])
        return out


def mean_of_means(terms: Iterable[tuple[Floats, Floats | float]]) -> Floats:
    """Of means, each with its weight. It is exact where the means agree, or one is infinite."""
    total: Any = 0.0
    low: Any = np.inf
    high: Any = -np.inf
    for means, weight in terms:
        with np.errstate(all="ignore"):
            total = total + np.where(np.isinf(means), means, means * weight)
        low, high = np.minimum(low, means), np.maximum(high, means)
    return np.asarray(np.clip(total, low, high))


def normalised(totals: Steps) -> Steps:
    """Scaled to end at exactly 1, without the atoms of no mass."""
    room = len(totals.points)
    start, points, cdf = np.empty_like(totals.start), np.empty(room), np.empty(room)
    kernels.normalise(*totals, start, points, cdf)
    return Steps(start, points[: start[-1]], cdf[: start[-1]])


def _in_pairs(add: Callable[[_Term, _Term], _Term], terms: Iterator[_Term], count: int) -> _Term:
    """The sum of the next `count` terms: neighbours first, then neighbouring pairs, and so on."""
    if count == 1:
        return next(terms)
    first = 1 << (count - 1).bit_length() - 1
    return add(_in_pairs(add, terms, first), _in_pairs(add, terms, count - first))


def _scaled(steps: Steps, weight: float) -> Steps:
    return steps if weight == 1 else Steps(steps.start, steps.points, steps.cdf * weight)


def _sum(a: Steps, b: Steps) -> Steps:
    room = len(a.points) + len(b.points)
    start, points, cdf = np.empty_like(a.start), np.empty(room), np.empty(room)
    kernels.add(*a, *b, start, points, cdf)
    return Steps(start, points[: start[-1]], cdf[: start[-1]])
