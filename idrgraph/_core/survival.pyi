from idrgraph._core.fit import Fit
from idrgraph._core.jumps import Jumps
from idrgraph._core.order import Poset
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.runner import Report

def solve_censored(
    poset: Poset,
    last_at_risk: Indices,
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
    max_jumps: int,
    report: Report | None,
    /,
) -> Jumps: ...
def fit_with_marginal(jumps: Jumps, outcomes: Floats, marginal: Floats, /) -> Fit: ...
