from idrgraph._support.arrays import Floats, Indices, Offsets

def cdf_grid(start: Offsets, points: Floats, cdf: Floats, out: Floats, z: Floats) -> None: ...
def probabilities(start: Offsets, points: Floats, cdf: Floats, out: Floats, y: Floats) -> None: ...
def quantiles(start: Offsets, points: Floats, cdf: Floats, out: Floats, levels: Floats) -> None: ...
def mean(start: Offsets, points: Floats, cdf: Floats, out: Floats) -> None: ...
def variance(start: Offsets, points: Floats, cdf: Floats, out: Floats) -> None: ...
def crps(start: Offsets, points: Floats, cdf: Floats, out: Floats, y: Floats) -> None: ...
def weighted_pinball(
    start: Offsets, points: Floats, cdf: Floats, out: Floats, y: Floats, under: Floats, over: Floats
) -> None: ...
def gather(
    first: Offsets, points: Floats, cdf: Floats, start: Offsets, out_points: Floats, out_cdf: Floats
) -> None: ...
def add(
    start_a: Offsets,
    points_a: Floats,
    cdf_a: Floats,
    start_b: Offsets,
    points_b: Floats,
    cdf_b: Floats,
    start: Offsets,
    points: Floats,
    cdf: Floats,
) -> None: ...
def normalise(
    start: Offsets,
    points: Floats,
    totals: Floats,
    out_start: Offsets,
    out_points: Floats,
    cdf: Floats,
) -> None: ...
def worst_crossing(
    start: Offsets, points: Floats, cdf: Floats, out: Floats, pairs: Indices
) -> None: ...
def running_maximum(start: Offsets, points: Floats) -> None: ...
def preimages(z: Floats, by: Floats, is_factor: bool, out: Floats) -> None: ...
def crps_product(
    start_a: Offsets,
    points_a: Floats,
    cdf_a: Floats,
    start_b: Offsets,
    points_b: Floats,
    cdf_b: Floats,
    y: Floats,
    shares: Floats,
) -> float: ...
