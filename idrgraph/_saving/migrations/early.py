"""What formats 1 and 2 lacked, or laid out otherwise, in the parts that many kinds share."""

import numpy as np

from idrgraph._core.jumps import Jumps
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration, part_migration
from idrgraph._support.arrays import Indices


@part_migration("rows", to=2)
def _rows_with_labels(state: State) -> State:
    return {"labels": None, "precision": 64} | state


@part_migration("table", to=2)
def _table_with_hints(state: State) -> State:
    return {"hints": None} | state


@part_migration("grid", to=2)
def _grid_with_axes(state: State) -> State:
    return {"axes": []} | state


@part_migration("fit", to=2)
def _fit_with_coded_runs(state: State) -> State:
    """Jump k applied to the nodes from begins[k] up to ends[k], or each node listed its jumps."""
    fields = Fields(state, "fit")
    thresholds, values = fields.array("thresholds", np.int32), fields.array("values", np.float64)
    if fields.text("layout", ("runs", "nodes")) == "runs":
        begins, ends = fields.array("begins", np.int32), fields.array("ends", np.int32)
    else:
        jumps, begins, ends = _runs_of_lists(fields)
        thresholds, values = thresholds[jumps], values[jumps]
    n_nodes, n_thresholds = fields.items("sizes")
    parts = Jumps.from_runs(n_nodes, n_thresholds, thresholds, values, begins, ends).parts()
    coded = dict(zip(("thresholds", "values", "code", "nodes"), parts, strict=True))
    return {"solver": state["solver"], "sizes": state["sizes"], "layout": "places", **coded}


def _runs_of_lists(fields: Fields) -> tuple[Indices, Indices, Indices]:
    """The jump, begin and end of each run. Node v had the jumps numbers[start[v]:start[v + 1]]."""
    numbers = fields.array("numbers", np.int32, low=0)
    counts = np.diff(fields.array("start", np.int64, low=0, high=len(numbers)))
    fields.require(counts.sum() == len(numbers) > 0, "its lists of jumps do not fit together")
    sequence = numbers.argsort(kind="stable")
    jumps, nodes = (
        numbers[sequence],
        np.arange(len(counts), dtype=np.int32).repeat(counts)[sequence],
    )
    breaks = np.flatnonzero((np.diff(jumps) != 0) | (np.diff(nodes) != 1))
    first, last = np.append(0, breaks + 1), np.append(breaks, len(jumps) - 1)
    return jumps[first], nodes[first], nodes[last] + 1


@migration("index", to=2)
def _index_with_views(state: State) -> State:
    """Users' regressors saw either a frame or numbers, all alike."""
    members = []
    for member in Fields(state).states("members"):
        index = Fields(member, "member").state("index")
        view = {"view": "frame" if index.get("as_frame") else "numbers"}
        regressors = [each | view for each in Fields(index, "index").states("regressors")]
        members.append(member | {"index": {"regressors": regressors}})
    return {"native": None} | state | {"members": members}


@part_migration("rows", to=3)
def _rows_with_units(state: State) -> State:
    return {"units": None} | state


@part_migration("field", to=3)
def _field_with_units(state: State) -> State:
    return {"covariate_units": []} | state


@migration("censored", "hazard", to=3)
def _durations_with_unit(state: State) -> State:
    return {"unit": None} | state


@migration("crossfit", to=3)
def _bounds_as_given(state: State) -> State:
    """Format 2 does not say which bounds were assumed. Only the printout depends on that."""
    return {"assumed": []} | state
