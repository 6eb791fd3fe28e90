"""A fitted grid, and the questions that it answers."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Self

import xarray as xr
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches
from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._input import as_stored, precision_of, read_numbers
from idrgraph._methods.many import ManyModels
from idrgraph._saving import Fields, Saveable, State, label_from_state, label_state
from idrgraph._support.arrays import Floats
from idrgraph.xarray._field import Field, labelled
from idrgraph.xarray._pairing import Data, matched, read_array, variable_of


class GridModel(Saveable):
    """A fit at every cell of a labelled grid, from `idrgraph.xarray.fit`.

    Its methods take new cases ``x_new``, which are like ``x``, with all of the cells or some, in
    any order. Their other dimensions, such as time, hold the cases. A result has the dimensions
    and coordinates of ``x_new``, and is a Dataset if ``y`` was. It is lazy if ``x_new`` is, or the
    training data was. A case with a missing value, or in a cell with no rows, gives NaN.
    """

    _kind = "xarray"

    def __init__(self, fields: dict[Hashable, Field]) -> None:
        self._fields = fields  # By the variables of y; under None if that is a DataArray.

    def __repr__(self) -> str:
        field = next(iter(self._fields.values()))
        of = "" if None in self._fields else f" of {', '.join(map(str, self._fields))}"
        sizes = ", ".join(f"{dim}: {size:,}" for dim, size in field.sizes.items())
        return f"<GridModel{of} ({sizes})>"

    def quantile(self, x_new: Data, levels: ArrayLike) -> Data:
        """For each case, the smallest value at which its CDF reaches each level.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.
        levels : float or array, shape (k,)
            Probabilities from 0 to 1.

        Returns
        -------
        DataArray or Dataset
            With the dimensions of ``x_new``, and "quantile" if ``levels`` is an array.
        """
        return self._each("quantile", _quantile, x_new=x_new, levels=read_levels(levels))

    def cdf(self, x_new: Data, z: ArrayLike | Data) -> Data:
        """For each case, the probability that the outcome is at most z.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.
        z : float, array of shape (k,), DataArray or Dataset
            Thresholds. A list of them adds the dimension "threshold". A labelled ``z`` is paired
            with the cases by its dimensions, so that each cell can have its own, as from
            ``y.quantile([1/3, 2/3], "time")``.

        Returns
        -------
        DataArray or Dataset
            With the dimensions of ``x_new`` and of ``z``.
        """
        return self._each("cdf", _cdf, x_new=x_new, z=z)

    def sf(self, x_new: Data, z: ArrayLike | Data) -> Data:
        """For each case, the probability that the outcome exceeds z.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.
        z : float, array of shape (k,), DataArray or Dataset
            Thresholds, as for `cdf`.

        Returns
        -------
        DataArray or Dataset
            With the dimensions of ``x_new`` and of ``z``.
        """
        return self._each("sf", _sf, x_new=x_new, z=z)

    def mean(self, x_new: Data) -> Data:
        """The mean of each case's forecast.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.

        Returns
        -------
        DataArray or Dataset
            With the dimensions of ``x_new``.
        """
        return self._each("mean", _mean, x_new=x_new)

    def crps(self, x_new: Data, y_new: Data) -> Data:
        """The continuous ranked probability score of each case. Lower is better.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.
        y_new : DataArray or Dataset
            Their outcomes, like ``y``.

        Returns
        -------
        DataArray or Dataset
            The scores of `idrgraph.scores.crps`, with the dimensions of both arguments.
        """
        return self._each("crps", _crps, x_new=x_new, y_new=y_new)

    def brier(self, x_new: Data, y_new: Data, z: ArrayLike | Data) -> Data:
        """The Brier score of each case: (F(z) - 1{y <= z})^2, for its CDF F. Lower is better.

        Parameters
        ----------
        x_new : DataArray or Dataset
            The covariates of the new cases, like ``x``.
        y_new : DataArray or Dataset
            Their outcomes, like ``y``.
        z : float, array of shape (k,), DataArray or Dataset
            Thresholds, as for `cdf`.

        Returns
        -------
        DataArray or Dataset
            The scores of `idrgraph.scores.brier`, with the dimensions of all three arguments.
        """
        return self._each("brier", _brier, x_new=x_new, y_new=y_new, z=z)

    def _each(self, name: str, ask: Callable[..., xr.DataArray], **arguments: Any) -> Data:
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


def gathered(found: dict[Hashable, xr.DataArray], name: str) -> Data:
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
    field.check_units(z, "z")
    if _is_per_case(field, x_new, z):
        return field.ask(_cdf_at, x_new, {"z": z}, {})
    found = _on_axis(field, ManyModels.cdf, x_new, "threshold", read_points(z))
    return found.assign_coords(threshold=in_units(found.coords["threshold"], field).variable)


def _cdf_at(models: ManyModels, x: Any, z: Any) -> Floats:
    values = read_numbers(z.reshape(-1), "z", allow_missing=True, allow_infinite=True)
    values = as_stored(values, models._cells.rows.precision)
    return models._cases(x).ask_each(Batches.cdf_at, values)


def _sf(field: Field, x_new: Any, z: Any) -> xr.DataArray:
    found = _cdf(field, x_new, z)
    return found.copy(data=1 - found.data)


def _mean(field: Field, x_new: Any) -> xr.DataArray:
    return in_units(field.ask(_means, x_new, {}, {}), field)


def _means(models: ManyModels, x: Any) -> Floats:
    return models._cases(x).ask(Batches.mean)


def _crps(field: Field, x_new: Any, y_new: Any) -> xr.DataArray:
    field.check_units(y_new, "y_new")
    return in_units(field.ask(ManyModels.crps, x_new, {"y_new": y_new}, {}), field)


def _brier(field: Field, x_new: Any, y_new: Any, z: Any) -> xr.DataArray:
    field.check_units(y_new, "y_new")
    found = _cdf(field, x_new, z)
    z = read_array(z, "z") if _is_per_case(field, x_new, z) else found.coords["threshold"]
    cases = matched({"x_new": found, "y_new": read_array(y_new, "y_new"), "z": z})
    probabilities, y, thresholds = cases.variables
    bars = xr.apply_ufunc(
        as_stored,
        thresholds.astype(float),
        precision_of(y),
        dask="parallelized",
        output_dtypes=[float],
    )
    scores = ((probabilities - (y <= bars)) ** 2).where(y.notnull())
    return labelled(xr.Variable(scores.dims, scores.data), cases.coords)
