"""What step forecasts and smooth ones have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast.arguments import (
    Missing,
    central_levels,
    read_levels,
    read_own_levels,
    read_per_case,
    read_points,
)
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.pickling import packed, rebuilt
from idrgraph._forecast.scenarios import in_rank_order, read_template
from idrgraph._forecast.traits import NO_TRAITS, Traits
from idrgraph._forecast.units import UNITS, Unit
from idrgraph._input import Labels, read_selection
from idrgraph._input.precision import ALLOWANCES, blurred
from idrgraph._input.units import check_units, units_of
from idrgraph._saving import Fields, State
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph._support.options import Seed, read_seed

if TYPE_CHECKING:
    import pandas as pd


class Cases(ABC):
    """Distributions of numbered cases, which may have labels."""

    __slots__ = ("_batches", "_depth", "_index", "_precision", "_traits", "_unit")

    def __init__(
        self,
        batches: Batches,
        index: Labels | None = None,
        precision: int = 64,
        unit: Unit = None,
        traits: Traits = NO_TRAITS,
    ) -> None:
        if not isinstance(batches, Batches):
            raise TypeError(
                "Make a forecast with a model's predict, or with Forecast.from_ensemble."
            )
        self._batches = batches
        self._index = index
        self._precision = precision  # The bits in which the user had the atoms.
        self._unit = unit
        self._depth = 0  # Of the operations that its source is made of.
        self._traits = traits

    @property
    def _levels(self) -> Floats | None:
        return self._traits.levels

    @property
    def _units(self) -> str | None:
        return self._traits.units

    def __copy__(self) -> Self:
        return self[:]

    def __deepcopy__(self, memo: object) -> Self:
        return self[:]  # It is immutable.

    def _shared_state(self, *, is_smoothable: bool) -> State:
        own = {"labels": self._index, "precision": self._precision, "unit": self._unit}
        source = packed(self._batches, is_smoothable=is_smoothable)
        return own | {"source": source, "depth": self._depth} | self._traits.state()

    def _restore(self, fields: Fields) -> Self:
        precision = fields.integer("precision")
        fields.require(blurred(precision) in ALLOWANCES, "its precision is unknown")
        unit = fields.text("unit", UNITS) if fields.has("unit") else None
        batches = rebuilt(fields.state("source"))
        traits = Traits.from_fields(fields, len(batches))
        Cases.__init__(self, batches, fields.value("labels"), precision, unit, traits)
        self._depth = fields.integer("depth")
        return self

    def _in_units(self, units: str | None) -> Self:
        """For a forecast that has just been made."""
        self._traits = self._traits._replace(units=units)
        return self

    @abstractmethod
    def _with(self, batches: Batches, index: Labels | None, traits: Traits) -> Self: ...

    @abstractmethod
    def quantile(self, levels: ArrayLike) -> Floats: ...

    @abstractmethod
    def _quantile_at(self, levels: Floats) -> Floats: ...

    def _points(self, z: Any, name: str = "z", ndim: int | tuple[int, ...] = (0, 1)) -> Floats:
        """Values on the scale of the outcomes, at which to evaluate every case."""
        check_units(units_of(z), name, self._units, "the forecast")
        return read_points(z, name, ndim=ndim, unit=self._unit)

    def _outcomes(
        self, y: Any, missing: Missing = "raise", *, allow_infinite: bool = False
    ) -> Floats:
        """An outcome for each case, NaN where it is skipped."""
        check_units(units_of(y), "y", self._units, "the forecast")
        return read_per_case(
            y, len(self), self._index, missing, allow_infinite=allow_infinite, unit=self._unit
        )

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, key: int | slice | ColumnLike) -> Self:
        cases = read_selection(key, self._index)
        index, traits = None if self._index is None else self._index[cases], self._traits
        if traits.members is not None:
            traits = traits._replace(members=traits.members[cases])
        return self._with(self._batches.take(cases), index, traits)

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __array__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A Forecast is not an array. Use its cdf, quantile, mean or sample.")

    def quantile_at(self, levels: TableLike) -> Floats:
        """The quantiles of each case at its own levels, by the rule of `quantile`.

        Parameters
        ----------
        levels : array or table, shape (n,) or (n, k)
            One level from 0 to 1 for each case, or a row of k levels.

        Returns
        -------
        ndarray
            The quantiles, in the shape of ``levels``.

        Examples
        --------
        >>> import idrgraph as ig
        >>> ig.Forecast.from_ensemble([[1, 2, 3], [10, 20, 30]]).quantile_at([0.1, 0.9]).tolist()
        [1.0, 30.0]
        """
        return self._quantile_at(read_own_levels(levels, len(self), self._index))

    def scenarios(self, template: TableLike, *, seed: Seed = 0) -> Floats:
        """Joint scenarios for all cases, which take their dependence from a template.

        Each case's quantiles at the m levels ``(k - 1/2) / m`` are arranged in the rank order of
        its row of ``template``. With the raw ensemble as the template, this is ensemble copula
        coupling. With the outcomes of m past dates, it is the Schaake shuffle.

        Parameters
        ----------
        template : array or table, shape (n, m)
            A row for each case. A column must be the same member, or the same past date, in all the
            rows that belong together.
        seed : int or numpy.random.Generator
            Ties within a row are broken at random, from this seed.

        Returns
        -------
        ndarray, shape (n, m)
            Each column is one scenario.

        See Also
        --------
        idrgraph.fit_copula : Learns the dependence from past errors, and draws any number.

        Examples
        --------
        >>> import idrgraph as ig
        >>> forecast = ig.Forecast.from_ensemble([[1, 2, 3], [10, 20, 30]])
        >>> forecast.scenarios([[0.5, 0.9, 0.1], [7, 8, 9]]).tolist()
        [[2.0, 3.0, 1.0], [10.0, 20.0, 30.0]]
        """
        values = read_template(template, len(self), self._index, self._unit)
        count, generator = values.shape[1], read_seed(seed)
        return in_rank_order(self.quantile((np.arange(count) + 0.5) / count), values, generator)

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """The central prediction interval of each case, with equal probability beyond each end.

        Parameters
        ----------
        coverage : float
            The probability inside the interval, such as 0.9.

        Returns
        -------
        lower : ndarray, shape (n,)
            The quantiles at ``(1 - coverage) / 2``.
        upper : ndarray, shape (n,)
            The quantiles at ``(1 + coverage) / 2``.
        """
        lower, upper = self.quantile(central_levels(coverage)).T
        return lower, upper

    def to_pandas(self, levels: ArrayLike = (0.05, 0.25, 0.5, 0.75, 0.95)) -> "pd.DataFrame":
        """A table of quantiles.

        Parameters
        ----------
        levels : float or array of shape (k,)
            From 0 to 1, the same for all cases.

        Returns
        -------
        pandas.DataFrame, shape (n, k)
            A row for each case, under its label if it has one, and a column for each level.
        """
        with needs_extra("pandas"):
            import pandas as pd

        columns = pd.Index(np.atleast_1d(read_levels(levels)), name="level")
        index = None if self._index is None else self._index.index
        return pd.DataFrame(self.quantile(columns), index=index, columns=columns)
