"""A Gaussian copula of past errors, and scenarios drawn from it."""

from typing import Self

import numpy as np

from idrgraph._forecast.arguments import Missing
from idrgraph._input import Table
from idrgraph._methods.copula.correlation import Correlation, Panel
from idrgraph._methods.copula.keys import found_among, numbered, read_keys, refuse_repeats
from idrgraph._methods.copula.latent import estimate
from idrgraph._saving import Fields, Saveable, State
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import Floats, rows_by_group
from idrgraph._support.blas import one_blas_thread
from idrgraph._support.limits import check_output
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._calibration import pit_range
from idrgraph.scores._cases import AnyForecast, check_forecast

_LAST_LEVEL = 1 - 2.0**-53  # A smooth forecast's quantiles at 0 and at 1 are infinite.
_FEW_FACTORS = 64


class Copula(Saveable):
    """The dependence between the errors at the places of a group, from `fit_copula`.

    It is immutable and picklable. `save` writes it to a file that `idrgraph.load` reads.
    """

    __slots__ = ("_correlation", "_n_groups", "_places")
    _kind = "copula"

    def __init__(self, places: Table, correlation: Correlation, n_groups: int) -> None:
        if not isinstance(places, Table):
            raise TypeError("Make a Copula with idrgraph.fit_copula or idrgraph.load.")
        self._places = places
        self._correlation = correlation
        self._n_groups = n_groups

    @property
    def places(self) -> list[object]:
        """The p distinct values of ``at``; tuples, if it had several columns."""
        columns = self._places.columns
        keys = [tuple(each.cell(row) for each in columns) for row in range(self._places.n_rows)]
        return [key if len(columns) > 1 else key[0] for key in keys]

    @property
    def correlation(self) -> Floats:
        """The correlations of the normal scores, in the order of `places`; shape (p, p)."""
        loadings = self._correlation.loadings
        check_output(len(loadings), len(loadings), "The correlations")
        with one_blas_thread():
            matrix = loadings @ loadings.T
        np.fill_diagonal(matrix, 1)
        return matrix

    def __repr__(self) -> str:
        return (
            f"<Copula of {self._places.n_rows:,} places from {self._n_groups:,} groups, with mean "
            f"correlation {self._correlation.mean:.2f} and shrinkage "
            f"{self._correlation.shrinkage:.2f}>"
        )

    def sample(
        self,
        forecast: AnyForecast,
        size: int,
        *,
        by: TableLike | None = None,
        at: TableLike,
        seed: Seed = None,
    ) -> Floats:
        """Draw scenarios, in which the cases of a group depend on each other as past errors did.

        Each case keeps exactly the distribution that ``forecast`` gives it, with its atoms.
        Different groups are independent.

        Parameters
        ----------
        forecast : Forecast or SmoothForecast
            The forecasts for n new cases.
        size : int
            The number of scenarios.
        by : array or series of shape (n,), or a table of several, optional
            The group of each case. If omitted, all cases form one group.
        at : array or series of shape (n,), or a table of several
            The place of each case, as in `fit_copula`; named columns are found by name. A group
            may lack places. A place that is new has, on average, the mean correlation with the
            known ones, or none if that is negative.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        ndarray, shape (n, size)
            Each column is one scenario. Sum a group's rows to get draws of its total.

        Raises
        ------
        ValueError
            If every place is new.
        """
        from scipy.special import ndtr

        check_forecast(forecast)
        scores = forecast._batches.matrix(read_count(size, "size", least=0), "The sample")
        n, known, generator = len(forecast), self._places.n_rows, read_seed(seed)
        groups = np.zeros(n, np.int32) if by is None else numbered(read_keys(by, "by", forecast))[1]
        places = found_among(read_keys(at, "at", forecast), self._places)
        refuse_repeats(groups, places, np.arange(n))
        if n and places.min() >= known:
            raise ValueError(
                "at has none of the places that the copula was fitted to, such as "
                f"{self.places[0]!r}. Give places that recur, such as the hour of the day, and "
                "write them as in fit_copula."
            )
        with one_blas_thread():
            loadings, spreads = self._correlation.with_new_place()
            for cases in rows_by_group(groups).values():
                own = places[cases].clip(max=known)
                factors = loadings[own]
                if factors.shape[1] > max(4 * len(own), _FEW_FACTORS):
                    factors = np.linalg.qr(factors.T).R.T  # One for each case will do.
                shared = factors @ generator.standard_normal((factors.shape[1], size))
                scores[cases] = shared + spreads[own, None] * generator.normal(size=shared.shape)
        levels = ndtr(scores, out=scores).clip(1 - _LAST_LEVEL, _LAST_LEVEL, out=scores)
        return forecast._quantile_at(levels)

    def _state(self) -> State:
        own = {"places": self._places._state(), "n_groups": self._n_groups}
        return own | self._correlation._asdict()

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state, "copula")
        places = Table._from_state(fields.state("places"))
        fields.require(
            all(column.is_coded for column in places.columns)
            and len(numbered(places)[0]) == places.n_rows > 0,
            "its places are not distinct labels",
        )
        loadings = fields.array("loadings", np.float64, (places.n_rows, None), low=-1, high=1)
        noise = fields.array("noise", np.float64, (places.n_rows,), low=0)
        mean, shrinkage = fields.number("mean"), fields.number("shrinkage")
        variances = np.square(loadings).sum(axis=1) + noise
        fields.require(np.allclose(variances, 1), "its variances are not 1")
        return cls(
            places, Correlation(loadings, noise, mean, shrinkage), fields.integer("n_groups")
        )


