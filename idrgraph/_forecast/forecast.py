"""The public batch of predictive distributions."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import kernels, maps
from idrgraph._forecast.arguments import (
    Missing,
    read_levels,
    read_parameter,
    skips,
)
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.cases import Cases
from idrgraph._forecast.constructors import (
    case_labels_of,
    cdf_source,
    ensemble_source,
    quantile_source,
    read_mixture_weights,
)
from idrgraph._forecast.functions import fixed_transform
from idrgraph._forecast.joins import Concatenated, concatenated
from idrgraph._forecast.pickling import frozen_in_steps
from idrgraph._forecast.rounding import QuantileSide, bars_of
from idrgraph._forecast.smooth import SmoothForecast
from idrgraph._forecast.smooth.tuning import choose_kernel
from idrgraph._forecast.sources import Mixture
from idrgraph._forecast.steps import Source
from idrgraph._forecast.traits import NO_TRAITS, Traits
from idrgraph._forecast.units import Unit, common_unit, in_unit
from idrgraph._input import Labels, as_stored, precision_of, reordering
from idrgraph._input.precision import blurred
from idrgraph._input.units import units_of
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import ColumnLike, Outcome, Outcomes, TableLike
from idrgraph._support.arrays import Floats, normalised_weights
from idrgraph._support.options import Seed, check_choice, read_count, read_seed

if TYPE_CHECKING:
    from scipy.stats import rv_discrete

# Operations nest at most so deep, after which the steps are stored. A mixture adds up the depths of
# its few deepest parts, since mixing a forecast with itself multiplies the work.
_DEEPEST, _PARTS_THAT_COUNT = 48, 4


@pickled_as("forecast")
class Forecast(Cases):
    """Predictive distributions for n cases, each on finitely many values, called its atoms.

    A forecast comes from a model's ``predict``, or from `from_ensemble`, `from_quantiles` or
    `from_cdf`. It never changes. It computes only what is asked, so its memory does not grow with
    cases x thresholds.

    Indexing by an integer, a slice, a list or a mask gives a `Forecast` of those cases. A forecast
    made from a pandas table remembers its index, and refuses outcomes with another one. If its
    model was fitted to durations, it reads durations wherever it reads outcomes, and answers in
    days.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.fit([1, 2, 3], [2, 1, 3]).predict([1.5, 2.25])
    >>> forecast.cdf([1, 2, 3]).tolist()
    [[0.5, 1.0, 1.0], [0.375, 0.75, 1.0]]
    >>> forecast[1].quantile(0.5).tolist()
    [2.0]
    """

    __slots__ = ()

    @classmethod
    def from_ensemble(
        cls, members: TableLike, weights: TableLike | None = None, *, missing: Missing = "raise"
    ) -> "Forecast":
        """The empirical distributions of ensemble members.

        Parameters
        ----------
        members : array or table, shape (n, m), or (m,) for one case
            A row of m members for each case.
        weights : array, shape (m,) or (n, m), optional
            Of the members. They are scaled to sum to one in each case, and are equal by default.
        missing : {"raise", "skip"}
            With "skip", each case has the members that are present. It needs at least one.

        Returns
        -------
        Forecast
            Of n cases.

        Examples
        --------
        >>> import idrgraph as ig
        >>> ig.Forecast.from_ensemble([[0, 0, 1, 5]]).sf(0).tolist()
        [0.5]
        """
        source, sizes = ensemble_source(members, weights, skips(missing))
        traits = Traits(units_of(members), members=sizes)
        return cls(Batches(source), case_labels_of(members), precision_of(members), None, traits)

    @classmethod
    def from_quantiles(
        cls, values: TableLike, levels: ArrayLike, *, sort: bool = False
    ) -> "Forecast":
        """Distributions whose quantiles at ``levels`` are ``values``.

        Each value is an atom. Its probability is that of the levels which are nearer to its own
        level than to any other.

        Parameters
        ----------
        values : array or table, shape (n, k), or (k,) for one case
            A row of quantiles for each case.
        levels : array, shape (k,)
            Their distinct levels, from 0 to 1.
        sort : bool
            Whether to sort quantiles that cross. Otherwise they are refused.

        Returns
        -------
        Forecast
            Of n cases.
        """
        source = quantile_source(values, levels, sort)
        traits = Traits(units_of(values), levels=np.sort(read_levels(levels), axis=None))
        return cls(Batches(source), case_labels_of(values), precision_of(values), None, traits)

    @classmethod
    def from_cdf(cls, points: TableLike, cdf: TableLike) -> "Forecast":
        """Distributions whose CDFs take the value ``cdf[i, j]`` from ``points[j]`` on.

        Parameters
        ----------
        points : array, shape (k,) or (n, k)
            In increasing order. The last may be inf, for an event that may never come.
        cdf : array or table, shape (n, k), or (k,) for one case
            Each row must end within 1e-6 of 1, and is scaled to end at 1.

        Returns
        -------
        Forecast
            Of n cases.
        """
        forecast = cls(Batches(cdf_source(points, cdf)), case_labels_of(cdf), precision_of(points))
        return forecast._in_units(units_of(points))

    @classmethod
    def mixture(
        cls, forecasts: Iterable["Forecast"], weights: ArrayLike | None = None
    ) -> "Forecast":
        """The weighted mean of the CDFs of several forecasts, also called their linear pool.

        Parameters
        ----------
        forecasts : iterable of Forecast
            The k forecasts, for the same n cases.
        weights : array, shape (k,), optional
            They are scaled to sum to one, and are equal by default.

        Returns
        -------
        Forecast
            Of n cases.
        """
        parts = _read_forecasts(forecasts)
        if len(lengths := {len(part) for part in parts}) > 1:
            raise ValueError(
                f"forecasts have {sorted(lengths)} cases. Mix forecasts for the same cases."
            )
        index = next((part._index for part in parts if part._index is not None), None)
        for number, part in enumerate(parts):
            name = f"forecasts[{number}]"
            order = reordering(part._index, name, index, "an earlier forecast", strict=True)
            parts[number] = part if order is None else part[order]
        batches, own = [part._batches for part in parts], read_mixture_weights(weights, len(parts))
        mixed = Batches(Mixture(batches, own), threads=max(part.threads for part in batches))
        with np.errstate(under="ignore"):
            shares = normalised_weights(own, len(parts))
        traits = Traits.of_mixture([part._traits for part in parts], shares)
        depth = 1 + sum(sorted(part._depth for part in parts)[-_PARTS_THAT_COUNT:])
        return cls._joining(parts, mixed, index, traits)._at_depth(depth)

    @classmethod
    def concatenate(cls, forecasts: Iterable["Forecast"]) -> "Forecast":
        """The cases of several forecasts, one after another.

        Parameters
        ----------
        forecasts : iterable of Forecast
            One or more.

        Returns
        -------
        Forecast
            Of all their cases. It keeps their labels if all of them have some.
        """
        parts = _read_forecasts(forecasts)
        joined = concatenated([part._batches for part in parts])
        depth = max(p._depth + (not isinstance(p._batches.source, Concatenated)) for p in parts)
        index = Labels.joined([part._index for part in parts])
        traits = Traits.of_concatenation([part._traits for part in parts], list(map(len, parts)))
        return cls._joining(parts, joined, index, traits)._at_depth(depth)

    def __repr__(self) -> str:
        return f"<Forecast of {len(self):,} case{'s' * (len(self) != 1)}>"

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
        return self._batches.cdf(as_stored(self._points(z), self._precision))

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
        return 1 - self.cdf(z)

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
        values = self._outcomes(y, allow_infinite=True)
        return self._batches.cdf_at(as_stored(values, self._precision))

    def quantile(self, levels: ArrayLike, side: QuantileSide = "lower") -> Floats:
        """The quantiles of every case: the least z with ``cdf(z) >= level``.

        A probability within 1.4e-14 of a level counts as equal to it. On both sides, level 0 gives
        the lowest atom and level 1 the highest.

        Parameters
        ----------
        levels : float or array of shape (k,)
            From 0 to 1, the same for all cases.
        side : {"lower", "upper"}
            With "upper", the least z with ``cdf(z) > level``.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        check_choice(side, "side", ("lower", "upper"))
        return self._batches.quantile(read_levels(levels), side)

    def mean(self) -> Floats:
        """The mean of each case.

        Returns
        -------
        ndarray, shape (n,)
            The means. A case with mass at infinity has an infinite one.
        """
        return self._batches.mean()

    def var(self) -> Floats:
        """The variance of each case.

        Returns
        -------
        ndarray, shape (n,)
            The variances.
        """
        return self._batches.values(kernels.variance)

    def shift(self, by: Outcomes) -> "Forecast":
        """The forecast of ``Y + by``.

        Parameters
        ----------
        by : float, or array or series of shape (n,)
            One number for all cases, or one for each.

        Returns
        -------
        Forecast
            Of the same cases.

        Examples
        --------
        >>> import idrgraph as ig
        >>> errors = ig.Forecast.from_ensemble([[-1, 0, 2]] * 2)
        >>> errors.scale(2).shift([1, 10]).clip(lower=0).quantile([0, 1]).tolist()
        [[0.0, 5.0], [8.0, 14.0]]
        """
        amounts = self._parameter(by, "by")
        with np.errstate(over="ignore"):
            traits = self._traits.moved(np.add.outer(self._traits.bounds, amounts))
        source = maps.Shifted(self._batches, amounts)
        return self._mapped(source, traits, self._moved_precision(), self._unit)

    def scale(self, by: ColumnLike) -> "Forecast":
        """The forecast of ``Y * by``.

        Parameters
        ----------
        by : float, or array or series of shape (n,)
            One number for all cases, or one for each. It may be zero or negative.

        Returns
        -------
        Forecast
            Of the same cases.
        """
        factors = read_parameter(by, "by", len(self), self._index)
        source = maps.scaled(self._batches, factors)
        return self._mapped(source, self._traits.scaled(factors), self._moved_precision())

    def clip(self, lower: Outcomes | None = None, upper: Outcomes | None = None) -> "Forecast":
        """The forecast with the probability beyond a bound moved onto that bound.

        Parameters
        ----------
        lower, upper : float, or array or series of shape (n,), optional
            One bound for all cases, or one for each. By default there is none.

        Returns
        -------
        Forecast
            Of the same cases.
        """
        low = self._parameter(-math.inf if lower is None else lower, "lower", allow_infinite=True)
        high = self._parameter(math.inf if upper is None else upper, "upper", allow_infinite=True)
        if (crossed := low > high).any():
            raise ValueError(
                f"lower is above upper (first at row {crossed.argmax()}). Swap them, or mend one."
            )
        bounds = np.array([np.clip(bound, low, high) for bound in self._traits.bounds])
        traits = self._traits.moved(bounds)._replace(units=self._units)
        source = maps.Clipped(self._batches, low, high)
        return self._mapped(source, traits, self._precision, self._unit)

    def transform(self, f: Callable[[Floats], ArrayLike]) -> "Forecast":
        """The forecast of ``f(Y)``. For example, ``numpy.exp`` undoes a fit on logarithms.

        The function is applied now, so later changes to what it refers to have no effect. An atom
        that rounding leaves a hair off a round number, as ``exp(log(3))`` is, counts as that
        number.

        Parameters
        ----------
        f : callable
            A function of an array that never decreases. Where it decreases or is NaN at the atoms
            of a case, asking about that case raises ValueError.

        Returns
        -------
        Forecast
            Of the same cases.

        Examples
        --------
        >>> import idrgraph as ig, numpy as np
        >>> ig.Forecast.from_ensemble(np.log([1, 2, 3, 4])).transform(np.exp).cdf(3).tolist()
        [0.75]
        """
        source, bounds = fixed_transform(self._batches, f, "f"), np.array(self._traits.bounds)
        if (is_set := np.isfinite(bounds)).any():
            with np.errstate(all="ignore"):
                bounds[is_set] = f(bounds[is_set])
        return self._mapped(source, self._traits.moved(bounds), blurred(self._precision))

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
        read_seed(seed).random(out=draws)
        return self._batches.fill(draws, kernels.quantiles, draws)

    def atoms(self, i: int) -> tuple[Floats, Floats]:
        """The whole distribution of one case.

        Parameters
        ----------
        i : int
            The position of the case.

        Returns
        -------
        points : ndarray, shape (k,)
            The values that it can take, in increasing order.
        masses : ndarray, shape (k,)
            Their probabilities.
        """
        if not isinstance(i, Integral) or isinstance(i, bool):
            raise TypeError(f"i must be the number of one case, not {i!r}.")
        ((_, steps),) = self._batches.take([i])
        steps = steps.distinct()
        return steps.points, steps.masses()

    def smooth(
        self,
        *,
        bandwidth: Outcome | None = None,
        df: float | None = None,
        lower: Outcome | None = None,
    ) -> SmoothForecast:
        """Spread each atom with a Student-t or Gaussian kernel, to get a density (Smooth EasyUQ).

        Settings that are omitted are chosen by the log score of the model's training rows, each
        with its own atom removed.

        Parameters
        ----------
        bandwidth : float, optional
            The kernel's scale. It must be given for a forecast that does not come from a model.
        df : int or inf, optional
            The degrees of freedom, from 2 to 100, or ``math.inf`` for the Gaussian. The choice is
            among 2, 3, 4, 5, 10, 20 and inf; with no training rows it is inf.
        lower : float, optional
            A lower bound, such as 0 for rain. An atom there stays an atom, and whatever the other
            kernels spread below the bound is added to it. By default it is the bound of the model
            or of `clip`, if there is one. Their upper bound is kept likewise.

        Returns
        -------
        SmoothForecast
            Of the same cases.

        References
        ----------
        Walz, Henzi, Ziegel and Gneiting (2024). Easy uncertainty quantification (EasyUQ).
        arXiv:2212.08376.
        """
        bandwidth = None if bandwidth is None else in_unit(bandwidth, "bandwidth", self._unit)
        lower = None if lower is None else in_unit(lower, "lower", self._unit)
        kernel = choose_kernel(self._batches, bandwidth, df, lower, self._traits.bounds)
        forecast = SmoothForecast(self._batches, self._index, kernel, self._precision, self._unit)
        return forecast._in_units(self._units)

    def to_scipy(self, i: int) -> "rv_discrete":
        """One case as a SciPy distribution.

        Parameters
        ----------
        i : int
            The position of the case.

        Returns
        -------
        scipy.stats.rv_discrete
            With the atoms of that case.
        """
        from scipy.stats import rv_discrete

        return rv_discrete(values=self.atoms(i))

    @classmethod
    def _joining(
        cls, parts: list["Forecast"], batches: Batches, index: Labels | None, traits: Traits
    ) -> "Forecast":
        precision = min(part._precision for part in parts)
        return cls(batches, index, precision, common_unit(part._unit for part in parts), traits)

    def _quantile_at(self, levels: Floats) -> Floats:
        return self._batches.reach_at(bars_of(levels))

    def _with(self, batches: Batches, index: Labels | None, traits: Traits) -> "Forecast":
        return Forecast(batches, index, self._precision, self._unit, traits)._at_depth(self._depth)

    def _mapped(
        self, source: Source, traits: Traits = NO_TRAITS, precision: int = 64, unit: Unit = None
    ) -> "Forecast":
        forecast = Forecast(self._batches.over(source), self._index, precision, unit, traits)
        return forecast._at_depth(self._depth + 1)

    def _moved_precision(self) -> int:
        """Sums and products of float64 are as NumPy's. Of other atoms, they keep an allowance."""
        return self._precision if self._precision == 64 else blurred(self._precision)

    def _at_depth(self, depth: int) -> "Forecast":
        """For a forecast that has just been made. Thus operations in a loop stay flat."""
        self._depth = depth
        if depth > _DEEPEST:
            self._batches, self._depth = frozen_in_steps(self._batches), 0
        return self

    def _state(self) -> State:
        return self._shared_state(is_smoothable=True)

    @classmethod
    def _from_state(cls, state: State) -> "Forecast":
        return cls.__new__(cls)._restore(Fields(state, "forecast"))

    def _parameter(self, values: Any, name: str, *, allow_infinite: bool = False) -> Floats:
        return read_parameter(
            values, name, len(self), self._index, allow_infinite=allow_infinite, unit=self._unit
        )


def _read_forecasts(forecasts: Any) -> list[Forecast]:
    is_list = isinstance(forecasts, Iterable) and not isinstance(forecasts, Cases)
    parts = list(forecasts) if is_list else []
    if not parts or not all(isinstance(part, Forecast) for part in parts):
        raise TypeError("forecasts must be a list of one or more Forecast objects.")
    return parts
