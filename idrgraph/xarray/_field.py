"""The fits of one outcome at all cells, with the names and coordinates of those."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
import xarray as xr

from idrgraph._input import Labels, axes_of, check_units, labels_from_state, labels_state, units_of
from idrgraph._input.pairing import cell_places, different_labels
from idrgraph._methods.many import ManyModels
from idrgraph._order import Order
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Offsets
from idrgraph._support.limits import limits
from idrgraph.xarray._pairing import (
    Covariates,
    Matched,
    arranged,
    broadcast,
    covariate_name,
    matched,
    read_array,
    read_covariates,
    require_dims,
    with_indexes,
)
from idrgraph.xarray._tiles import Question, Tiles

_TRAINING = "the training data"


@dataclass(frozen=True)
class Field:
    cells: list[Labels]
    covariates: Labels | None  # The dimension of x that holds several.
    n_covariates: int
    units: str | None
    tiles: Tiles
    covariate_units: Sequence[str | None] = ()  # For each of the keys of the tiles.

    @classmethod
    def fit(
        cls,
        x: Any,
        y: Any,
        weights: Any,
        samples: Sequence[Hashable],
        covariate_dim: Hashable | None,
        order: Order | None,
        n_jobs: int | None,
    ) -> tuple[Self, Matched]:
        """Also the training arrays. `samples` are the dimensions that hold the rows."""
        covariates, others = read_covariates(x, "x"), {"y": read_array(y, "y")}
        if None not in covariates and covariate_dim is not None:
            raise ValueError(
                "x is a Dataset, whose variables are the covariates. Drop covariate_dim."
            )
        require_dims(x, "x", [*samples, *([] if covariate_dim is None else [covariate_dim])])
        if not set(samples) & set(y.dims):
            require_dims(y, "y", samples)
        if weights is not None:
            others["weights"] = read_array(weights, "weights")
        training = _matched(covariates, "x", others, covariate_dim)
        dims = [dim for dim in training.axes if dim not in samples]
        arrays = [own.transpose(*dims, *samples, ...) for own in training.variables]
        chunks = tuple(_finest(dim, arrays) for dim in dims)
        tiles = Tiles.fit(chunks, list(covariates), [own.data for own in arrays], order, n_jobs)
        columns, count = None, 1
        if covariate_dim is not None:
            columns, count = axes_of(x)[x.dims.index(covariate_dim)], x.sizes[covariate_dim]
        cells, units = [training.axes[dim] for dim in dims], map(units_of, covariates.values())
        return cls(cells, columns, count, units_of(y), tiles, list(units)), training

    @property
    def sizes(self) -> dict[Hashable, int]:
        """Of the dimensions of the cells."""
        pairs = zip(self.cells, self.tiles.chunks, strict=True)
        return {axis.dim: sum(sizes) for axis, sizes in pairs}

    def check_units(self, values: Any, name: str) -> None:
        """For outcomes and thresholds."""
        check_units(units_of(values), name, self.units, "the training outcome")

    def ask(
        self,
        question: Question,
        x_new: Any,
        others: Mapping[str, Any],
        more: Mapping[Hashable, int],
    ) -> xr.DataArray:
        """At each case of x_new and `others`. The answers have the further dimensions `more`."""
        others = {name: read_array(array, name) for name, array in others.items()}
        apart = None if self.covariates is None else self.covariates.dim
        variables, axes, coords, _ = _matched(self._new_covariates(x_new), "x_new", others, apart)
        if taken := [name for name in more if name in coords or name in axes]:
            raise ValueError(
                f"The arrays already have a coordinate {taken[0]!r}. Rename or drop it."
            )
        sizes, asked = self.sizes, dict[Hashable, Offsets]()
        for axis in self.cells:
            if (own := axes.get(axis.dim)) is None:
                coords = _with_coords_of(axis, coords, axes)
            elif (at := cell_places(own, "x_new", axis, _TRAINING, exact=True)) is not None:
                asked[axis.dim] = at
            elif variables[0].sizes[axis.dim] != sizes[axis.dim]:
                raise different_labels("x_new", _TRAINING, axis.dim)

        samples = {dim: variables[0].sizes[dim] for dim in axes if dim not in sizes}
        arrays = [
            _on_all_cells(own, asked, sizes).transpose(*sizes, *samples, ...).data
            for own in variables
        ]
        found = self.tiles.ask(question, arrays, tuple(samples.values()), tuple(more.values()))
        result = xr.Variable([*sizes, *samples, *more], found).isel(asked)
        return labelled(result.transpose(*axes, ...), coords)

    def state(self) -> State:
        return {
            "cells": [labels_state(axis, is_needed=True) for axis in self.cells],
            "covariates": labels_state(self.covariates),
            "n_covariates": self.n_covariates,
            "units": self.units,
            "covariate_units": list(self.covariate_units),
            "chunks": [list(sizes) for sizes in self.tiles.chunks],
            "keys": [label_state(key) for key in self.tiles.keys],
            "tiles": [models._state() for models in self.tiles.computed()],
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "grid")
        models = [ManyModels._from_state(each) for each in fields.states("tiles")]
        chunks = tuple(tuple(sizes) for sizes in fields.items("chunks"))
        fields.require(math.prod(map(len, chunks)) == len(models) > 0, "a tile is missing")
        fields.require([each.shape for each in models] == list(product(*chunks)), "a tile is amiss")
        pairs = zip(fields.states("cells"), map(sum, chunks), strict=True)
        cells = [axis for each, size in pairs if (axis := labels_from_state(each, size))]
        count = fields.integer("n_covariates", 1, limits.max_columns)
        keys = [label_from_state(key) for key in fields.items("keys")]
        units = fields.items("covariate_units")
        fields.require(all(own is None or type(own) is str for own in units), "units must be text")
        return cls(
            cells,
            labels_from_state(fields.value("covariates"), count),
            count,
            fields.text("units") if fields.has("units") else None,
            Tiles(chunks, keys, models),
            units,
        )

    def _new_covariates(self, x_new: Any) -> Covariates:
        covariates = read_covariates(x_new, "x_new", self.tiles.keys)
        for (key, own), units in zip(covariates.items(), self.covariate_units, strict=False):
            check_units(units_of(own), covariate_name("x_new", key), units, _TRAINING)
        if self.covariates is None:
            return covariates
        require_dims(x_new, "x_new", [self.covariates.dim])
        return {None: arranged(covariates[None], "x_new", self.covariates, self.n_covariates, "x")}


def labelled(values: xr.Variable, coords: xr.Dataset) -> xr.DataArray:
    result = xr.DataArray(values).assign_coords(coords.coords)
    # Lazy coordinates bring chunks of their own, which a file cannot have.
    return result if values.chunks is None else result.chunk(values.chunksizes)


def _matched(
    covariates: Covariates, name: str, others: Mapping[str, xr.DataArray], apart: Hashable | None
) -> Matched:
    for other, array in others.items():
        if apart in array.dims:
            raise ValueError(f"{other} has the dimension {apart!r} of the covariates. Remove it.")
    named = {covariate_name(name, key): array for key, array in covariates.items()}
    return matched({**named, **others}, apart)


def _with_coords_of(axis: Labels, coords: xr.Dataset, axes: Mapping[Hashable, Any]) -> xr.Dataset:
    """For a dimension of the cells that the new cases lack, and so are the same along."""
    dim, index = axis.dim, axis.index
    levels = [] if index is None or index.nlevels == 1 else list(index.names)
    if levels and any(name in axes for name in levels):
        raise ValueError(
            f"The cells lie along {dim!r}, which is stacked, but x_new is not. Stack it likewise, "
            f"as in stack({dim}={levels})."
        )
    names = [name for name, own in axis.coordinates.items() if own.index.is_unique]
    if any(name in coords for name in (dim, *levels, *names)):
        raise ValueError(
            f"x_new has {dim!r} as a single coordinate, and not as a dimension. Select with a "
            f"list, as in sel({dim}=[...])."
        )
    coords = coords.assign_coords({name: ((dim,), axis.coordinates[name].index) for name in names})
    if index is None:
        return coords
    own = xr.Coordinates.from_pandas_multiindex(index, dim) if levels else {dim: ((dim,), index)}
    return with_indexes(coords, xr.Dataset(coords=own))


def _on_all_cells(
    values: xr.Variable, asked: Mapping[Hashable, Offsets], sizes: Mapping[Hashable, int]
) -> xr.Variable:
    """With each cell in its place. Those that were not `asked` for are missing."""
    if values.dtype.kind in "iu" and values.dtype.itemsize == 8 and values.size:
        # NaN would round these integers, so the first cell stands in for the others.
        for dim, places in asked.items():
            positions = np.zeros(sizes[dim], dtype=np.intp)
            positions[places] = np.arange(len(places))
            values = values.isel({dim: positions})
    elif asked:
        everywhere = {dim: np.arange(sizes[dim]) for dim in asked}
        values = xr.DataArray(values).assign_coords(asked).reindex(everywhere).variable
    return broadcast(values, sizes)


def _finest(dim: Hashable, arrays: Sequence[xr.Variable]) -> tuple[int, ...]:
    whole = (arrays[0].sizes[dim],)
    options = [own.chunksizes.get(dim, whole) for own in arrays]
    finest = max(options, key=len)
    return tuple(map(int, finest))
