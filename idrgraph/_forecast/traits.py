"""What a forecast knows of itself beside its distributions, and what operations leave of that."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from idrgraph._input.units import check_units
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats

UNBOUNDED = (-np.inf, np.inf)
SAME_LEVEL = 1e-9


class Traits(NamedTuple):
    units: str | None = None  # Of the outcomes, if their attributes named any, as "mm".
    bounds: tuple[float, float] = UNBOUNDED  # Beyond which no outcome can be.
    levels: Floats | None = None  # Of the quantiles, if it was made from some.
    members: Floats | None = None  # The effective size of each case's ensemble, or inf.

    def moved(self, bounds: Floats) -> Self:
        """After a map that may change the units, and takes the bounds of the cases to these."""
        if not bounds.size or np.isnan(bounds).any():
            return self._replace(units=None, bounds=UNBOUNDED)
        return self._replace(units=None, bounds=(float(bounds.min()), float(bounds.max())))

    def scaled(self, factors: Floats) -> Self:
        with np.errstate(all="ignore"):
            bounds = np.where(factors == 0, 0, np.multiply.outer(self.bounds, factors))
        if (levels := self.levels) is not None and (factors < 0).any():
            turned = 1 - levels[::-1]
            levels = turned if (factors <= 0).all() else _common(levels, turned)
        return self.moved(bounds)._replace(levels=levels)

    @classmethod
    def of_mixture(cls, parts: Sequence[Self], weights: Floats) -> Self:
        joined = cls._joined(parts)
        if any(part.levels is None for part in parts):
            joined = joined._replace(levels=None)
        if len(own := [part.members for part in parts if part.members is not None]) < len(parts):
            return joined
        with np.errstate(divide="ignore", under="ignore"):
            return joined._replace(members=1 / (np.square(weights) / np.transpose(own)).sum(axis=1))

    @classmethod
    def of_concatenation(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        if all(part.members is None for part in parts):
            return cls._joined(parts)
        pairs = zip(parts, sizes, strict=True)
        own = [np.full(size, np.inf) if p.members is None else p.members for p, size in pairs]
        return cls._joined(parts)._replace(members=np.concatenate(own))

    @classmethod
    def _joined(cls, parts: Sequence[Self]) -> Self:
        units = next((part.units for part in parts if part.units is not None), None)
        for number, part in enumerate(parts):
            check_units(part.units, f"forecasts[{number}]", units, "an earlier forecast")
        bounds = min(part.bounds[0] for part in parts), max(part.bounds[1] for part in parts)
        levels = [part.levels for part in parts if part.levels is not None]
        return cls(units, bounds, reduce(_common, levels) if levels else None)

    def state(self) -> State:
        return self._asdict() | {"bounds": np.array(self.bounds, dtype=np.float64)}

    @classmethod
    def from_fields(cls, fields: Fields, n_cases: int) -> Self:
        lower, upper = fields.array("bounds", np.float64, (2,), finite=False).tolist()
        members = None
        if fields.has("members"):
            members = fields.array("members", np.float64, (n_cases,), finite=False)
        return cls(
            fields.text("units") if fields.has("units") else None,
            (lower, upper),
            fields.array("levels", np.float64) if fields.has("levels") else None,
            members,
        )


NO_TRAITS = Traits()


def _common(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[(abs(np.subtract.outer(first, second)) <= SAME_LEVEL).any(axis=1)])
