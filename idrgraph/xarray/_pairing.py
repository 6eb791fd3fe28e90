"""xarray's objects, checked and paired by the names of their dimensions."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, cast

import xarray as xr

from idrgraph._input import Labels, aligned, axes_of

Data = xr.DataArray | xr.Dataset
# A covariate of a Dataset has its name; the one array of a DataArray has None.
Covariates = dict[Hashable, xr.DataArray]


def read_array(data: Any, name: str) -> xr.DataArray:
    """With NaN for a fill value that was not decoded."""
    if not isinstance(data, xr.DataArray):
        raise TypeError(
            f"{name} must be an xarray.DataArray or Dataset, not {type(data).__name__}."
        )
    fill = data.attrs.get("_FillValue")
    return data if fill is None or data.dtype.kind not in "iuf" else data.where(data != fill)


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
    return {key: read_array(variable_of(x, name, key), f"{name}[{key!r}]") for key in keys}


def matched(arrays: Mapping[str, xr.DataArray], apart: Hashable | None) -> list[xr.DataArray]:
    """Each arranged like those before it, and all with the same dimensions, but for one `apart`."""
    found: dict[str, xr.DataArray] = {}
    for name, array in arrays.items():
        for source, earlier in found.items():
            for axis in axes_of(earlier):
                if axis is not None and axis.dim in array.dims:
                    array = arranged(array, name, axis, earlier.sizes[axis.dim], source)
        found[name] = array
    return list(xr.broadcast(*found.values(), exclude=[] if apart is None else [apart]))


def arranged(array: xr.DataArray, name: str, axis: Labels, size: int, source: str) -> xr.DataArray:
    """With the labels of one dimension in the order of `axis`. Other labels are refused."""
    axes = [axis if dim == axis.dim else None for dim in array.dims]
    array = cast(xr.DataArray, aligned(array, name, axes, source))
    own = array.indexes.get(axis.dim)
    differ = own is not None and axis.index is not None and not own.equals(axis.index)
    if differ or array.sizes[axis.dim] != size:
        raise ValueError(
            f"The coordinates of {source} and {name} along {axis.dim!r} differ, and cannot be "
            "aligned exactly. Select the same ones from both, as with xarray.align."
        )
    return array


def require_dims(array: xr.DataArray, name: str, dims: Sequence[Hashable]) -> None:
    if absent := [dim for dim in dims if dim not in array.dims]:
        raise ValueError(f"{name} has no dimension {absent[0]!r}. It has {list(array.dims)}.")
