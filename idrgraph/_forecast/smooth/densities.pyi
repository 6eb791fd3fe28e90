from idrgraph._support.arrays import Floats, Offsets

def evaluate(
    start: Offsets,
    points: Floats,
    cdf: Floats,
    out: Floats,
    values: Floats,
    shifts: Floats,
    quantity: int,
    bandwidth: float,
    df: int,
    lower: float,
) -> None: ...
def score(
    start: Offsets,
    points: Floats,
    cdf: Floats,
    out: Floats,
    y: Floats,
    table: Floats,
    distances: Floats,
    losses: Floats,
    left: float,
    right: float,
    bandwidth: float,
    df: int,
    lower: float,
) -> None: ...
