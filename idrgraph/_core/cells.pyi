from idrgraph._core.fit import Fit, _Steps
from idrgraph._support.arrays import Floats, Indices, Offsets
from idrgraph._support.runner import Report

# Cell c has the rows start[c] : start[c + 1]. Empty weights are equal weights.
def in_sample_crps(
    start: Offsets, x: Floats, y: Floats, weights: Floats, threads: int, report: Report | None, /
) -> Floats: ...

# The fit, the covariate of each node, and the thresholds.
def fit_line(x: Floats, y: Floats, weights: Floats, /) -> tuple[Fit, Floats, Floats]: ...

# These cells may overlap.
def predict(
    begin: Offsets,
    end: Offsets,
    x: Floats,
    y: Floats,
    weights: Floats,
    cell_of_case: Indices,
    x_new: Floats,
    /,
) -> _Steps: ...
