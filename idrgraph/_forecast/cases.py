"""What step forecasts and smooth ones have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from idrgraph._forecast.arguments import central_levels, read_levels
from idrgraph._forecast.batches import Batches
from idrgraph._input import Labels, read_selection
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra


class Cases(ABC):
    """Distributions of numbered cases, which may have labels."""

    __slots__ = ("_batches", "_index", "_precision")

    def __init__(self, batches: Batches, index: Labels | None = None, precision: int = 64) -> None:
        if not isinstance(batches, Batches):
            raise TypeError(
                "Make a forecast with a model's predict, or with Forecast.from_ensemble."
            )
        self._batches = batches
        self._index = index
        self._precision = precision  # The bits in which the user had the atoms.

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in ({"_precision": 64} | state[1]).items():
            setattr(self, name, Labels.unpickled(value) if name == "_index" else value)

    @abstractmethod
    def _with(self, batches: Batches, index: Labels | None) -> Self: ...

    @abstractmethod
    def quantile(self, levels: Any) -> Floats: ...

    def __len__(self) -> int:
        return len(self._batches)

    def __getitem__(self, key: Any) -> Self:
        key = read_selection(key, self._index)
        return self._with(
            self._batches.take(key), None if self._index is None else self._index[key]
        )

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __array__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A Forecast is not an array. Use its cdf, quantile, mean or sample.")

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """The lower and upper ends, each of shape (n,), of central prediction intervals."""
        lower, upper = self.quantile(central_levels(coverage)).T
        return lower, upper

    def to_pandas(self, levels: Any = (0.05, 0.25, 0.5, 0.75, 0.95)) -> Any:
        """A DataFrame of quantiles, with a row per case and a column per level."""
        with needs_extra("pandas"):
            import pandas as pd

        columns = pd.Index(np.atleast_1d(read_levels(levels)), name="level")
        index = None if self._index is None else self._index.index
        return pd.DataFrame(self.quantile(columns), index=index, columns=columns)
