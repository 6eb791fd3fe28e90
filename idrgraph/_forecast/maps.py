"""Sources that move the atoms of another, and pass their questions on to it."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from idrgraph._core.order import rank_floats
from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.sources import normalised
from idrgraph._forecast.steps import Block, Image, Source, Steps, TrainingFit
from idrgraph._saving import State
from idrgraph._support.arrays import Floats, Indices


class Mapped(Source):
    """Each atom is replaced by its `_image`. A parameter is one number, or one for each case."""

    def __init__(self, inner: Batches, *parameters: Floats) -> None:
        self._shares_sums = True  # Off in old pickles, whose means keep their last bits.
        self._inner = inner
        self._parameters = parameters

    @abstractmethod
    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        """It never falls. The parameters broadcast against the points."""

    @abstractmethod
    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        """The largest value whose image is at most z, or NaN if there is none."""

    def __len__(self) -> int:
        return len(self._inner)

    def block(self, cases: Indices) -> Block:
        block = self._inner.block(cases)

        def steps(part: slice) -> Steps:
            found = block.steps(part)
            own = (p[cases[part]].repeat(found.sizes) if p.ndim else p for p in self._parameters)
            return found._replace(points=self._image(found.points, *own))

        return Block(block.sizes, steps)

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats:
        if not self._is_uniform():
            return self.cdf_at(cases, np.broadcast_to(z, (len(cases), len(z))), threads)
        before = self._preimage(z[np.newaxis], *self._parameters)[0]
        is_none = np.isnan(before)
        out = self._inner.take(cases).cdf(np.where(is_none, 0, before))
        out[:, is_none] = 0
        return out

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats:
        before = self._preimage(y, *self._columns(cases))
        out = self._inner.take(cases).cdf_at(before)
        out[np.isnan(before) & ~np.isnan(y)] = 0
        return out

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats:
        return self._image(self._inner.take(cases).reach(bars), *self._columns(cases))

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats:
        return self._image(self._inner.take(cases).reach_at(bars), *self._columns(cases))

    def mean(self, cases: Indices, threads: int) -> Floats | None:
        return self.mean_of(cases, np.asarray, threads)

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        return self.crps_of(cases, np.asarray, y, threads)

    def mean_of(self, cases: Indices, image: Image, threads: int) -> Floats | None:
        if not (self._shares_sums and self._is_uniform()):
            return None
        return self._inner.source.mean_of(self._inner.cases[cases], self._then(image), threads)

    def crps_of(self, cases: Indices, image: Image, y: Floats, threads: int) -> Floats | None:
        if not (self._shares_sums and self._is_uniform()):
            return None
        return self._inner.source.crps_of(self._inner.cases[cases], self._then(image), y, threads)

    def support(self) -> Floats | None:
        inner = self._inner.source.support() if self._is_uniform() else None
        return None if inner is None else np.unique(self._image(inner, *self._parameters))

    def training(self) -> TrainingFit | None:
        if not self._is_uniform() or (fit := self._inner.source.training()) is None:
            return None
        outcomes = self._image(fit.outcomes, *self._parameters)
        return TrainingFit(self._on(Batches(fit.source)), outcomes, fit.weights)

    def recipe(self, cases: Indices) -> State:
        own = [*self._tables(), *(p[cases] if p.ndim else p for p in self._parameters)]
        kind = {"kind": KINDS[type(self)], "shares_sums": self._shares_sums}
        return kind | {"inner": self._inner.take(cases), "parameters": own}

    def _tables(self) -> tuple[Floats, ...]:
        """Its further arguments, which are the same for all cases."""
        return ()

    def _on(self, inner: Batches) -> Self:
        return type(self)(inner, *self._tables(), *self._parameters)

    def _then(self, image: Image) -> Image:
        return lambda points: image(self._image(points, *self._parameters))

    def _is_uniform(self) -> bool:
        return not any(parameter.ndim for parameter in self._parameters)

    def _columns(self, cases: Indices) -> list[Floats]:
        return [p[cases, np.newaxis] if p.ndim else p for p in self._parameters]


class Shifted(Mapped):
    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return points + parameters[0]

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        return _preimages(z, parameters[0], is_factor=False)

    def mean(self, cases: Indices, threads: int) -> Floats:
        return self._image(self._inner.take(cases).mean()[:, None], *self._columns(cases)).ravel()

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats:
        with np.errstate(over="ignore"):
            return self._inner.take(cases).crps((y[:, None] - self._columns(cases)[0]).ravel())


class Scaled(Mapped):
    """By positive factors."""

    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return points * parameters[0]

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        return _preimages(z, parameters[0], is_factor=True)

    def mean(self, cases: Indices, threads: int) -> Floats:
        return self._image(self._inner.take(cases).mean()[:, None], *self._columns(cases)).ravel()

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats | None:
        (by,) = self._columns(cases)
        # Past these, a quotient could leave the range of floats.
        if not ((self._parameters[0] > 1e-100) & (self._parameters[0] < 1e100)).all():
            return None
        scores = self._inner.take(cases).crps((y[:, None] / by).ravel())
        return self._image(scores[:, None], by).ravel()


class Clipped(Mapped):
    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        return np.minimum(np.maximum(points, parameters[0]), parameters[1])

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        return np.where(z < parameters[0], np.nan, np.where(z >= parameters[1], np.inf, z))


class Relabelled(Mapped):
    """By a table of images, in which every atom of the source is listed."""

    def __init__(self, inner: Batches, support: Floats, images: Floats) -> None:
        super().__init__(inner)
        self._support = support
        self._images = images

    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        places = rank_floats(self._support, points.ravel()) // 2
        return self._images.take(places, mode="clip").reshape(points.shape)

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        count = self._images.searchsorted(z, side="right")
        return np.where((count == 0) | np.isnan(z), np.nan, self._support[count - 1])

    def _tables(self) -> tuple[Floats, ...]:
        return self._support, self._images


class Snapped(Mapped):
    """To the nearest of some increasing values."""

    def __init__(self, inner: Batches, values: Floats) -> None:
        super().__init__(inner)
        self._values = values
        self._tops = np.append(values[:-1] / 2 + values[1:] / 2, np.inf)

    def _image(self, points: Floats, *parameters: Floats) -> Floats:
        return self._values[rank_floats(self._tops, points.ravel()) // 2].reshape(points.shape)

    def _preimage(self, z: Floats, *parameters: Floats) -> Floats:
        count = self._values.searchsorted(z, side="right")
        return np.where((count == 0) | np.isnan(z), np.nan, self._tops[count - 1])

    def support(self) -> Floats:
        return self._values

    def _tables(self) -> tuple[Floats, ...]:
        return (self._values,)


class Signed(Source):
    """Each case times 1, 0 or -1. The CDF of a mirrored case is 1 - P(Y < -z), rounded once."""

    def __init__(self, inner: Batches, signs: Floats) -> None:
        self._inner = inner
        self._signs = np.broadcast_to(signs, len(inner))

    def __len__(self) -> int:
        return len(self._inner)

    def block(self, cases: Indices) -> Block:
        block = self._inner.block(cases)

        def steps(part: slice) -> Steps:
            signs = self._signs[cases[part]]
            found = block.steps(part).mirrored(signs < 0)
            signs = signs.repeat(found.sizes)
            points = np.where(signs == 0, 0, found.points) * signs + 0.0
            return normalised(found._replace(points=points))

        return Block(block.sizes, steps)

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats:
        out = np.empty((len(cases), len(z)))
        for sign, at, inner in self._by_sign(cases):
            out[at] = _signed_cdf(inner.cdf, sign, z)
        return out

    def cdf_at(self, cases: Indices, y: Floats, threads: int) -> Floats:
        out = np.empty(y.shape)
        for sign, at, inner in self._by_sign(cases):
            out[at] = _signed_cdf(inner.cdf_at, sign, y[at])
        return out

    def reach(self, cases: Indices, bars: Floats, threads: int) -> Floats:
        out = np.empty((len(cases), len(bars)))
        for sign, at, inner in self._by_sign(cases):
            out[at] = _signed_reach(inner.reach, sign, bars)
        return out

    def reach_at(self, cases: Indices, bars: Floats, threads: int) -> Floats:
        out = np.empty(bars.shape)
        for sign, at, inner in self._by_sign(cases):
            out[at] = _signed_reach(inner.reach_at, sign, bars[at])
        return out

    def recipe(self, cases: Indices) -> State:
        own = {"inner": self._inner.take(cases), "parameters": [self._signs[cases]]}
        return own | {"kind": KINDS[type(self)]}

    def _by_sign(self, cases: Indices) -> Iterator[tuple[int, Any, Batches]]:
        signs = self._signs[cases]
        for sign in (-1, 0, 1):
            if (is_own := signs == sign).all():
                yield sign, slice(None), self._inner.take(cases)
            elif is_own.any():
                yield sign, is_own, self._inner.take(cases[is_own])


class Reflected(Signed):
    """It also takes means and scores from its source. Saved models rely on the bits of `Signed`."""

    def mean(self, cases: Indices, threads: int) -> Floats:
        out = np.zeros(len(cases))
        for sign, at, inner in self._by_sign(cases):
            out[at] = sign and sign * inner.mean() + 0.0
        return out

    def crps(self, cases: Indices, y: Floats, threads: int) -> Floats:
        out = abs(y)
        for sign, at, inner in self._by_sign(cases):
            out[at] = inner.crps(sign * y[at]) if sign else out[at]
        return out

    def support(self) -> Floats | None:
        if (inner := self._inner.source.support()) is None:
            return None
        images = (sign * inner + 0.0 if sign else [0.0] for sign in np.unique(self._signs))
        return np.unique(np.concatenate([np.empty(0), *images]))


# What a recipe calls each of them.
KINDS: dict[type[Source], str] = {
    Shifted: "shifted",
    Scaled: "scaled",
    Clipped: "clipped",
    Relabelled: "relabelled",
    Snapped: "snapped",
    Signed: "signed",
    Reflected: "reflected",
}


def _signed_cdf(ask: Callable[..., Floats], sign: int, z: Floats) -> Floats:
    if sign == 0:
        return np.where(np.isnan(z), np.nan, z >= 0)
    return ask(z) if sign > 0 else 1 - ask(-z, inclusive=False)


def _signed_reach(ask: Callable[[Floats], Floats], sign: int, bars: Floats) -> Floats:
    if sign >= 0:
        return ask(bars) + 0.0 if sign else np.zeros(bars.shape)
    # The least probability p for which 1 - p, as it is rounded, falls short of the bar.
    with np.errstate(under="ignore"):
        edge = (1 - bars) + (bars - np.nextafter(bars, 0)) / 2
    return -ask(np.where(1 - edge < bars, edge, np.nextafter(edge, 2))) + 0.0


def scaled(inner: Batches, by: Floats) -> Source:
    if (by <= 0).any():
        inner = inner.over(Reflected(inner, np.sign(by)))
    return Scaled(inner, np.where(by == 0, 1.0, abs(by)))


def _preimages(z: Floats, by: Floats, *, is_factor: bool) -> Floats:
    out = np.empty(z.shape)
    kernels.preimages(z, np.broadcast_to(by, z.shape), is_factor, out)
    return out
