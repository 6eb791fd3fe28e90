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
from idrgraph._saving import pickled_as
from idrgraph._support.aliases import ColumnLike
from idrgraph._support.arrays import NO_FLOATS, Floats
from idrgraph._support.runner import worker_count
from idrgraph.scores._cases import in_steps, observed
from idrgraph.scores._comparison import skill
from idrgraph.scores._crps import crps
from idrgraph.scores._dominance import stochastically_ordered

# Of the mean scores, relative to their size.
_ROUNDING = 1e-12


@pickled_as("decomposition")
class Decomposition(NamedTuple):
    """The result of `decompose_crps`, in which ``crps = mcb - dsc + unc``.

    Attributes
    ----------
    crps : float
        The mean CRPS.
    mcb : float
        Miscalibration: what recalibrating the forecasts would gain. Lower is better.
    dsc : float
        Discrimination: what the recalibrated forecasts gain over the marginal one. Higher is
        better.
    unc : float
        Uncertainty: the mean CRPS of the marginal forecast, which depends only on the outcomes.
    """

    crps: float
    mcb: float
    dsc: float
    unc: float


def potential_crps(x: ColumnLike, y: ColumnLike, *, missing: Missing = "raise") -> Floats:
    """Rate a point forecast by the CRPS that postprocessing could give it.

    It is ``crps(fit(x, y).fitted(), y)``: IDR is fitted and scored on the same cases. Its mean is
    the least that any forecast distributions which rise with ``x`` could score on them.

    Parameters
    ----------
    x : array or series, shape (n,)
        The point forecasts.
    y : array or series, shape (n,)
        The outcomes.
    missing : {"raise", "skip"}
        With "skip", a case that lacks ``x`` or ``y`` is left out of the fit and scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Gneiting and others (2025). arXiv:2506.03744.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.potential_crps([1, 2, 3], [2, 1, 3]).tolist()
    [0.25, 0.25, 0.0]
    """
    return _in_sample(*_read(x, y, missing))


def potential_skill(x: ColumnLike, y: ColumnLike, *, missing: Missing = "raise") -> float:
    """The skill of `potential_crps` against the marginal forecast, which ignores ``x``.

    It is ``1 - mean(potential_crps) / mean(marginal CRPS)``, where the marginal forecast is the
    distribution of all the outcomes.

    Parameters
    ----------
    x : array or series, shape (n,)
        The point forecasts.
    y : array or series, shape (n,)
        The outcomes.
    missing : {"raise", "skip"}
        With "skip", cases that lack ``x`` or ``y`` are left out.

    Returns
    -------
    float
        From 0 to 1. Higher is better.

    References
    ----------
    Gneiting and others (2025). arXiv:2506.03744.
    """
    covariate, values = _read(x, y, missing)
    marginal = _in_sample(covariate * 0, values)
    if not (marginal > 0).any():
        raise ValueError("y is constant, so there is no skill to measure. Use potential_crps.")
    return skill(_in_sample(covariate, values), marginal, missing="skip")


def decompose_crps(
    forecast: Forecast, y: ColumnLike, *, n_jobs: int | None = None, missing: Missing = "raise"
) -> Decomposition:
    """Split the mean CRPS into miscalibration, discrimination and uncertainty.

    The forecasts are recalibrated by IDR, with their own distributions as covariates under the
    stochastic order. With ISO the mean CRPS of that fit, and UNC that of the distribution of all
    the outcomes::

        MCB = CRPS - ISO   (lower is better)
        DSC = UNC - ISO    (higher is better)

    The fit is in sample. With few cases, or few ordered pairs, MCB and DSC are both too large.

    Parameters
    ----------
    forecast : Forecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores. The result does not depend on it.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    Decomposition
        With ``crps``, ``mcb``, ``dsc`` and ``unc``.

    References
    ----------
    Arnold, Walz, Ziegel and Gneiting (2024). Decompositions of the mean continuous ranked
    probability score. arXiv:2311.14122.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.decompose_crps(ig.Forecast.from_ensemble([[1], [3]]), [0, 2])
    Decomposition(crps=1.0, mcb=1.0, dsc=0.5, unc=0.5)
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
