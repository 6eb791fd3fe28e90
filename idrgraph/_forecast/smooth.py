"""Forecasts with a density."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import smooth_kernels
from idrgraph._forecast.arguments import (
    Missing,
    central_levels,
    read_levels,
    read_per_case,
    read_points,
)
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Steps
from idrgraph._support.arrays import Floats
from idrgraph._table import Labels


class Quantity(IntEnum):
    CDF = 0
    QUANTILE = 1
    CRPS = 2
    LOG_DENSITY = 3
    LOG_DENSITY_WITHOUT_OWN_ATOM = 4


# Kernel evaluations per atom, roughly.
_COSTS = {Quantity.QUANTILE: 50, Quantity.CRPS: 500}


class Kernel(NamedTuple):
    bandwidth: float
    df: float
    lower: float

    def evaluate(self, batches: Batches, quantity: Quantity, values: Floats) -> Floats:
        """Case i at values[i], or at values[0] if there is only one row."""
        out = batches.matrix(values.shape[1], "The result")
        return batches.fill(
            out,
            smooth_kernels.evaluate,
            np.broadcast_to(values, out.shape),
            cost=1 + values.shape[1] * _COSTS.get(quantity, 1) // 4,
            shifts=self._quantiles(values[0]) if quantity is Quantity.QUANTILE else np.empty(0),
            quantity=quantity,
            bandwidth=self.bandwidth,
            df=0 if math.isinf(self.df) else int(self.df),
            lower=self.lower,
        )

    def log_likelihood(self, batches: Batches, y: Floats, quantity: Quantity) -> Floats:
        """The log density at y, or the log probability where y is the lower bound."""
        logs = self.evaluate(batches, quantity, y[:, None]).ravel()
        at_bound = np.flatnonzero(y == self.lower)
        for where, steps in batches.take(at_bound):
            logs[at_bound[where]] = self._log_mass_at_bound(steps)
        return logs

    def _quantiles(self, levels: Floats) -> Floats:
        from scipy import special

        inner = special.ndtri(levels) if math.isinf(self.df) else special.stdtrit(self.df, levels)
        return np.where(levels == 1, np.inf, inner)

    def _log_mass_at_bound(self, steps: Steps) -> Floats:
        from scipy import special

        with np.errstate(over="ignore", divide="ignore"):
            u = (self.lower - steps.points) / self.bandwidth
            tails = (
                special.log_ndtr(u) if math.isinf(self.df) else np.log(special.stdtr(self.df, u))
            )
        terms = np.log(steps.masses()) + np.where(u == 0, 0.0, tails)
        return np.asarray(np.logaddexp.reduceat(terms, steps.start[:-1]))


class SmoothForecast:
    """A batch of mixtures of kernels, from `Forecast.smooth`. Shapes are as for `Forecast`.

    Examples
    --------
    >>> import idrgraph as ig
    >>> smooth = ig.Forecast.from_ensemble([[0.0]]).smooth(bandwidth=1.0)
    >>> smooth.pdf(0).round(4).tolist(), smooth.log_score([100]).round(1).tolist()
    ([0.3989], [5000.9])
    """

    __slots__ = ("_batches", "_index", "_kernel")

    def __init__(self, batches: Batches, index: Labels | None, kernel: Kernel) -> None:
        self._batches = batches
        self._index = index
        self._kernel = kernel

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        self._batches, self._kernel = state[1]["_batches"], state[1]["_kernel"]
        self._index = Labels.unpickled(state[1]["_index"])

    @property
    def bandwidth(self) -> float:
        """The scale of the kernel."""
        return self._kernel.bandwidth

    @property
    def df(self) -> float:
        """The kernel's degrees of freedom; inf for the Gaussian."""
        return self._kernel.df

    def __len__(self) -> int:
        return len(self._batches)

    def __repr__(self) -> str:
        return (
            f"<SmoothForecast of {len(self):,} cases, bandwidth={self.bandwidth:g}, df={self.df}>"
        )

    def pdf(self, z: Any) -> Floats:
        """The density, which leaves out the atom at a lower bound."""
        return np.exp(self._on_grid(Quantity.LOG_DENSITY, read_points(z)))

    def cdf(self, z: Any) -> Floats:
        """P(Y <= z)."""
        return self._on_grid(Quantity.CDF, read_points(z))

    def cdf_at(self, y: Any) -> Floats:
        """P(Y <= y) for each case at its own value."""
        values = read_per_case(y, len(self), self._index, allow_infinite=True)
        return self._kernel.evaluate(self._batches, Quantity.CDF, values[:, None]).ravel()

    def quantile(self, levels: Any) -> Floats:
        """The least z with ``cdf(z) >= level``."""
        return self._on_grid(Quantity.QUANTILE, read_levels(levels))

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """The lower and upper ends of central prediction intervals."""
        lower, upper = self.quantile(central_levels(coverage)).T
        return lower, upper

    def crps(self, y: Any, *, missing: Missing = "raise") -> Floats:
        """The CRPS of each case, by quadrature, to about 1e-9 bandwidths."""
        values = read_per_case(y, len(self), self._index, missing)
        return self._kernel.evaluate(self._batches, Quantity.CRPS, values[:, None]).ravel()

    def log_score(self, y: Any, *, missing: Missing = "raise") -> Floats:
        """Minus the log density of each case; at a lower bound, minus the log probability.

        It is infinite only where the forecast rules ``y`` out: below the bound, or above it for a
        case that has all its mass at the bound.
        """
        values = read_per_case(y, len(self), self._index, missing)
        return -self._kernel.log_likelihood(self._batches, values, Quantity.LOG_DENSITY)

    def _pit_range(self, y: Floats) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y <= y), which differ only at the lower bound."""
        high = self._kernel.evaluate(self._batches, Quantity.CDF, y[:, None]).ravel()
        return np.where(y == self._kernel.lower, 0.0, high), high

    def _on_grid(self, quantity: Quantity, values: Floats) -> Floats:
        out = self._kernel.evaluate(self._batches, quantity, values.reshape(1, -1))
        return out.reshape(len(self), *values.shape)
