"""IDR at every point of labelled arrays, along named dimensions. Needs the ``xarray`` extra.

`fit` gives a model to keep. The other functions fit and ask in one go.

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

from idrgraph._methods.many import ManyModels
from idrgraph._order import Order, read_order
from idrgraph._support.extras import needs_extra

with needs_extra("xarray"):
    import xarray as xr

from idrgraph.xarray._field import Field, with_even_chunks
from idrgraph.xarray._model import GridModel, gathered, in_units
from idrgraph.xarray._pairing import Data, variable_of

__all__ = ["GridModel", "cdf", "crps", "fit", "potential_crps", "quantile"]

Dims = Hashable | list[Hashable]


def fit(
    x: Data,
    y: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
    weights: xr.DataArray | None = None,
    n_jobs: int | None = None,
) -> GridModel:
    """Fit ``y`` on ``x`` along ``dim``, separately for each combination of the other dimensions.

    Rows with a missing value are skipped. With Dask arrays, each chunk of cells is one task, and
    its fits stay where they are made, as after ``persist``.

    Parameters
    ----------
    x, y : DataArray or Dataset
        Their coordinates must be the same, in any order. If ``y`` is a Dataset, each of its
        variables is fitted on the one of that name in ``x``. If only ``x`` is, its variables are
        the covariates, and ``order`` may name them.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates. ``order`` refers to them by position.
    order, weights
        As for `idrgraph.fit`. The weights are paired with ``y`` by their dimensions.
    n_jobs : int, optional
        Threads, for data that is not lazy.
    """
    fields = {
        k: field for k, (field, _) in _fit(x, y, dim, covariate_dim, order, weights, n_jobs).items()
    }
    for field in fields.values():
        field.tiles.persist()
    return GridModel(fields)


def potential_crps(
    x: Data,
    y: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> Any:
    """The in-sample CRPS of each case. Its mean along ``dim`` is the potential CRPS."""
    found = {}
    for key, (field, outcomes) in _fit(x, y, dim, covariate_dim, order).items():
        samples = outcomes.shape[len(field.cells) :]
        scores = field.tiles.ask(ManyModels.potential_crps, [], samples, ())
        own = variable_of(x, "x", key)
        coords = {k: v for k, v in own.coords.items() if covariate_dim not in v.dims}
        result = xr.DataArray(scores, outcomes.coords, outcomes.dims).assign_coords(coords)
        result = with_even_chunks(result)
        found[key] = in_units(result.transpose(*own.dims, ..., missing_dims="ignore"), field)
    return gathered(found, "potential_crps")


def crps(
    x: Data,
    y: Data,
    x_new: Data,
    y_new: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> Any:
    """`fit`, and then `GridModel.crps`. With Dask arrays, nothing is computed yet."""
    return _lazy(x, y, dim, covariate_dim, order).crps(x_new, y_new)


def quantile(
    x: Data,
    y: Data,
    x_new: Data,
    levels: Any,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> Any:
    """`fit`, and then `GridModel.quantile`. With Dask arrays, nothing is computed yet."""
    return _lazy(x, y, dim, covariate_dim, order).quantile(x_new, levels)


def cdf(
    x: Data,
    y: Data,
    x_new: Data,
    z: Any,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: Order | None = None,
) -> Any:
    """`fit`, and then `GridModel.cdf`. With Dask arrays, nothing is computed yet."""
    return _lazy(x, y, dim, covariate_dim, order).cdf(x_new, z)


def _lazy(*arguments: Any) -> GridModel:
    return GridModel({key: field for key, (field, _) in _fit(*arguments).items()})


def _fit(
    x: Any,
    y: Any,
    dim: Dims,
    covariate_dim: Hashable | None,
    order: Order | None,
    weights: Any = None,
    n_jobs: int | None = None,
) -> dict[Hashable, tuple[Field, xr.DataArray]]:
    is_several = isinstance(dim, list) or (
        isinstance(dim, tuple) and dim not in getattr(x, "dims", ())
    )
    samples: list[Hashable] = list(dim) if is_several else [dim]  # type: ignore[arg-type, list-item]
    keys: list[Hashable] = list(y.data_vars) if isinstance(y, xr.Dataset) else [None]
    if not samples or not keys:
        raise ValueError("dim and y must not be empty. Name a dimension, and give an outcome.")
    order, found = read_order(order), {}
    for key in keys:
        given = {"x": x, "y": y, "weights": weights}
        own_x, own_y, masses = (variable_of(data, name, key) for name, data in given.items())
        found[key] = Field.fit(own_x, own_y, masses, samples, covariate_dim, order, n_jobs)
    return found