def fit_copula(
    forecast: AnyForecast,
    y: ColumnLike,
    *,
    by: TableLike,
    at: TableLike,
    missing: Missing = "raise",
) -> Copula:
    """Learn from past forecasts how their errors depend on each other, to draw scenarios.

    A forecast describes each case alone. A total over hours or stations also depends on whether
    their errors come together. This fits a Gaussian copula: each outcome is turned into its
    probability under its own forecast (the PIT), and that into a normal score, whose correlations
    between places are estimated.

    An outcome on an atom, such as zero rain, counts as a score that is only known to lie in an
    interval. Groups may lack places. Each correlation is shrunk toward the mean of all, the more so
    the fewer groups have both places. So a place may have a short history, and there may be more
    places than groups. The dependence may be negative. The fit is repeatable.

    Time and memory follow the number of cases, at two prices. With more than 1,000 places and
    fewer than half as many groups, correlations are found through some of the places, and a
    negative mean counts only in part. In a large table of groups and places that is less than a
    fifth full, scores on atoms are drawn under the mean correlation, which draws the others toward
    it.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        Past forecasts for n cases, made without their outcomes, as by `backtest` or
        ``out_of_fold``.
    y : array or series, shape (n,)
        Their outcomes.
    by : array or series of shape (n,), or a table of several
        The group of each case, such as its day. Groups are taken as independent repetitions.
    at : array or series of shape (n,), or a table of several
        The place of each case within its group, such as its hour, its station, or both. Places are
        labels: their order and distances are not used.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    Copula
        With ``sample``, ``places``, ``correlation`` and ``save``.

    See Also
    --------
    Forecast.scenarios : Takes the dependence from an ensemble or from past outcomes instead.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> day, hour = np.divmod(np.arange(1200), 4)
    >>> y = rng.normal(size=300)[day] + 0.5 * rng.normal(size=1200)
    >>> forecast = ig.Forecast.from_ensemble(rng.normal(0, 1.12, (1200, 50)))
    >>> copula = ig.fit_copula(forecast, y, by=day, at=hour)
    >>> copula.correlation[0, 1].round(1).item()
    0.8
    >>> copula.sample(forecast[:4], 1000, at=[0, 1, 2, 3], seed=0).shape
    (4, 1000)
    """
    low, high = pit_range(forecast, y, missing)
    cases = np.flatnonzero(~np.isnan(low))
    group_keys = read_keys(by, "by", forecast).take(cases)
    place_keys = read_keys(at, "at", forecast).take(cases)
    (first_of_group, groups), (first_of_place, places) = numbered(group_keys), numbered(place_keys)
    refuse_repeats(groups, places, cases)
    if len(first_of_group) == len(cases):
        raise ValueError(
            "by puts no two outcomes in one group, so there is no dependence to learn. Give the "
            "cases that belong together one value, such as their day."
        )
    if len(first_of_place) == len(cases):
        raise ValueError(
            "at has no place that occurs in two groups, so there is no dependence to learn. Give "
            "several groups, and places that recur, such as the hour of the day."
        )
    panel = Panel(groups, places, (len(first_of_group), len(first_of_place)))
    with one_blas_thread():
        correlation = estimate(low[cases], high[cases], panel)
    return Copula(place_keys.take(first_of_place), correlation, len(first_of_group))
