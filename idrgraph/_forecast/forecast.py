"""The public batch of predictive distributions."""

from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.arguments import (
    Missing,
    central_levels,
    read_levels,
    read_per_case,
    read_points,
    skips,
)
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.constructors import cdf_source, ensemble_source, read_mixture_weights
from idrgraph._forecast.queries import cdf_grid, quantile_grid
from idrgraph._forecast.smooth import SmoothForecast
from idrgraph._forecast.sources import Mixture
from idrgraph._forecast.tuning import choose_kernel
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph._table import Labels, as_stored, labels_of, read_selection, reordering


class Forecast:
    """A batch of predictive distributions, one for each case. Each is a step function.

    A forecast comes from a model's ``predict``, or from `from_ensemble`, `from_cdf` or `mixture`.
    It is immutable. Distributions are computed when they are needed, a few at a time, so memory
    does not grow with cases x thresholds.

    Indexing by an integer, a slice, a list or a mask gives a `Forecast` of those cases. A forecast
    made from a pandas table remembers its index, and refuses outcomes with another one.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.fit([1, 2, 3], [2, 1, 3]).predict([1.5, 2.25])
    >>> forecast.cdf([1, 2, 3]).tolist()
    [[0.5, 1.0, 1.0], [0.375, 0.75, 1.0]]
    >>> forecast[1].quantile(0.5).tolist()
    [2.0]
    """

    __slots__ = ("_batches", "_index", "_precision")

    def __init__(self, batches: Batches, index: Labels | None = None, precision: int = 64) -> None:
        if not isinstance(batches, Batches):
            raise TypeError("Make a Forecast with predict, from_ensemble, from_cdf or mixture.")
        self._batches = batches
        self._index = index
        self._precision = precision  # The bits in which the user had the atoms.

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        self._batches = state[1]["_batches"]
        self._index = Labels.unpickled(state[1]["_index"])
        self._precision = state[1].get("_precision", 64)

    @classmethod
    def from_ensemble(
        cls, members: Any, weights: Any = None, *, missing: Missing = "raise"
    ) -> "Forecast":
        """The empirical distributions of ensemble members.

        Parameters
        ----------
        members : array or table, shape (n, m), or (m,) for one case
        weights : array, shape (m,) or (n, m), optional
            Scaled to sum to one in each case.
        missing : {"raise", "skip"}
            With "skip", each case has the members that are present. It needs at least one.
        """
        return cls(Batches(ensemble_source(members, weights, skips(missing))), labels_of(members))

    @classmethod
    def from_cdf(cls, points: Any, cdf: Any) -> "Forecast":
        """Step functions that take the value ``cdf[i, j]`` from ``points[j]`` on.

        Parameters
        ----------
        points : array, shape (k,) or (n, k)
            In increasing order.
        cdf : array, shape (n, k), or (k,) for one case
            Each row must end within 1e-6 of 1, and is scaled to end at 1.
        """
        return cls(Batches(cdf_source(points, cdf)), labels_of(cdf))

    @classmethod
    def mixture(cls, forecasts: Iterable["Forecast"], weights: Any = None) -> "Forecast":
        """The weighted mean of the CDFs of several forecasts for the same cases."""
        parts = [] if isinstance(forecasts, Forecast) else list(forecasts)
        if not parts or not all(isinstance(part, Forecast) for part in parts):
            raise TypeError("forecasts must be a list of one or more Forecast objects.")
        if len(lengths := {len(part) for part in parts}) > 1:
            raise ValueError(
                f"forecasts have {sorted(lengths)} cases. Mix forecasts for the same cases."
            )
        index = next((part._index for part in parts if part._index is not None), None)
        batches = []
        for number, part in enumerate(parts):
            name = f"forecasts[{number}]"
            order = reordering(part._index, name, index, "an earlier forecast", strict=True)
            batches.append(part._batches if order is None else part._batches.take(order))
        source = Mixture(batches, read_mixture_weights(weights, len(parts)))
        mixed = Batches(source, threads=max(part.threads for part in batches))
        return cls(mixed, index, min(part._precision for part in parts))

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, key: Any) -> "Forecast":
        key = read_selection(key, self._index)
        labels = None if self._index is None else self._index[key]
        return Forecast(self._batches.take(key), labels, self._precision)

    def __iter__(self) -> Iterator["Forecast"]:
        return (self[i] for i in range(len(self)))

    def __array__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A Forecast is not an array. Use its cdf, quantile, mean or sample.")

    def __repr__(self) -> str:
        return f"<Forecast of {len(self):,} case{'s' * (len(self) != 1)}>"

    def cdf(self, z: Any) -> Floats:
        """P(Y <= z) for every case: shape (n,) for a scalar, and (n, k) for k values."""
        return cdf_grid(self._batches, as_stored(read_points(z), self._precision))

    def cdf_at(self, y: Any) -> Floats:
        """P(Y <= y) for each case at its own value ``y``; shape (n,)."""
        values = read_per_case(y, len(self), self._index, allow_infinite=True)
        return self._batches.values(
            kernels.cdf_at, as_stored(values, self._precision), inclusive=True
        )

    def quantile(self, levels: Any) -> Floats:
        """Lower quantiles, the least z with ``cdf(z) >= level``; shaped like `cdf`.

        Level 0 gives the lowest atom.
        """
        return quantile_grid(self._batches, read_levels(levels))

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """The lower and upper ends, each of shape (n,), of central prediction intervals."""
        lower, upper = self.quantile(central_levels(coverage)).T
        return lower, upper

    def mean(self) -> Floats:
        """The mean of each case; shape (n,)."""
        return self._batches.values(kernels.mean)

    def var(self) -> Floats:
        """The variance of each case; shape (n,)."""
        return self._batches.values(kernels.variance)

    def sample(self, size: int, seed: Seed = None) -> Floats:
        """Independent draws from each case; shape (n, size)."""
        draws = self._batches.matrix(read_count(size, "size", least=0), "The sample")
        read_seed(seed).random(out=draws)
        return self._batches.fill(draws, kernels.quantiles, draws)

    def atoms(self, i: int) -> tuple[Floats, Floats]:
        """The points of case ``i`` in increasing order, and their masses."""
        if not isinstance(i, Integral) or isinstance(i, bool):
            raise TypeError(f"i must be the number of one case, not {i!r}.")
        ((_, steps),) = self._batches.take([i])
        steps = steps.distinct()
        return steps.points, steps.masses()

    def smooth(
        self, *, bandwidth: float | None = None, df: float | None = None, lower: float | None = None
    ) -> SmoothForecast:
        """Spread each atom with a Student-t or Gaussian kernel (Smooth EasyUQ).

        What is left out is chosen by the log score of the model's training fit, with each case's
        own atom removed (Walz, Henzi, Ziegel and Gneiting, arXiv:2212.08376).

        Parameters
        ----------
        bandwidth : float, optional
            The kernel's scale. It must be given for a forecast that does not come from a model.
        df : int or inf, optional
            The degrees of freedom, from 2 to 100, or ``math.inf`` for the Gaussian. The choice is
            among 2, 3, 4, 5, 10, 20 and inf; with no training fit it is inf.
        lower : float, optional
            A lower bound, such as 0 for rain. An atom there stays an atom, and whatever the other
            kernels spread below the bound is added to it.
        """
        kernel = choose_kernel(self._batches, bandwidth, df, lower)
        return SmoothForecast(self._batches, self._index, kernel)

    def to_pandas(self, levels: Any = (0.05, 0.25, 0.5, 0.75, 0.95)) -> Any:
        """A DataFrame of quantiles, with a row per case and a column per level."""
        with needs_extra("pandas"):
            import pandas as pd

        columns = pd.Index(np.atleast_1d(read_levels(levels)), name="level")
        index = None if self._index is None else self._index.index
        return pd.DataFrame(self.quantile(columns), index=index, columns=columns)

    def to_scipy(self, i: int) -> Any:
        """Case ``i`` as a ``scipy.stats.rv_discrete`` distribution."""
        from scipy.stats import rv_discrete

        return rv_discrete(values=self.atoms(i))
