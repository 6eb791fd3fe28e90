"""The kernel that spreads each atom, and the bounds at which it is cut off."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.batches import Batches
from idrgraph._forecast.smooth import densities
from idrgraph._forecast.smooth.student import (
    cdf_table,
    clipped_moments,
    distance_tables,
    lower_cdf,
    quantiles,
)
from idrgraph._forecast.steps import Block, Source, Steps
from idrgraph._support.arrays import NO_FLOATS, Floats, Indices, frozen, starts_of


class Quantity(IntEnum):
    CDF = 0
    QUANTILE = 1
    SURVIVAL = 2
    LOG_DENSITY = 3
    LOG_DENSITY_WITHOUT_OWN_ATOM = 4


# In kernels evaluated for each atom, roughly.
_COST_OF_QUANTILE, _COST_OF_SCORE = 10, 100
# In bandwidths. The native code knows no upper bound, so an atom at one is moved this far past it.
_FAR = 1e7
_SQUARES = frozen(np.array([[0.0, 0.0, 1.0]] * 2))


class Kernel(NamedTuple):
    """An atom at a bound stays an atom, and gains what the kernels spread beyond that bound.

    A case with all its mass at one bound gives the fraction `doubt` to a kernel beside it.
    """

    bandwidth: float
    df: float
    lower: float
    upper: float = math.inf
    doubt: float = 0.0

    @property
    def is_bounded(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    def centres(self, atoms: Batches) -> Batches:
        return atoms.over(_Centres(atoms, self)) if self.is_bounded else atoms

    def evaluate(self, batches: Batches, quantity: Quantity, values: Floats) -> Floats:
        """Case i at values[i], or at values[0] if there is only one row."""
        out = batches.matrix(values.shape[1], "The result")
        is_quantile = quantity is Quantity.QUANTILE
        self.centres(batches).fill(
            out,
            densities.evaluate,
            np.broadcast_to(values, out.shape),
            cost=1 + values.shape[1] * (_COST_OF_QUANTILE if is_quantile else 1) // 4,
            shifts=quantiles(values[0], self.df) if is_quantile else NO_FLOATS,
            quantity=quantity,
            **self._native(),
        )
        if is_quantile:
            return np.minimum(out, self.upper, out=out)
        if quantity < Quantity.LOG_DENSITY:
            np.copyto(out, float(quantity is Quantity.CDF), where=values >= self.upper)
        else:
            np.copyto(out, -np.inf, where=values > self.upper)
        return out

    def score(
        self,
        batches: Batches,
        y: Floats,
        losses: Floats = _SQUARES,
        left: float = -math.inf,
        right: float = math.inf,
    ) -> Floats:
        """The integral of a polynomial in F below y, and of one in 1 - F above. Both start at the
        square."""
        end = max(min(right, self.upper), left)
        shared = {"table": cdf_table(self.df), "losses": losses, "left": left, "right": end}
        is_crps = losses is _SQUARES and (left, end) == (-math.inf, math.inf)
        shared["distances"] = distance_tables(self.df) if is_crps else np.empty((0, 0))
        shared |= self._native()
        scores = self.centres(batches).values(densities.score, y, cost=_COST_OF_SCORE, **shared)
        if end < right:  # From the upper bound to y, F is 1.
            scores += losses[0].sum() * (np.minimum(y, right) - end).clip(0)
        return scores

    def log_likelihood(self, batches: Batches, y: Floats, quantity: Quantity) -> Floats:
        """The log density at y, or the log probability where y is a bound."""
        logs = self.evaluate(batches, quantity, y[:, None]).ravel()
        for bound, outward in ((self.lower, -1), (self.upper, 1)):
            at_bound = np.flatnonzero(y == bound)
            for where, steps in self.centres(batches.take(at_bound)):
                logs[at_bound[where]] = self._log_mass_at(bound, outward, steps)
        return logs

    def moments(self, centres: Steps) -> tuple[Floats, Floats]:
        """The mean and the variance of each kernel, once it is cut off at the bounds."""
        points = np.minimum(centres.points, self.upper)
        with np.errstate(over="ignore"):
            low, high = ((bound - points) / self.bandwidth for bound in (self.lower, self.upper))
        means, variances = clipped_moments(low, high, self.df)
        is_spread = (low < 0) & (high > 0)
        return (
            points + np.where(is_spread, self.bandwidth * means, 0),
            np.where(is_spread, self.bandwidth**2 * variances, 0),
        )

    def _native(self) -> dict[str, Any]:
        df = 0 if math.isinf(self.df) else int(self.df)
        return {"bandwidth": self.bandwidth, "df": df, "lower": self.lower}

    def _log_mass_at(self, bound: float, outward: int, steps: Steps) -> Floats:
        from scipy import special

        with np.errstate(over="ignore", divide="ignore"):
            u = outward * (steps.points - bound) / self.bandwidth
            tails = special.log_ndtr(u) if math.isinf(self.df) else np.log(lower_cdf(u, self.df))
        tails[steps.points == self.lower] = 0 if outward < 0 else -np.inf
        terms = np.log(steps.masses()) + tails
        return np.asarray(np.logaddexp.reduceat(terms, steps.start[:-1]))


class _Centres(Source):
    """The centres of the kernels: the atoms, but for what `Kernel` says of the bounds."""

    def __init__(self, atoms: Batches, kernel: Kernel) -> None:
        self._atoms = atoms
        self._kernel = kernel

    def __len__(self) -> int:
        return len(self._atoms)

    def block(self, cases: Indices) -> Block:
        block = self._atoms.block(cases)
        return Block(block.sizes + 1, lambda part: self._moved(block.steps(part)))

    def _moved(self, steps: Steps) -> Steps:
        bandwidth, _, lower, upper, doubt = self._kernel
        is_low = steps.points[steps.start[1:] - 1] == lower
        is_sure = is_low | (steps.points[steps.start[:-1]] == upper)
        if doubt and lower < upper and is_sure.any():
            start, points, cdf = steps.distinct()
            at, is_low = start[:-1][is_sure], is_low[is_sure]
            inward = min(bandwidth, upper / 2 - lower / 2)
            points[at[is_low]] += inward
            points = np.insert(points, at, np.where(is_low, lower, upper - inward))
            cdf = np.insert(cdf, at, np.where(is_low, 1 - doubt, doubt))
            steps = Steps(start + starts_of(is_sure), points, cdf)
        far = min(upper + _FAR * bandwidth, np.finfo(np.float64).max)
        return steps._replace(points=np.where(steps.points == upper, far, steps.points))
