"""Forecasts with a density."""

import math

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import kernels
from idrgraph._forecast.arguments import Missing, read_levels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.cases import Cases
from idrgraph._forecast.rounding import slack
from idrgraph._forecast.smooth.kernel import Kernel, Quantity
from idrgraph._forecast.steps import Steps
from idrgraph._forecast.traits import Traits
from idrgraph._forecast.units import Unit
from idrgraph._input import Labels, as_stored
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import ColumnLike, Outcomes
from idrgraph._support.arrays import Floats, Offsets
from idrgraph._support.options import Seed, read_count, read_seed


@pickled_as("smooth forecast")
class SmoothForecast(Cases):
    """Predictive distributions with a density, for n cases, from `Forecast.smooth`.

    Each is a mixture of kernels, one on each atom of the original forecast. It never changes, and
    can be indexed like a `Forecast`.

    Examples
    --------
    >>> import idrgraph as ig
    >>> smooth = ig.Forecast.from_ensemble([[0.0]]).smooth(bandwidth=1.0)
    >>> smooth.pdf(0).round(4).tolist(), smooth.log_score([100]).round(1).tolist()
    ([0.3989], [5000.9])
    """

    __slots__ = ("_kernel",)

    def __init__(
        self,
        batches: Batches,
        index: Labels | None,
        kernel: Kernel,
        precision: int = 64,
        unit: Unit = None,
    ) -> None:
        super().__init__(batches, index, precision, unit)
        self._kernel = kernel

    @property
    def bandwidth(self) -> float:
        """The scale of the kernel."""
        return self._kernel.bandwidth

    @property
    def df(self) -> float:
        """The kernel's degrees of freedom; inf for the Gaussian."""
        return self._kernel.df

    def __repr__(self) -> str:
        return (
            f"<SmoothForecast of {len(self):,} cases, bandwidth={self.bandwidth:g}, df={self.df}>"
        )

    def pdf(self, z: Outcomes) -> Floats:
        """The density of every case. It leaves out the atom at a bound.

        Parameters
        ----------
        z : float or array of shape (k,)
            The thresholds, which are the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        return np.exp(self._on_grid(Quantity.LOG_DENSITY, self._points(z)))

    def cdf(self, z: Outcomes) -> Floats:
        """The probability P(Y <= z) of every case.

        Parameters
        ----------
        z : float or array of shape (k,)
            The thresholds, which are the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        return self._on_grid(Quantity.CDF, self._stored(self._points(z)))

    def sf(self, z: Outcomes) -> Floats:
        """The survival function P(Y > z) of every case.

        Parameters
        ----------
        z : float or array of shape (k,)
            The thresholds, which are the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        return self._on_grid(Quantity.SURVIVAL, self._stored(self._points(z)))

    def cdf_at(self, y: ColumnLike) -> Floats:
        """The probability P(Y <= y) of each case at its own value.

        Parameters
        ----------
        y : array or series, shape (n,)
            A value for each case.

        Returns
        -------
        ndarray, shape (n,)
            The probabilities.
        """
        values = self._stored(self._outcomes(y, allow_infinite=True))
        return self._kernel.evaluate(self._batches, Quantity.CDF, values[:, None]).ravel()

    def quantile(self, levels: ArrayLike) -> Floats:
        """The quantiles of every case: the least z with ``cdf(z) >= level``.

        Parameters
        ----------
        levels : float or array of shape (k,)
            From 0 to 1, the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        at = read_levels(levels)
        found = self._on_grid(Quantity.QUANTILE, at)
        if (lower := self._kernel.lower) > -math.inf:
            # The atom at the bound follows the rule for probabilities that rounding has moved.
            found[np.greater_equal.outer(self.cdf(lower), at - slack(at))] = lower
        return found

    def mean(self) -> Floats:
        """The mean of each case.

        Returns
        -------
        ndarray, shape (n,)
            The means.
        """
        if not self._kernel.is_bounded:
            return self._batches.mean()

        def kernel(start: Offsets, points: Floats, cdf: Floats, out: Floats) -> None:
            steps = Steps(start, points, cdf)
            out[:] = np.add.reduceat(steps.masses() * self._kernel.moments(steps)[0], start[:-1])

        return self._kernel.centres(self._batches).values(kernel)

    def var(self) -> Floats:
        """The variance of each case.

        Returns
        -------
        ndarray, shape (n,)
            The variances. They are inf for a kernel with ``df=2``, unless there are two bounds.
        """

        def kernel(start: Offsets, points: Floats, cdf: Floats, out: Floats) -> None:
            steps = Steps(start, points, cdf)
            means, variances = self._kernel.moments(steps)
            kernels.variance(start, means, cdf, out)
            out += np.add.reduceat(steps.masses() * variances, start[:-1])

        return self._kernel.centres(self._batches).values(kernel)

    def sample(self, size: int, seed: Seed = None) -> Floats:
        """Draw from each case's distribution. Different cases are drawn independently.

        So a sum of draws over hours or stations varies too little if their errors are related. For
        such totals use `scenarios` or `idrgraph.fit_copula`.

        Parameters
        ----------
        size : int
            The number of draws for each case.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        ndarray, shape (n, size)
            A row for each case.
        """
        draws = self._batches.matrix(read_count(size, "size", least=0), "The sample")
        (bandwidth, df, lower, upper, _), generator = self._kernel, read_seed(seed)
        atoms = self._kernel.centres(self._batches).fill(
            draws, kernels.quantiles, generator.random(out=draws)
        )
        shape = atoms.shape
        noise = generator.normal(size=shape) if math.isinf(df) else generator.standard_t(df, shape)
        return np.where(atoms > lower, (atoms + bandwidth * noise).clip(lower, upper), lower)

    def crps(self, y: ColumnLike, *, missing: Missing = "raise") -> Floats:
        """The continuous ranked probability score, as `idrgraph.scores.crps` gives it.

        The integral over z of ``(F(z) - [y <= z]) ** 2`` is accurate to about 1e-9 bandwidths.

        Parameters
        ----------
        y : array or series, shape (n,)
            The outcomes.
        missing : {"raise", "skip"}
            With "skip", a case whose outcome is missing scores NaN.

        Returns
        -------
        ndarray, shape (n,)
            The score of each case. Lower is better.
        """
        values = self._outcomes(y, missing)
        return self._kernel.score(self._batches, values)

    def log_score(self, y: ColumnLike, *, missing: Missing = "raise") -> Floats:
        """The logarithmic score, ``-log(pdf(y))``; at a bound, ``-log(P(Y = y))``.

        It is infinite only beyond a bound.

        Parameters
        ----------
        y : array or series, shape (n,)
            The outcomes.
        missing : {"raise", "skip"}
            With "skip", a case whose outcome is missing scores NaN.

        Returns
        -------
        ndarray, shape (n,)
            The score of each case. Lower is better.

        References
        ----------
        Good (1952). Rational decisions. Journal of the Royal Statistical Society B 14, 107-114.
        """
        values = self._outcomes(y, missing)
        return -self._kernel.log_likelihood(self._batches, values, Quantity.LOG_DENSITY)

    def _state(self) -> State:
        return self._shared_state(is_smoothable=False) | {"kernel": list(self._kernel)}

    @classmethod
    def _from_state(cls, state: State) -> "SmoothForecast":
        fields, forecast = Fields(state, "forecast"), cls.__new__(cls)
        forecast._kernel = Kernel(*fields.items("kernel"))
        return forecast._restore(fields)

    def _quantile_at(self, levels: Floats) -> Floats:
        found = np.empty(levels.shape)
        for case, own in enumerate(levels):  # The kernel takes levels that all its cases share.
            found[case] = self._with(self._batches.take([case]), None, self._traits).quantile(own)[
                0
            ]
        return found

    def _with(self, batches: Batches, index: Labels | None, traits: Traits) -> "SmoothForecast":
        smooth = SmoothForecast(batches, index, self._kernel, self._precision, self._unit)
        return smooth._in_units(traits.units)

    def _stored(self, z: Floats) -> Floats:
        """Only at a bound is there an atom, which the precision of the outcomes could miss."""
        for bound in (self._kernel.lower, self._kernel.upper):
            z = np.where((z < bound) & (as_stored(z, self._precision) >= bound), bound, z)
        return z

    def _pit_range(self, y: Floats) -> tuple[Floats, Floats]:
        """P(Y < y) and P(Y <= y), which differ only at a bound."""
        is_top = y == self._kernel.upper
        inside = np.where(is_top, math.nextafter(self._kernel.upper, -math.inf), y)
        found = self._kernel.evaluate(self._batches, Quantity.CDF, inside[:, None]).ravel()
        return np.where(y == self._kernel.lower, 0.0, found), np.where(is_top, 1.0, found)

    def _on_grid(self, quantity: Quantity, values: Floats) -> Floats:
        out = self._kernel.evaluate(self._batches, quantity, values.reshape(1, -1))
        return out.reshape(len(self), *values.shape)
