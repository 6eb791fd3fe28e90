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

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from idrgraph._methods.many import ManyModels
from idrgraph._order import Order, read_order
from idrgraph._support.extras import needs_extra

with needs_extra("xarray"):
    import xarray as xr

from idrgraph.xarray._field import Field, labelled
from idrgraph.xarray._model import GridModel, gathered, in_units
from idrgraph.xarray._pairing import Data, Matched, variable_of

__all__ = ["GridModel", "cdf", "crps", "fit", "potential_crps", "quantile"]

Dims: TypeAlias = Hashable | list[Hashable]
AnyOrder: TypeAlias = Order | Mapping[Any, int] | None


def fit(
    x: Data,
    y: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: AnyOrder = None,
    weights: xr.DataArray | None = None,
    n_jobs: int | None = None,
) -> GridModel:
    """Fit ``y`` on ``x`` along ``dim``, separately for each combination of the other dimensions.

    Each such combination is a cell. Rows with a missing value are skipped. With Dask arrays, each
    chunk of cells is one task, and its fits stay where they are made, as after ``persist``.

    Parameters
    ----------
    x : DataArray or Dataset
        The covariates. If only ``x`` is a Dataset, its variables are the covariates, and ``order``
        may name them.
    y : DataArray or Dataset
        The outcomes. Along a dimension that ``x`` has too, the labels must be the same, in any
        order. If ``y`` is a Dataset, each of its variables is fitted on the one of that name in
        ``x``.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates. ``order`` refers to them by position.
    order : Order or dict of directions, optional
        As for `idrgraph.fit`. Each cell chooses or learns it from its own rows.
    weights : DataArray, optional
        Non-negative weights of the rows, paired with ``y`` by their dimensions.
    n_jobs : int, optional
        The number of threads, for data that is not lazy; -1 for all cores.

    Returns
    -------
    GridModel
        The fits of all cells. It can be saved.

    Examples
    --------
    >>> import xarray as xr, idrgraph.xarray as igx
    >>> x = xr.DataArray([[1, 2, 3], [1, 2, 3]], {"station": ["A", "B"]}, ["station", "time"])
    >>> model = igx.fit(x, x * xr.DataArray([1, 10], dims="station"), "time")
    >>> model.mean(x.sel(station=["B"])).values.tolist()
    [[10.0, 20.0, 30.0]]
    """
    found = _fit(x, y, dim, covariate_dim, order, weights, n_jobs)
    fields = {key: field for key, (field, _) in found.items()}
    for field in fields.values():
        field.tiles.persist()
    return GridModel(fields)


def potential_crps(
    x: Data,
    y: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: AnyOrder = None,
) -> Data:
    """The CRPS of each training row under its own cell's fit.

    Its mean along ``dim`` is the potential CRPS: the lowest mean CRPS on those rows of any
    forecasts that rise with the covariates. Lower is better.

    Parameters
    ----------
    x : DataArray or Dataset
        The training covariates, as for `fit`.
    y : DataArray or Dataset
        The training outcomes.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates.
    order : Order or dict of directions, optional
        The order on the covariates; componentwise by default, as for the other scores.

    Returns
    -------
    DataArray or Dataset
        With the dimensions of ``x`` and ``y``, except ``covariate_dim``. NaN for a skipped row.
    """
    found = {}
    for key, (field, training) in _fit(x, y, dim, covariate_dim, read_order(order)).items():
        samples = {name: training.variables[0].sizes[name] for name in _samples(x, dim)}
        scores = field.tiles.ask(ManyModels.potential_crps, [], tuple(samples.values()), ())
        variable = xr.Variable([*field.sizes, *samples], scores).transpose(*training.axes)
        found[key] = in_units(labelled(variable, training.all_coords), field)
    return gathered(found, "potential_crps")


