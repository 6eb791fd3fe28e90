"""Sources that move the atoms of another, and pass their questions on to it."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from idrgraph._core.order import rank_floats
from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.sources import normalised
from idrgraph._forecast.steps import Block, Source, Steps, TrainingFit
from idrgraph._input import read_numbers
from idrgraph._support.arrays import Floats, Indices, Offsets

Function = Callable[[Floats], Any]

# A function may dip by this share of its value, and by a few roundings of its argument.
_DIP_OF_VALUE, _DIP_OF_ARGUMENT = 2.0**-46, 2.0**-50


class Mapped(Source):
    """Each atom is replaced by its `_image`. A parameter is one number, or one for each case."""

    def __init__(self, inner: Batches, *parameters: Floats) -> None:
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

    def support(self) -> Floats | None:
        inner = self._inner.source.support() if self._is_uniform() else None
        return None if inner is None else np.unique(self._image(inner, *self._parameters))

    def training(self) -> TrainingFit | None:
        if not self._is_uniform() or (fit := self._inner.source.training()) is None:
            return None
        outcomes = self._image(fit.outcomes, *self._parameters)
        return TrainingFit(self._on(Batches(fit.source)), outcomes, fit.weights)

    def _on(self, inner: Batches) -> Self:
        return type(self)(inner, *self._parameters)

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

    def _on(self, inner: Batches) -> Self:
        return type(self)(inner, self._support, self._images)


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

    def _on(self, inner: Batches) -> Self:
        return type(self)(inner, self._values)


class Transformed(Source):
    """By a user's function, which is checked wherever it is used."""

    def __init__(self, inner: Batches, function: Function, name: str) -> None:
        self._inner = inner
        self._function = function
        self._name = name

    def __len__(self) -> int:
        return len(self._inner)

    def block(self, cases: Indices) -> Block:
        block = self._inner.block(cases)

        def steps(part: slice) -> Steps:
            start, points, cdf = block.steps(part)
            return Steps(start, images_of(self._function, self._name, points, start), cdf)

        return Block(block.sizes, steps)


class Signed(Source):
    """Each case times 1, 0 or -1."""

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


def scaled(inner: Batches, by: Floats) -> Source:
    if (by <= 0).any():
        inner = inner.over(Signed(inner, np.sign(by)))
    return Scaled(inner, np.where(by == 0, 1.0, abs(by)))


def transformed(inner: Batches, function: Function, name: str) -> Source:
    if not callable(function):
        raise TypeError(f"{name} must be a function of an array, such as numpy.exp.")
    if (support := inner.source.support()) is not None:
        try:
            whole = np.array([0, len(support)], dtype=np.int64)
            return Relabelled(inner, support, images_of(function, name, support, whole))
        except ValueError:
            pass  # The fault may lie at outcomes that none of these cases has.
    return Transformed(inner, function, name)


def images_of(
    function: Function, name: str, points: Floats, start: Offsets | None = None
) -> Floats:
    """function(points). Within each list of increasing points, dips from rounding are levelled."""
    with np.errstate(all="ignore"):
        result = function(points.copy())
    what = f"The result of {name}"
    images = read_numbers(result, what, ndim=None, allow_missing=True, allow_infinite=True)
    if images.size != points.size:
        raise ValueError(
            f"{what} has shape {images.shape} for {points.size:,} values. It must map each value "
            "of an array to one number."
        )
    images = images.reshape(points.shape)
    if (absent := np.isnan(images)).any():
        raise ValueError(
            f"{what} is missing at {points[absent][0]:g}. Clip the forecast to where it is defined."
        )
    if start is None or not ((images[1:] < images[:-1]) & (points[1:] > points[:-1])).any():
        return images
    levelled = images.copy()
    kernels.running_maximum(start, levelled)
    dips = np.flatnonzero(levelled > images)
    allowed = _DIP_OF_VALUE * abs(images[dips]) + _DIP_OF_ARGUMENT * abs(points[dips])
    if (is_deep := ~(levelled[dips] - images[dips] <= allowed) | np.isinf(allowed)).any():
        raise ValueError(
            f"{name} decreases at {points[dips[is_deep][0]]:g}. Pass a function that never does."
        )
    return levelled


def _preimages(z: Floats, by: Floats, *, is_factor: bool) -> Floats:
    out = np.empty(z.shape)
    kernels.preimages(z, np.broadcast_to(by, z.shape), is_factor, out)
    return out
