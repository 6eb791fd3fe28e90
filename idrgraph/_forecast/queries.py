"""Values of many cases on a shared grid: (n,) for a scalar, and (n, k) for k values."""

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Steps
from idrgraph._support.arrays import Floats


def cdf_grid(batches: Batches, z: Floats) -> Floats:
    out = batches.matrix(z.size, "The CDF values")
    order = z.ravel().argsort(kind="stable")
    ascending, is_sorted = z.ravel()[order], (np.diff(order) > 0).all()

    def visit(where: slice, steps: Steps) -> None:
        kernels.cdf_grid(*steps, out[where], ascending)
        if not is_sorted:
            out[where, order] = out[where].copy()

    batches.visit(visit, cost=1 + z.size // 256)
    return out.reshape(len(batches), *z.shape)


def quantile_grid(batches: Batches, levels: Floats) -> Floats:
    out = batches.matrix(levels.size, "The quantiles")
    per_case = np.broadcast_to(levels, out.shape)
    batches.fill(out, kernels.quantiles, per_case, cost=1 + levels.size // 256)
    return out.reshape(len(batches), *levels.shape)
