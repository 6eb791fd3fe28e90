"""The cells of a grid in tiles, each of which is one `ManyModels`, or a Dask task that makes it."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from idrgraph._input.libraries import is_a, is_dask
from idrgraph._methods.many import ManyModels, fit_many
from idrgraph._order import Order
from idrgraph._support.arrays import Floats
from idrgraph._support.runner import Task

Chunks = tuple[tuple[int, ...], ...]
# Takes a tile's models, its covariates, and any further arrays, all of shape (*cells, rows).
Question = Callable[..., Floats]


class Tiles:
    """Arrays have the axes of the cells, then of the samples, and covariates perhaps one more."""

    def __init__(self, chunks: Chunks, keys: Sequence[Hashable], models: list[Any]) -> None:
        self.chunks = chunks
        self.keys = keys
        self.models = models

    @classmethod
    def fit(
        cls,
        chunks: Chunks,
        keys: Sequence[Hashable],
        arrays: Sequence[Any],
        order: Order | None,
        n_jobs: int | None,
    ) -> "Tiles":
        """`arrays` are the covariates, y, and perhaps the weights."""
        shape = arrays[-1].shape[len(chunks) :]
        fit = Task(_fit_tile)
        if not any(map(is_dask, arrays)):
            return cls(chunks, keys, [fit(keys, len(chunks), shape, order, n_jobs, *arrays)])
        from dask import delayed

        task = delayed(fit, name="fit")
        parts = zip(*(_cut(array, chunks) for array in arrays), strict=True)
        fixed = [delayed(each, traverse=False) for each in (keys, len(chunks), shape, order, None)]
        return cls(chunks, keys, [task(*fixed, *part) for part in parts])

    @property
    def is_lazy(self) -> bool:
        return is_a(self.models[0], "dask.delayed", "Delayed")

    def persist(self) -> None:
        """Fit now, and keep the models where they are made."""
        if self.is_lazy:
            import dask

            self.models = list(dask.persist(*self.models))

    def computed(self) -> list[ManyModels]:
        if not self.is_lazy:
            return self.models
        import dask

        return list(dask.compute(*self.models))

    def ask(
        self,
        question: Question,
        arrays: Sequence[Any],
        samples: tuple[int, ...],
        more: tuple[int, ...],
    ) -> Any:
        """An array of shape (*cells, *samples, *more), which is lazy if anything is."""
        ask = Task(_ask_tile)
        if len(self.models) == 1 and not self.is_lazy and not any(map(is_dask, arrays)):
            return ask(question, self.keys, samples, self.models[0], *arrays)
        stays_lazy = self.is_lazy or any(map(is_dask, arrays))
        places = list(np.ndindex(*map(len, self.chunks)))
        if not stays_lazy:
            out = np.empty((*map(sum, self.chunks), *samples, *more))
            ends = [np.cumsum([0, *sizes]) for sizes in self.chunks]
            for place, model in zip(places, self.models, strict=True):
                at = tuple(slice(*end[k : k + 2]) for end, k in zip(ends, place, strict=True))
                out[at] = ask(question, self.keys, samples, model, *(each[at] for each in arrays))
            return out
        import dask.array as da
        from dask import delayed

        task, blocks = delayed(ask, name="ask"), []
        # A list, since older releases of Dask take an empty tuple for a task.
        fixed = [delayed(each, traverse=False) for each in (question, self.keys, list(samples))]
        cuts = [_cut(array, self.chunks) for array in arrays]
        for place, model, *part in zip(places, self.models, *cuts, strict=True):
            model = model if self.is_lazy else delayed(model, traverse=False)
            cells = (sizes[k] for sizes, k in zip(self.chunks, place, strict=True))
            shape = (*cells, *samples, *more)
            blocks.append(da.from_delayed(task(*fixed, model, *part), shape, float))
        for axis, sizes in reversed(list(enumerate(self.chunks))):
            runs = (blocks[k : k + len(sizes)] for k in range(0, len(blocks), len(sizes)))
            blocks = [da.concatenate(run, axis) for run in runs]
        return blocks[0]


def _cut(array: Any, chunks: Chunks) -> list[Any]:
    """A Dask task for each tile, which gives its part of the array."""
    import dask.array as da

    wanted = (*chunks, *[-1] * (array.ndim - len(chunks)))
    array = array.rechunk(wanted) if is_dask(array) else da.from_array(array, wanted, name=False)
    parts = array.to_delayed()
    return list(parts.flat) if isinstance(parts, np.ndarray) else [parts]


def _flattened(
    keys: Sequence[Hashable], n_cell_axes: int, samples: Sequence[int], arrays: Sequence[Any]
) -> list[Any]:
    """The covariates as one argument, and the other arrays, each with one axis of samples."""
    flat = [
        a.reshape(
            *a.shape[:n_cell_axes], math.prod(samples), *a.shape[n_cell_axes + len(samples) :]
        )
        for a in map(np.asanyarray, arrays)
    ]
    x = flat[0] if list(keys) == [None] else dict(zip(keys, flat, strict=False))
    return [x, *flat[len(keys) :]]


def _fit_tile(
    keys: Sequence[Hashable],
    n_cell_axes: int,
    samples: tuple[int, ...],
    order: Order | None,
    n_jobs: int | None,
    *arrays: Any,
) -> ManyModels:
    x, y, *weights = _flattened(keys, n_cell_axes, samples, arrays)
    if weights and not (weights[0] > 0).any() and not (weights[0] < 0).any():
        y, weights = np.full(y.shape, np.nan), []  # The other tiles may well have weight.
    return fit_many(x, y, order=order, weights=weights[0] if weights else None, n_jobs=n_jobs)


def _ask_tile(
    question: Question,
    keys: Sequence[Hashable],
    samples: Sequence[int],
    models: ManyModels,
    *arrays: Any,
) -> Floats:
    cells = len(models.shape)
    found = question(models, *_flattened(keys, cells, samples, arrays) if arrays else ())
    return found.reshape((*models.shape, *samples, *found.shape[cells + 1 :]))
