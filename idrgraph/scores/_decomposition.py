"""What isotonic recalibration would gain."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._core.cells import in_sample_crps
from idrgraph._forecast import Forecast
from idrgraph._forecast.arguments import Missing, skips
from idrgraph._idr import Model
from idrgraph._idr.solution import Solution
from idrgraph._input import read_numbers, read_sortable, together
from idrgraph._input.numbers import per_row
from idrgraph._support.arrays import NO_FLOATS, Floats
from idrgraph._support.runner import worker_count
from idrgraph.scores._cases import in_steps, observed
from idrgraph.scores._comparison import skill
from idrgraph.scores._crps import crps
from idrgraph.scores._dominance import stochastically_ordered

# Of the mean scores, relative to their size.
_ROUNDING = 1e-12


class Decomposition(NamedTuple):
    """The mean CRPS is miscalibration - discrimination + uncertainty."""

    crps: float
    mcb: float
    dsc: float
    unc: float


def potential_crps(x: Any, y: Any, *, missing: Missing = "raise") -> Floats:
    """The CRPS of each case under IDR of ``y`` on the point forecast ``x``, in sample; shape (n,).

    Its mean is the best that any monotone postprocessing of ``x`` could score on these cases
    (Gneiting et al., arXiv:2506.03744). With ``missing="skip"``, a case that lacks ``x`` or ``y``
    is left out of the fit and scores NaN.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.potential_crps([1, 2, 3], [2, 1, 3]).tolist()
    [0.25, 0.25, 0.0]
    """
    return _in_sample(*_read(x, y, missing))


def potential_skill(x: Any, y: Any, *, missing: Missing = "raise") -> float:
    """The skill of `potential_crps` against the marginal forecast, from 0 to 1."""
    covariate, values = _read(x, y, missing)
    marginal = _in_sample(covariate * 0, values)
    if not (marginal > 0).any():
        raise ValueError("y is constant, so there is no skill to measure. Use potential_crps.")
    return skill(_in_sample(covariate, values), marginal, missing="skip")


def decompose_crps(
    forecast: Forecast, y: Any, *, n_jobs: int | None = None, missing: Missing = "raise"
) -> Decomposition:
    """Split the mean CRPS into miscalibration, discrimination and uncertainty.

    IDR is fitted with the forecast distributions as covariates, under the stochastic order. With
    S_iso the mean CRPS of that fit and UNC that of the marginal forecast, MCB = CRPS - S_iso and
    DSC = UNC - S_iso (Arnold, Walz, Ziegel and Gneiting, arXiv:2311.14122).
    """
    threads = worker_count(n_jobs)
    forecast, values = observed(in_steps(forecast, "decompose_crps"), y, missing)
    score = float(crps(forecast, values).mean())
    if score == np.inf:
        raise ValueError(
            "forecast has an infinite CRPS, which has no parts. Move mass at infinity to a horizon "
            "with clip, or use censored_crps."
        )
    unc = float(_in_sample(np.zeros(len(values)), values).mean())
    rows, nodes = stochastically_ordered(forecast, values, threads)
    fitted = Model(Solution.solve(rows, threads=threads, nodes=nodes)).fitted()
    best = float(crps(fitted, values).mean())
    mcb, dsc = (0.0 if abs(s - best) <= _ROUNDING * s else s - best for s in (score, unc))
    return Decomposition(score, mcb, dsc, unc)


def _read(x: Any, y: Any, missing: Missing) -> tuple[Floats, Floats]:
    x, y = together({"x": x, "y": y}, strict=True)
    covariate = read_sortable(x, "x", allow_missing=skips(missing))
    values = read_numbers(y, "y", ndim=(1, 2), allow_missing=skips(missing))
    values = per_row(values, "y", len(values))
    if len(covariate) != len(values) or not len(values):
        raise ValueError(
            f"x has {len(covariate):,} values and y has {len(values):,}. Give one of each for "
            "every case, and at least one case."
        )
    return covariate, values


def _in_sample(x: Floats, y: Floats) -> Floats:
    return in_sample_crps(np.array([0, len(x)], dtype=np.int64), x, y, NO_FLOATS, 1, None)
