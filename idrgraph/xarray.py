"""IDR at every point of labelled arrays, along one named dimension. Needs the ``xarray`` extra.

Each function fits ``y`` on ``x`` along ``dim``, separately for each combination of the other
dimensions, whose coordinates must agree exactly. Rows with a missing value are skipped, and a case
with no forecast gives NaN. Dask-backed arrays stay lazy: each chunk is one task on one thread,
after the chunks along ``dim`` have been joined.

With several covariates, ``covariate_dim`` names the dimension of ``x`` that holds them, and
``order`` refers to them by position.

Examples
--------
>>> import xarray as xr, idrgraph.xarray as igx
>>> x = xr.DataArray([[1, 2, 3], [3, 2, 1]], dims=["station", "time"])
>>> y = xr.DataArray([2, 1, 3], dims="time")
>>> igx.potential_crps(x, y, "time").mean("time").round(3).values.tolist()
[0.167, 0.389]
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._many import fit_many
from idrgraph._order import Order, read_order
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra

with needs_extra("xarray"):
    import xarray as xr

__all__ = ["cdf", "crps", "potential_crps", "quantile"]

_CASES = "__idrgraph_cases__"


def potential_crps(
    x: xr.DataArray,
    y: xr.DataArray,
    dim: Hashable,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> xr.DataArray:
    """The in-sample CRPS of each case. Its mean along ``dim`` is the potential CRPS."""
    return _apply("potential_crps", {"x": x, "y": y}, dim, covariate_dim, order)


def crps(
    x: xr.DataArray,
    y: xr.DataArray,
    x_new: xr.DataArray,
    y_new: xr.DataArray,
    dim: Hashable,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> xr.DataArray:
    """The CRPS of the forecasts at ``x_new``, whose cases also lie along ``dim``."""
    arrays = {"x": x, "y": y, "x_new": x_new, "y_new": y_new}
    return _apply("crps", arrays, dim, covariate_dim, order)


def quantile(
    x: xr.DataArray,
    y: xr.DataArray,
    x_new: xr.DataArray,
    levels: Any,
    dim: Hashable,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> xr.DataArray:
    """The quantiles of the forecasts at ``x_new``, along a new dimension "quantile"."""
    grid = ("quantile", read_levels(levels))
    return _apply("quantile", {"x": x, "y": y, "x_new": x_new}, dim, covariate_dim, order, grid)


def cdf(
    x: xr.DataArray,
    y: xr.DataArray,
    x_new: xr.DataArray,
    z: Any,
    dim: Hashable,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> xr.DataArray:
    """The probabilities P(Y <= z) at ``x_new``, along a new dimension "threshold"."""
    grid = ("threshold", read_points(z))
    return _apply("cdf", {"x": x, "y": y, "x_new": x_new}, dim, covariate_dim, order, grid)


def _apply(
    method: str,
    arrays: dict[str, xr.DataArray],
    dim: Hashable,
    covariate_dim: Hashable | None,
    order: Order | None,
    grid: tuple[str, Floats] | None = None,
) -> xr.DataArray:
    has_new = "x_new" in arrays
    inputs, cores = zip(
        *(_prepared(*item, dim, covariate_dim) for item in arrays.items()), strict=True
    )
    sizes = {} if grid is None or grid[1].ndim == 0 else {grid[0]: grid[1].size}
    if grid is not None and any(
        grid[0] in array.coords or grid[0] in array.dims for array in inputs
    ):
        raise ValueError(f"The arrays already have a coordinate {grid[0]!r}. Rename or drop it.")
    result = xr.apply_ufunc(
        _on_chunk,
        *inputs,
        kwargs={
            "method": method,
            "order": read_order(order),
            "core_axes": list(map(len, cores)),
            "grid": () if grid is None else (grid[1],),
        },
        input_core_dims=cores,
        output_core_dims=[[_CASES if has_new else dim, *sizes]],
        keep_attrs=False,
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": sizes},
    )
    if has_new:
        result = result.rename({_CASES: dim})
        along = {k: v for k, v in arrays["x_new"].coords.items() if covariate_dim not in v.dims}
        result = result.assign_coords(along)
        if result.chunks is not None:
            result = result.chunk({dim: -1})  # Lazy coordinates bring their own chunks.
    if grid is not None:
        result = result.assign_coords({grid[0]: grid[1]})
    ordered: xr.DataArray = result.transpose(
        *(name for name in arrays["x_new" if has_new else "x"].dims if name != covariate_dim), ...
    )
    return ordered.rename(method)


def _prepared(
    name: str, array: xr.DataArray, dim: Hashable, covariate_dim: Hashable | None
) -> tuple[xr.DataArray, list[Hashable]]:
    """The array with its core dimensions in one chunk each, and those dimensions."""
    if not isinstance(array, xr.DataArray):
        raise TypeError(f"{name} must be an xarray.DataArray, not {type(array).__name__}.")
    core = [dim] if covariate_dim is None or name.startswith("y") else [dim, covariate_dim]
    if absent := [each for each in core if each not in array.dims]:
        raise ValueError(f"{name} has no dimension {absent[0]!r}. It has {list(array.dims)}.")
    if array.chunks is not None:
        array = array.chunk(dict.fromkeys(core, -1))
    if name.endswith("_new"):
        # New cases have their own length and labels along `dim`.
        labels = [key for key, value in array.coords.items() if dim in value.dims and key != dim]
        array, core[0] = array.drop_vars(labels).rename({dim: _CASES}), _CASES
    return array, core


def _on_chunk(
    *arrays: Any, method: str, order: Order, core_axes: list[int], grid: tuple[Floats, ...]
) -> Floats:
    pairs = list(zip(arrays, core_axes, strict=True))
    cells = np.broadcast_shapes(*(array.shape[:-axes] for array, axes in pairs))
    x, y, *new = (np.broadcast_to(array, cells + array.shape[-axes:]) for array, axes in pairs)
    result: Floats = getattr(fit_many(x, y, order=order), method)(*new, *grid)
    return result
