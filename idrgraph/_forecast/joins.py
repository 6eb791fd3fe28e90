"""Sources whose cases each come from one of several parts."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Block, Source, Steps, joined
from idrgraph._saving import State
from idrgraph._support.arrays import Floats, Indices, Offsets, rows_by_group, starts_of


class Routed(Source):
    """Passes each question on to the parts that the cases belong to."""

    @abstractmethod
    def _parts(self, cases: Indices, threads: int) -> Iterator[tuple[Indices | Offsets, Batches]]:
        """For each part with some of the cases: their positions in `cases`, and those cases."""

    def _is_worth_routing(self) -> bool:
        return True

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats | None:
        return self._gather(cases, threads, z.shape, lambda part, _: part.cdf(z))

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return self._gather(cases, threads, y.shape[1:], lambda part, at: part.cdf_at(y[at]))

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        return self._gather(cases, threads, bars.shape, lambda part, _: part.reach(bars))

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats | None:
        shape = bars.shape[1:]
        return self._gather(cases, threads, shape, lambda part, at: part.reach_at(bars[at]))

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        return self._gather(cases, threads, (), lambda part, _: part.mean())

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return self._gather(cases, threads, (), lambda part, at: part.crps(y[at]))

    def _gather(
        self,
        cases: Indices,
        threads: int,
        shape: tuple[int, ...],
        ask: Callable[[Batches, Indices | Offsets], Floats],
    ) -> Floats | None:
        if not self._is_worth_routing():
            return None
        out = np.empty((len(cases), *shape))
        for at, part in self._parts(cases, threads):
            out[at] = ask(part, at)
        return out


class Concatenated(Routed):
    def __init__(self, parts: Sequence[Batches]) -> None:
        self._batches = parts
        self._start = starts_of(np.array([len(part.cases) for part in parts]))

    def __len__(self) -> int:
        return int(self._start[-1])

    def block(self, cases: Indices) -> Block:
        blocks = [(at, part.block(slice(None))) for at, part in self._parts(cases, 1)]
        sizes, owners, numbers = np.empty((3, len(cases)), dtype=np.int64)
        for owner, (at, block) in enumerate(blocks):
            sizes[at], owners[at], numbers[at] = block.sizes, owner, np.arange(len(at))

        def steps(part: slice) -> Steps:
            found, order = [], []
            for owner, at in rows_by_group(owners[part]).items():
                own = numbers[part][at]
                found.append(blocks[owner][1].steps(slice(own[0], own[-1] + 1)))
                order.append(at)
            if len(found) < 2:
                return found[0] if found else joined([])
            return joined(found).take(np.concatenate(order).argsort())

        return Block(sizes, steps)

    def recipe(self, cases: Indices) -> State | None:
        if not len(cases):
            return None
        positions, parts = zip(*self._parts(cases, 1), strict=True)
        return {"kind": "concatenation", "parts": list(parts), "positions": list(positions)}

    def _parts(self, cases: Indices, threads: int) -> Iterator[tuple[Indices | Offsets, Batches]]:
        owners = self._start.searchsorted(cases, side="right") - 1
        for number, at in rows_by_group(owners).items():
            yield at, self._batches[number].take(cases[at] - self._start[number])


def in_order(parts: Sequence[tuple[Offsets, Batches]], threads: int = 1) -> Batches:
    """Each part has the forecasts for the cases at its positions."""
    order = np.concatenate([positions for positions, _ in parts]).argsort(kind="stable")
    return Batches(Concatenated([part for _, part in parts]), order.astype(np.int32), threads)


def concatenated(parts: Sequence[Batches]) -> Batches:
    """One after another. A concatenation gives up its own parts, so that a loop nests nothing."""
    flat, cases, count = list[Batches](), list[Offsets](), 0
    for part in parts:
        source, own = part.source, np.arange(len(part))
        if not isinstance(source, Concatenated):
            flat.append(part)
        elif len(part) == len(source) and (part.cases == own).all():
            flat += source._batches
        elif len(part):
            positions, used = zip(*source._parts(part.cases, 1), strict=True)
            flat += used
            own = np.concatenate(positions).argsort(kind="stable")
        cases.append(own + count)
        count += len(part)
    threads = max(part.threads for part in parts)
    return Batches(Concatenated(flat), np.concatenate(cases).astype(np.int32), threads)
