"""xarray's objects, checked and paired by the names of their dimensions."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from idrgraph._input import Labels, aligned, axes_of, units_of
from idrgraph._input.netcdf import true_values
from idrgraph._input.pairing import cell_places, different_labels

Data: TypeAlias = xr.DataArray | xr.Dataset
# A covariate of a Dataset has its name; the one array of a DataArray has None.
Covariates = dict[Hashable, xr.DataArray]


def read_array(data: object, name: str) -> xr.DataArray:
    """With its true values, NaN in its gaps, and no attribute but its units. It stays lazy."""
    if not isinstance(data, xr.DataArray):
        raise TypeError(
            f"{name} must be an xarray.DataArray or Dataset, not {type(data).__name__}."
        )
    data = _without_empty_chunks(data)
    values = true_values(data, name)
    if isinstance(values, pd.Categorical):
        if values.ordered:
            raise TypeError(
                f"{name} holds ordered categories, whose order xarray drops when it broadcasts. "
                "Pass their codes, as from .cat.codes; or use idrgraph.fit_many on the table."
            )
        values = np.asarray(values.rename_categories(str))  # Numbers would count as ordered.
    decoded = data.copy(deep=False, data=values)
    decoded.attrs, decoded.encoding = {"units": units_of(data)}, {}
    return decoded


def _without_empty_chunks(data: xr.DataArray) -> xr.DataArray:
    """Selecting can leave such chunks, and Dask then fails to rearrange the array."""
    chunks = data.variable.chunksizes
    if all(map(all, chunks.values())):
        return data
    if not data.size:
        return data.copy(deep=False, data=np.empty(data.shape, data.dtype))
    return data.chunk({dim: tuple(filter(None, sizes)) for dim, sizes in chunks.items()})


def variable_of(data: Any, name: str, variable: Hashable | None) -> Any:
    """Where the outcomes are a Dataset, the part of another argument that goes with one of them."""
    if variable is None or not isinstance(data, xr.Dataset):
        return data
    if variable not in data.data_vars:
        raise ValueError(
            f"{name} has no variable {variable!r}. It has {list(data.data_vars)}. Each variable of "
            "y goes with the one of its name: rename or drop some."
        )
    return data[variable]


def read_covariates(x: Any, name: str, wanted: Sequence[Hashable] = ()) -> Covariates:
    """`wanted` are the keys that the training data gave."""
    if not isinstance(x, xr.Dataset):
        if any(key is not None for key in wanted):
            raise TypeError(f"{name} must be a Dataset with the variables {list(wanted)}.")
        return {None: read_array(x, name)}
    if list(wanted) == [None]:
        raise TypeError(f"{name} must be a DataArray, as x was. Select one variable of it.")
    if not (keys := list(wanted or x.data_vars)):
        raise ValueError(f"{name} has no variables. Give it at least one covariate.")
    return {key: read_array(variable_of(x, name, key), covariate_name(name, key)) for key in keys}


def covariate_name(name: str, key: Hashable) -> str:
    return name if key is None else f"{name}[{key!r}]"


class Matched(NamedTuple):
    """Arrays that have been brought to the same dimensions, in one order along each."""

    variables: list[xr.Variable]
    axes: dict[Hashable, Labels]  # In the order in which the arrays have them.
    coords: xr.Dataset  # Those of the first array, and the indexes that only others have.
    others: dict[Hashable, xr.Variable]  # The remaining coordinates.

    @property
    def all_coords(self) -> xr.Dataset:
        return self.coords.assign_coords(self.others)


def matched(arrays: Mapping[str, xr.DataArray], apart: Hashable | None = None) -> Matched:
    """Each arranged like those before it. The dimension `apart` stays with those that have it."""
    axes, sizes = dict[Hashable, Labels](), dict[Hashable, int]()
    sources, variables, coords = dict[Hashable, str](), [], None
    others = dict[Hashable, xr.Variable]()
    for name, array in arrays.items():
        for dim in (dim for dim in array.dims if dim in axes):
            array = arranged(array, name, axes[dim], sizes[dim], sources[dim])
        own = coords_of(array, apart)
        coords = own if coords is None else with_indexes(coords, own)
        others |= {key: own.variables[key] for key in own.variables if key not in coords}
        for dim, axis in zip(array.dims, axes_of(array), strict=True):
            if dim != apart and axis is not None:
                sources[dim] = sources[dim] if dim in axes and axes[dim].size is not None else name
                axes[dim] = axes[dim].completed(axis) if dim in axes else axis
                sizes[dim] = array.sizes[dim]
        variables.append(array.variable)
    assert coords is not None
    others = {key: own for key, own in others.items() if key not in coords}
    return Matched([broadcast(own, sizes) for own in variables], axes, coords, others)


def broadcast(values: Any, sizes: Mapping[Hashable, int]) -> xr.Variable:
    """With these dimensions first, and repeated along those that it lacked."""
    wide: xr.Variable = values.set_dims({**sizes, **values.sizes})
    return wide


def coords_of(array: xr.DataArray, apart: Hashable | None = None) -> xr.Dataset:
    coords = array.coords.to_dataset()
    return coords.drop_dims([apart]) if apart in coords.dims else coords


def with_indexes(coords: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """With the indexes of `other` along the dimensions that have none yet."""
    for dim in other.dims:
        if dim in other.xindexes and dim not in coords.variables:
            names = other.xindexes.get_all_coords(dim)
            own = other.drop_vars([name for name in other.variables if name not in names])
            coords = coords.drop_vars(list(names), errors="ignore").assign_coords(own.coords)
    return coords


def arranged(array: xr.DataArray, name: str, axis: Labels, size: int, source: str) -> xr.DataArray:
    """With the labels of one dimension in the order of `axis`. Other labels are refused."""
    axes = [axis if dim == axis.dim else None for dim in array.dims]
    found: xr.DataArray = aligned(array, name, axes, source)
    if found.sizes[axis.dim] != size:
        raise different_labels(name, source, axis.dim)
    # Outside an index, a model and the observations may each have names of their own.
    if axis.index is not None and axis.dim in found.xindexes:
        cell_places(axes_of(found)[found.dims.index(axis.dim)], name, axis, source, exact=True)
    return found


def require_dims(array: Data, name: str, dims: Sequence[Hashable]) -> None:
    if absent := [dim for dim in dims if dim not in array.dims]:
        raise ValueError(f"{name} has no dimension {absent[0]!r}. It has {list(array.dims)}.")
