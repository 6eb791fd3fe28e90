"""The public face of a fitted grid."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Self

import xarray as xr

from idrgraph._forecast import Batches
from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._input import as_stored, precision_of, read_numbers
from idrgraph._methods.many import ManyModels
from idrgraph._saving import Fields, Saveable, State, label_from_state, label_state
from idrgraph._support.arrays import Floats
from idrgraph.xarray._field import Field
from idrgraph.xarray._pairing import Data, matched, read_array, variable_of


class GridModel(Saveable):
    """A fit at every cell of a labelled grid, from `idrgraph.xarray.fit`.

    ``x_new`` is like ``x``, with all of the cells or some. Its other dimensions, such as time, hold
    the cases. A result has its dimensions and coordinates, and is a Dataset if ``y`` was. It is
    lazy if ``x_new`` is, or the training data was. A case with no forecast gives NaN.
    """

    _kind = "xarray"

    def __init__(self, fields: dict[Hashable, Field]) -> None:
        self._fields = fields  # By the variables of y; under None if that is a DataArray.

    def __repr__(self) -> str:
        field = next(iter(self._fields.values()))
        sizes = zip(field.cells, map(sum, field.tiles.chunks), strict=True)
        of = "" if None in self._fields else f" of {', '.join(map(str, self._fields))}"
        return f"<GridModel{of} ({', '.join(f'{axis.dim}: {size:,}' for axis, size in sizes)})>"

    def quantile(self, x_new: Data, levels: Any) -> Any:
        """Lower quantiles, along a new dimension "quantile" if there are several levels."""
        return self._each("quantile", _quantile, x_new=x_new, levels=read_levels(levels))

    def cdf(self, x_new: Data, z: Any) -> Any:
        """P(Y <= z), along a new dimension "threshold" if ``z`` is a list.

        A labelled ``z`` is paired with the cases by its dimensions, so each cell can have its own
        thresholds, such as ``y.quantile([1/3, 2/3], "time")``.
        """
        return self._each("cdf", _cdf, x_new=x_new, z=z)

    def sf(self, x_new: Data, z: Any) -> Any:
        """P(Y > z), like `cdf`."""
        return self._each("sf", _sf, x_new=x_new, z=z)

    def mean(self, x_new: Data) -> Any:
        """The mean of each forecast."""
        return self._each("mean", _mean, x_new=x_new)

    def crps(self, x_new: Data, y_new: Data) -> Any:
        """The CRPS of each case."""
        return self._each("crps", _crps, x_new=x_new, y_new=y_new)

    def brier(self, x_new: Data, y_new: Data, z: Any) -> Any:
        """The Brier score of each case, at thresholds like those of `cdf`."""
        return self._each("brier", _brier, x_new=x_new, y_new=y_new, z=z)

    def _each(self, name: str, ask: Callable[..., xr.DataArray], **arguments: Any) -> Any:
        found = {
            key: ask(field, **{k: variable_of(v, k, key) for k, v in arguments.items()})
            for key, field in self._fields.items()
        }
        return gathered(found, name)

    def _state(self) -> State:
        fields = self._fields.items()
        return {"fields": [{"name": label_state(key), **field.state()} for key, field in fields]}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        saved = fields.states("fields")
        fields.require(saved, "it has no outcome")
        return cls(
            {label_from_state(Fields(each).value("name")): Field.from_state(each) for each in saved}
        )


def gathered(found: dict[Hashable, xr.DataArray], name: str) -> Any:
    return found[None].rename(name) if None in found else xr.Dataset(found)


def in_units(array: xr.DataArray, field: Field) -> xr.DataArray:
    return array if field.units is None else array.assign_attrs(units=field.units)


def _on_axis(field: Field, method: Any, x_new: Any, name: str, values: Floats) -> xr.DataArray:
    more: dict[Hashable, int] = {name: values.size} if values.ndim else {}
    if name in getattr(x_new, "coords", ()):
        raise ValueError(f"The arrays already have a coordinate {name!r}. Rename or drop it.")
    return field.ask(partial(_shared, method, values), x_new, {}, more).assign_coords(
        {name: values}
    )


def _shared(method: Any, values: Floats, models: ManyModels, x: Any) -> Floats:
    return method(models, x, values)  # type: ignore[no-any-return]


def _quantile(field: Field, x_new: Any, levels: Floats) -> xr.DataArray:
    return in_units(_on_axis(field, ManyModels.quantile, x_new, "quantile", levels), field)


def _is_per_case(field: Field, x_new: Any, z: Any) -> bool:
    """A list of thresholds may be a DataArray too, along a dimension of its own."""
    if not isinstance(z, xr.DataArray | xr.Dataset):
        return False
    known = {*getattr(x_new, "dims", ()), *(axis.dim for axis in field.cells)}
    return isinstance(z, xr.Dataset) or z.ndim > 1 or bool(known & set(z.dims))


def _cdf(field: Field, x_new: Any, z: Any) -> xr.DataArray:
    if _is_per_case(field, x_new, z):
        return field.ask(_cdf_at, x_new, {"z": z}, {})
    found = _on_axis(field, ManyModels.cdf, x_new, "threshold", read_points(z))
    return found.assign_coords(threshold=in_units(found.coords["threshold"], field).variable)


def _cdf_at(models: ManyModels, x: Any, z: Any) -> Floats:
    values = read_numbers(z.reshape(-1), "z", allow_missing=True, allow_infinite=True)
    values = as_stored(values, models._cells.rows.precision)
    return models._ask_each(models._cases(x), Batches.cdf_at, values)


def _sf(field: Field, x_new: Any, z: Any) -> xr.DataArray:
    found = _cdf(field, x_new, z)
    return found.copy(data=1 - found.data)


def _mean(field: Field, x_new: Any) -> xr.DataArray:
    return in_units(
        field.ask(partial(ManyModels._ask, question=Batches.mean), x_new, {}, {}), field
    )


def _crps(field: Field, x_new: Any, y_new: Any) -> xr.DataArray:
    return in_units(field.ask(ManyModels.crps, x_new, {"y_new": y_new}, {}), field)


def _brier(field: Field, x_new: Any, y_new: Any, z: Any) -> xr.DataArray:
    found = _cdf(field, x_new, z)
    z = read_array(z, "z") if _is_per_case(field, x_new, z) else found.coords["threshold"]
    found, y, z = matched({"x_new": found, "y_new": read_array(y_new, "y_new"), "z": z}, None)
    y, z = y.transpose(*found.dims), z.transpose(*found.dims)
    bars = xr.apply_ufunc(
        as_stored,
        z.variable.astype(float),
        precision_of(y),
        dask="parallelized",
        output_dtypes=[float],
    )
    scores = (found.variable - (y.variable <= bars)) ** 2
    return found.copy(data=scores.where(y.variable.notnull()).data)