def crps(
    x: Data,
    y: Data,
    x_new: Data,
    y_new: Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: AnyOrder = None,
) -> Data:
    """Fit each cell and score new cases: `fit`, and then `GridModel.crps`.

    With Dask arrays, nothing is computed until the result is.

    Parameters
    ----------
    x : DataArray or Dataset
        The training covariates, as for `fit`.
    y : DataArray or Dataset
        The training outcomes.
    x_new : DataArray or Dataset
        The covariates of the new cases, like ``x``.
    y_new : DataArray or Dataset
        Their outcomes, like ``y``.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates.
    order : Order or dict of directions, optional
        The order on the covariates, as for `fit`.

    Returns
    -------
    DataArray or Dataset
        The CRPS of each case, with the dimensions of ``x_new`` and ``y_new``. Lower is better.
    """
    return _lazy(x, y, dim, covariate_dim, order).crps(x_new, y_new)


def quantile(
    x: Data,
    y: Data,
    x_new: Data,
    levels: ArrayLike,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: AnyOrder = None,
) -> Data:
    """Fit each cell and forecast quantiles: `fit`, and then `GridModel.quantile`.

    With Dask arrays, nothing is computed until the result is.

    Parameters
    ----------
    x : DataArray or Dataset
        The training covariates, as for `fit`.
    y : DataArray or Dataset
        The training outcomes.
    x_new : DataArray or Dataset
        The covariates of the new cases, like ``x``.
    levels : float or array, shape (k,)
        Probabilities from 0 to 1.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates.
    order : Order or dict of directions, optional
        The order on the covariates, as for `fit`.

    Returns
    -------
    DataArray or Dataset
        With the dimensions of ``x_new``, and "quantile" if ``levels`` is an array.
    """
    return _lazy(x, y, dim, covariate_dim, order).quantile(x_new, levels)


def cdf(
    x: Data,
    y: Data,
    x_new: Data,
    z: ArrayLike | Data,
    dim: Dims,
    *,
    covariate_dim: Hashable | None = None,
    order: AnyOrder = None,
) -> Data:
    """Fit each cell and forecast P(Y <= z): `fit`, and then `GridModel.cdf`.

    With Dask arrays, nothing is computed until the result is.

    Parameters
    ----------
    x : DataArray or Dataset
        The training covariates, as for `fit`.
    y : DataArray or Dataset
        The training outcomes.
    x_new : DataArray or Dataset
        The covariates of the new cases, like ``x``.
    z : float, array of shape (k,), DataArray or Dataset
        Thresholds, as for `GridModel.cdf`.
    dim : name or list of names
        The dimensions that hold the training rows.
    covariate_dim : name, optional
        The dimension of ``x`` that holds several covariates.
    order : Order or dict of directions, optional
        The order on the covariates, as for `fit`.

    Returns
    -------
    DataArray or Dataset
        With the dimensions of ``x_new`` and of ``z``.
    """
    return _lazy(x, y, dim, covariate_dim, order).cdf(x_new, z)


def _lazy(*arguments: Any) -> GridModel:
    return GridModel({key: field for key, (field, _) in _fit(*arguments).items()})


def _samples(x: Any, dim: Any) -> list[Hashable]:
    """A tuple is a list of names, unless it is a name itself."""
    is_tuple = isinstance(dim, tuple) and dim not in getattr(x, "dims", ())
    return list(dict.fromkeys(dim)) if is_tuple or isinstance(dim, list) else [dim]


def _fit(
    x: Any,
    y: Any,
    dim: Dims,
    covariate_dim: Hashable | None,
    order: AnyOrder,
    weights: Any = None,
    n_jobs: int | None = None,
) -> dict[Hashable, tuple[Field, Matched]]:
    samples = _samples(x, dim)
    keys: list[Hashable] = list(y.data_vars) if isinstance(y, xr.Dataset) else [None]
    if not samples or not keys:
        raise ValueError("dim and y must not be empty. Name a dimension, and give an outcome.")
    order, found = None if order is None else read_order(order), {}
    for key in keys:
        given = {"x": x, "y": y, "weights": weights}
        own_x, own_y, masses = (variable_of(data, name, key) for name, data in given.items())
        found[key] = Field.fit(own_x, own_y, masses, samples, covariate_dim, order, n_jobs)
    return found
