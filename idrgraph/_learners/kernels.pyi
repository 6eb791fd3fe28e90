import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import Floats, Indices, Offsets

SIFTED: int

def find_leaves(
    roots: Indices, column: Indices, cut: Floats, child: Indices, X: Floats, out: Indices
) -> None: ...
def add_leaves(
    roots: Indices,
    column: Indices,
    cut: Floats,
    child: Indices,
    X: Floats,
    values: Floats,
    out: Floats,
) -> None: ...
def add_sifted(
    roots: Indices,
    tests: Indices,
    ranks: NDArray[np.int8],
    values: Floats,
    out: Floats,
) -> None: ...
def add_masses(
    leaves: Indices,
    start: Indices,
    atoms: Indices,
    masses: NDArray[np.float32],
    share: float,
    out: Floats,
) -> None: ...
def pack_steps(
    masses: Floats, grid: Floats, start: Offsets, points: Floats, cdf: Floats
) -> None: ...
def add_radial(
    centres: Floats, heights: Floats, X: Floats, squares: Floats, out: Floats
) -> None: ...
