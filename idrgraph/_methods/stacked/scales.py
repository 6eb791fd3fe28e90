"""The scale on which errors are added to a point forecast: the outcome, its root or logarithm."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from idrgraph._forecast import Batches, Block, Source, Steps, kernels
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices

SCALES = ("identity", "root", "logarithm")
# Where y has zeros, the logarithm is of y plus this quantile of its positive values. That is about
# 1 for counts, as in log(1 + y), and does not depend on the unit of y.
_OFFSET_LEVEL = 0.05
# Where the largest outcome is under so many times the least, all scales are nearly linear.
_LEAST_RATIO = 2.0
_LARGEST_EXPONENT = 700.0  # Its exponential is still finite.
_ROUNDING = 2.0**-40  # More than the relative error of exp(log(x)), for any x.


@dataclass(frozen=True)
class OutcomeScale:
    """An increasing function of the outcome. The root and the logarithm are for y >= 0."""

    name: str = "identity"
    offset: float = 0.0  # Added before the logarithm is taken.
    least: float = 0.0  # Smaller values, which only a covariate can have, count as this one.

    @classmethod
    def candidates(cls, y: Floats) -> list[Self]:
        """The scales that these outcomes allow, the identity first."""
        if y.min() < 0 or y.max() <= _LEAST_RATIO * y.min():
            return [cls()]
        offset = 0.0 if y.min() > 0 else float(np.quantile(y[y > 0], _OFFSET_LEVEL))
        return [cls(), cls("root"), cls("logarithm", offset, float(y.min()) / 2)]

    def forward(self, values: Floats) -> Floats:
        if self.name == "identity":
            return values
        values = np.maximum(values, self.least)
        return np.sqrt(values) if self.name == "root" else np.log(values + self.offset)

    def inverse(self, values: Floats) -> Floats:
        if self.name == "identity":
            return values
        if self.name == "root":
            return np.square(np.maximum(values, 0))
        found = np.exp(np.minimum(values, _LARGEST_EXPONENT)) - self.offset
        # The image of zero must come back as exactly zero, which is an atom of such outcomes.
        return np.where(found > self.offset * _ROUNDING, found, 0.0)

    def back(self, forecasts: Batches) -> Batches:
        """Forecasts on this scale as forecasts of the outcome."""
        return forecasts if self.name == "identity" else forecasts.over(_Back(forecasts, self))

    def describe(self) -> list[str]:
        """Lines for a model's printout."""
        logarithm = f"log(y + {self.offset:.3g})" if self.offset else "log(y)"
        formula = {"identity": "y", "root": "sqrt(y)", "logarithm": logarithm}[self.name]
        return [f"scale: {self.name}, so errors are added to {formula}"]

    def state(self) -> State:
        return {"name": self.name, "offset": self.offset, "least": self.least}

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "scale")
        scale = cls(fields.text("name", SCALES), fields.number("offset"), fields.number("least"))
        is_defined = scale.name != "logarithm" or scale.offset + scale.least > 0
        fields.require(is_defined and min(scale.offset, scale.least) >= 0, "it is not defined at 0")
        return scale


def pinball_loss(quantiles: Floats, y: Floats, weights: Floats) -> Floats:
    """The weighted loss of (..., cases, evenly spread levels). It stands in for the CRPS."""
    levels = (np.arange(quantiles.shape[-1]) + 0.5) / quantiles.shape[-1]
    misses = y[:, np.newaxis] - quantiles
    losses = misses * (levels - (misses < 0))
    return np.asarray(np.einsum("i,...ij->...", weights / len(levels), losses))


class _Back(Source):
    def __init__(self, inner: Batches, scale: OutcomeScale) -> None:
        self._inner, self._scale = inner, scale

    def __len__(self) -> int:
        return len(self._inner)

    def block(self, cases: Indices) -> Block:
        block = self._inner.block(cases)

        def steps(part: slice) -> Steps:
            start, points, cdf = block.steps(part)
            images = self._scale.inverse(points)
            kernels.running_maximum(start, images)  # An exponential may dip in its last bit.
            return Steps(start, images, cdf)

        return Block(block.sizes, steps)
