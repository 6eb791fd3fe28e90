from idrgraph._core.jumps import Jumps
from idrgraph._core.order import Dag, Poset
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.runner import Report

def solve_self_consistent(
    dag: Dag,
    poset: Poset,
    threshold_of_row: Indices,
    thresholds: int,
    weights: Floats,
    observed: Flags,
    max_jumps: int,
    report: Report | None,
    /,
) -> Jumps: ...
def solve_recursive(
    poset: Poset,
    threshold_of_row: Indices,
    thresholds: int,
    weights: Floats,
    observed: Flags,
    max_jumps: int,
    report: Report | None,
    /,
) -> Jumps: ...
def solve_hazard(
    poset: Poset,
    threshold_of_row: Indices,
    thresholds: int,
    weights: Floats,
    observed: Flags,
    max_jumps: int,
    report: Report | None,
    /,
) -> Jumps: ...
