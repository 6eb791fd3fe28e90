"""Release 0.1.0 pickled forecasts, graphs and results as objects: a class and its attributes.

Today's objects are made from those attributes by their constructors, so the private layout of a
live class does not matter. Two things do. A live class that still has its old path, such as
`Batches`, must accept any attribute, since pickle fills it before it is converted here. And the
sources of averages hold the bound method `_training` of their model.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

import idrgraph
from idrgraph._forecast import Batches, Forecast, SmoothForecast, maps
from idrgraph._forecast.functions import Transformed
from idrgraph._forecast.joins import Concatenated
from idrgraph._forecast.smooth.kernel import Kernel
from idrgraph._forecast.sources import Ensemble, Mixture, Stored
from idrgraph._forecast.steps import Source
from idrgraph._graph import OrderGraph
from idrgraph._idr import Bounds, Rows, Solution
from idrgraph._idr.average import Averaged, Committee
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._input import Column, Kind, Labels, Table
from idrgraph._input.column_state import column_state
from idrgraph._learners.forest import Forest, Grove, Histograms
from idrgraph._learners.trees import Trees
from idrgraph._methods.conformal import ConformalBands
from idrgraph._methods.many.cells import CellPredictions, Cells
from idrgraph._methods.stacked.postprocess.members import Dressed
from idrgraph._saving import State, label_state
from idrgraph._saving.migrations import upgraded
from idrgraph._saving.saveable import restore
from idrgraph.types import Explanation, Verification


def fill(instance: object, kind: str, pickled: Any) -> None:
    """Make an empty result of today equal to the one that had these attributes."""
    old = _attributes(pickled)
    new = _RESULTS[kind](SimpleNamespace(**old)) if kind in _RESULTS else _record(kind, old)
    for name, value in _attributes(object.__getstate__(new)).items():
        object.__setattr__(instance, name, value)


def _attributes(pickled: Any) -> State:
    """A class with slots is pickled as a pair: its dict, if any, and its slots."""
    own, slots = pickled if type(pickled) is tuple else (pickled, None)
    return {**(own or {}), **(slots or {})}


def _record(kind: str, fields: State) -> Any:
    return restore(kind, 3, {"fields": fields})


def _labels(kept: Any) -> Labels | None:
    """Format 1 kept a bare pandas index."""
    if kept is None or isinstance(kept, Labels):
        return kept
    return _axis(SimpleNamespace(_index=kept, dim=None, strict=True))


def _axis(old: Any) -> Labels:
    index, saved = old._index, None
    if type(index).__name__ == "_Saved":
        levels = [column_state(level) for level in index.levels]
        names = list(map(label_state, index.names))
        saved = [levels, names, index.is_range, [None] * len(levels)]
        index = None
    own = {"dim": old.dim, "strict": old.strict, "coordinates": {}}
    labels: Labels = restore("labels", 3, {"index": index, "saved": saved, **own})
    return labels


def _precision(old: Any) -> int:
    return getattr(old, "_precision", 64)


_RESULTS: dict[str, Callable[[Any], object]] = {
    "forecast": lambda old: Forecast(_batches(old._batches), _labels(old._index), _precision(old)),
    "smooth forecast": lambda old: SmoothForecast(
        _batches(old._batches), _labels(old._index), old._kernel, _precision(old)
    ),
    "bounds": lambda old: Bounds(old._predictions, old._threads),
    "conformal bands": lambda old: ConformalBands(
        _batches(old._lower), _batches(old._upper), old._forecast, old._gap
    ),
    "graph": lambda old: OrderGraph(old._nodes),
    "labels": _axis,
    "summary": lambda old: restore("summary", 3, {k[1:]: v for k, v in vars(old).items()}),
}


def _batches(old: Any) -> Batches:
    """Sources that were pickled by their arguments are today's already."""
    convert = _SOURCES.get(type(old.source).__name__)
    return Batches(convert(old.source) if convert else old.source, old.cases, old.threads)


def _mapped(old: Any, *tables: Any) -> Source:
    source: maps.Mapped = type(old)(_batches(old._inner), *tables, *old._parameters)
    source._shares_sums = False  # This keeps the last bits of its means and scores.
    return source


