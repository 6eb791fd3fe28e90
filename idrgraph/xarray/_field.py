"""The fits of one outcome at all cells, with the names and coordinates of those."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import xarray as xr

from idrgraph._input import Labels, labels_from_state, labels_state
from idrgraph._methods.many import ManyModels
from idrgraph._order import Order
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.limits import limits
from idrgraph.xarray._pairing import (
    arranged,
    matched,
    read_array,
    read_covariates,
    require_dims,
)
from idrgraph.xarray._tiles import Question, Tiles


@dataclass(frozen=True)
class Field:
    cells: list[Labels]
    covariates: Labels | None  # The dimension of x that holds several.
    n_covariates: int
    units: str | None
    tiles: Tiles

    @classmethod
    def fit(
        cls,
        x: Any,
        y: Any,
        weights: Any,
        samples: Sequence[Hashable],
        covariate_dim: Hashable | None,
        order: Order,
        n_jobs: int | None,
    ) -> tuple[Self, xr.DataArray]:
        """Also the outcomes, with the dimensions of the cells and then of the samples."""
        covariates, others = read_covariates(x, "x"), {"y": read_array(y, "y")}
        if None in covariates:
            require_dims(x, "x", [*samples, *([] if covariate_dim is None else [covariate_dim])])
        elif covariate_dim is not None:
            raise ValueError(
                "x is a Dataset, whose variables are the covariates. Drop covariate_dim."
            )
        else:
            require_dims(x, "x", samples)
        if not set(samples) & set(y.dims):
            require_dims(y, "y", samples)
        if weights is not None:
            others["weights"] = read_array(weights, "weights")
        arrays = _matched(covariates, "x", others, covariate_dim)
        outcomes = arrays[len(covariates)]
        dims = [dim for dim in outcomes.dims if dim not in samples]
        arrays = [array.transpose(*dims, *samples, ...) for array in arrays]
        chunks = tuple(_finest(dim, arrays) for dim in dims)
        tiles = Tiles.fit(chunks, list(covariates), [a.data for a in arrays], order, n_jobs)
        cells = [Labels(outcomes.indexes.get(dim), dim) for dim in dims]
        columns, count = None, 1
        if covariate_dim is not None:
            columns, count = (
                Labels(x.indexes.get(covariate_dim), covariate_dim),
                x.sizes[covariate_dim],
            )
        units = y.attrs.get("units")
        field = cls(cells, columns, count, None if units is None else str(units), tiles)
        return field, arrays[len(covariates)]

    def ask(
        self,
        question: Question,
        x_new: Any,
        others: Mapping[str, Any],
        more: Mapping[Hashable, int],
    ) -> xr.DataArray:
        """At each case of x_new and `others`. The answers have the further dimensions `more`."""
        covariates = read_covariates(x_new, "x_new", self.tiles.keys)
        apart = None if self.covariates is None else self.covariates.dim
        if self.covariates is not None:
            require_dims(x_new, "x_new", [apart])
            own = arranged(covariates[None], "x_new", self.covariates, self.n_covariates, "x")
            covariates = {None: own}
        others = {name: read_array(array, name) for name, array in others.items()}
        arrays = _matched(covariates, "x_new", others, apart)
        asked = {dim: index for dim, index in arrays[0].indexes.items() if dim != apart}
        shown = [dim for dim in arrays[0].dims if dim != apart]
        coords = (
            arrays[0].drop_vars([k for k, v in arrays[0].coords.items() if apart in v.dims]).coords
        )
        if taken := [name for name in more if name in coords or name in shown]:
            raise ValueError(
                f"The arrays already have a coordinate {taken[0]!r}. Rename or drop it."
            )

        dims = [axis.dim for axis in self.cells]
        samples = [dim for dim in shown if dim not in dims]
        arrays = [self._on_cells(array).transpose(*dims, *samples, ...) for array in arrays]
        shape = tuple(arrays[0].sizes[dim] for dim in samples)
        found = self.tiles.ask(question, [a.data for a in arrays], shape, tuple(more.values()))
        known = {dim: arrays[0].coords[dim].variable for dim in dims if dim in arrays[0].indexes}
        result = xr.DataArray(found, known, [*dims, *samples, *more])
        for dim in known:
            if dim in asked and not asked[dim].equals(result.indexes[dim]):
                result = result.isel({dim: result.indexes[dim].get_indexer(asked[dim])})
        result = result.assign_coords(coords).transpose(*shown, ...)
        return with_even_chunks(result)

    def state(self) -> State:
        return {
            "cells": [labels_state(axis) for axis in self.cells],
            "covariates": labels_state(self.covariates),
            "n_covariates": self.n_covariates,
            "units": self.units,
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
        return cls(
            cells,
            labels_from_state(fields.value("covariates"), count),
            count,
            fields.text("units") if fields.has("units") else None,
            Tiles(chunks, keys, models),
        )

    def _on_cells(self, array: xr.DataArray) -> xr.DataArray:
        """With every cell, in its place. Those that the array lacks are missing."""
        for axis, size in zip(self.cells, map(sum, self.tiles.chunks), strict=True):
            index = axis.index
            if axis.dim not in array.dims:
                if axis.dim in array.coords:
                    raise ValueError(
                        f"x_new has {axis.dim!r} as a single coordinate, and not as a dimension. "
                        f"Select with a list, as in sel({axis.dim}=[...])."
                    )
                array = array.expand_dims({axis.dim: size})
                array = array if index is None else array.assign_coords({axis.dim: index})
                continue
            own: Any = array.indexes.get(axis.dim)
            is_some = own is not None and index is not None and not own.equals(index)
            if is_some and own.is_unique and index.is_unique and own.isin(index).all():
                array = array.reindex({axis.dim: index})
            array = arranged(array, "x_new", axis, size, "the training data")
        return array


def _matched(
    covariates: Mapping[Hashable, xr.DataArray],
    name: str,
    others: Mapping[str, xr.DataArray],
    apart: Hashable | None,
) -> list[xr.DataArray]:
    for other, array in others.items():
        if apart in array.dims:
            raise ValueError(f"{other} has the dimension {apart!r} of the covariates. Remove it.")
    named = {name if key is None else f"{name}[{key!r}]": a for key, a in covariates.items()}
    return matched({**named, **others}, apart)


def with_even_chunks(result: xr.DataArray) -> xr.DataArray:
    """Lazy coordinates bring their own chunks."""
    return result if result.chunks is None else result.chunk(result.variable.chunksizes)


def _finest(dim: Hashable, arrays: Sequence[xr.DataArray]) -> tuple[int, ...]:
    whole = (arrays[0].sizes[dim],)
    options = [tuple(map(int, array.variable.chunksizes.get(dim, whole))) for array in arrays]
    return max(options, key=len)