def _mixture(old: Any) -> Source:
    parts, weights = zip(*old._parts, strict=True)
    return Mixture(list(map(_batches, parts)), np.array(weights), vars(old).get("_training"))


def _histograms(old: Any) -> Source:
    groves, votes = zip(*old._groves, strict=True)
    return Histograms(Forest(old._grid, list(groves)), list(enumerate(votes)), old._X)


def _cells(old: Any) -> Source:
    cells = Cells(_rows(old._cells.rows), old._cells.start, old._cells.threads)
    cells.solutions = old._cells.solutions
    return CellPredictions(cells, old._cell, old._new)


_SOURCES: dict[str, Callable[[Any], Source]] = {
    **dict.fromkeys(("Shifted", "Scaled", "Clipped"), _mapped),
    "Relabelled": lambda old: _mapped(old, old._support, old._images),
    "Snapped": lambda old: _mapped(old, old._values),
    "Signed": lambda old: maps.Signed(_batches(old._inner), old._signs),
    "Transformed": lambda old: Transformed(_batches(old._inner), old._function, old._name),
    "Stored": lambda old: Stored(old._steps),
    "Ensemble": lambda old: Ensemble(old._members, vars(old).get("_levels")),
    "Mixture": _mixture,
    "Concatenated": lambda old: Concatenated(list(map(_batches, old._batches))),
    "Averaged": lambda old: Averaged(
        old._committee, old._tables, old._training, old._skips, old._along
    ),
    "Histograms": _histograms,
    "Dressed": lambda old: Dressed(old._points, old._errors, old._masses[:: old._errors.shape[1]]),
    "CellPredictions": _cells,
}


def _rows(old: Any) -> Rows:
    labels, precision = getattr(old, "labels", None), getattr(old, "precision", 64)
    return Rows(old.table, old.outcomes, old.weights, old.order, labels, precision)


def _solution(rows: Any, fit: State) -> Solution:
    version = 2 if fit["layout"] == "places" else 1
    return Solution.from_state(_rows(rows), upgraded("fit", version, fit))


def _recursive_solution(plain: Solution, times: Any) -> Any:
    own = {"rows": _rows(times.rows).state(), "observed": times.observed.astype(np.int32)}
    return restore("recursive solution", 3, own | {"plain": plain})


class _Table(Table):
    """It must be a table at once, since a pickled graph passes it to today's `Ranking`."""

    __slots__ = ()

    def __setstate__(self, pickled: Any) -> None:
        old = _attributes(pickled)
        labels = old["labels"] if old["named"] else None
        self.__class__ = Table  # type: ignore[assignment]
        Table.__init__(self, old["columns"], labels, old["name"], old.get("hints"))


def _tuple_as(make: Callable[..., object]) -> type:
    """For a named tuple, whose fields pickle passes to `__new__`."""
    return type("Fields", (), {"__new__": lambda _, *fields: make(*fields)})


def _tuple_as_record(kind: str, *names: str) -> type:
    return _tuple_as(lambda *fields: _record(kind, dict(zip(names, fields, strict=True))))


# These only hold their attributes, until the object that has them is converted.
_HOLDERS = ["Averaged", "CellPredictions", "Cells", "Dressed", "Histograms", "Rows", "_Saved"]
_HOLDERS += ["Times", "Transformed"]

# By their old names, which were distinct. Public functions may have been pickled by reference.
STAND_INS: dict[str, object] = {
    **{name: getattr(idrgraph, name) for name in idrgraph.__all__},
    **{name: type(name, (), {}) for name in _HOLDERS},
    "Candidate": _tuple_as_record("candidate", "order", "crps", "standard_error", "comparability"),
    "Selection": _tuple_as_record("selection", "model", "candidates"),
    "Explanation": Explanation,
    "Verification": Verification,
    "Column": _tuple_as(Column),
    "Kind": Kind,
    "Labels": Labels,
    "Table": _Table,
    "Kernel": _tuple_as(Kernel),
    "Grove": _tuple_as(Grove),
    "Trees": _tuple_as(Trees),
    "Solution": SimpleNamespace(from_state=_solution),
    "RecursiveSolution": _recursive_solution,
    "Predictions": Predictions,
    "Committee": Committee,
    "Line": UnivariateIDR,
    "_OnLine": lambda line, x: line.at(x).source,
}
