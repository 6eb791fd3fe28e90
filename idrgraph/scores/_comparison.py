"""Comparing two forecasts by their scores on the same cases."""

import math
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.arguments import Missing, skips
from idrgraph._forecast.rounding import TOLERANCE
from idrgraph._input import index_times, labels_of, read_numbers, read_times, together
from idrgraph._saving import pickled_as
from idrgraph._support.aliases import ColumnLike
from idrgraph._support.arrays import Floats, Offsets
from idrgraph._support.options import read_count


@pickled_as("diebold mariano")
class DieboldMariano(NamedTuple):
    """The result of `diebold_mariano`.

    Attributes
    ----------
    difference : float
        The mean score less that of the reference. Negative favours the first forecast.
    standard_error : float
        Of the difference, allowing for serial correlation.
    statistic : float
        The difference over its standard error.
    p_value : float
        Two-sided.
    lags : int
        The longest lag whose correlation was allowed for.
    """

    difference: float
    standard_error: float
    statistic: float
    p_value: float
    lags: int


def skill(scores: ColumnLike, reference: ColumnLike, *, missing: Missing = "raise") -> float:
    """The fraction by which one forecast's mean score is below another's.

    It is ``1 - mean(scores) / mean(reference)``. Higher is better: 1 is perfect, 0 is as good as
    the reference, and a negative value is worse.

    Parameters
    ----------
    scores : array or series, shape (n,)
        The scores of one forecast, for which lower is better.
    reference : array or series, shape (n,)
        Those of another forecast, on the same cases.
    missing : {"raise", "skip"}
        With "skip", only the cases that have both scores count.

    Returns
    -------
    float
        The skill score.

    References
    ----------
    Gneiting and Raftery (2007). Strictly proper scoring rules, prediction, and estimation. Journal
    of the American Statistical Association 102, 359-378.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.skill([1, 2], [2, 2])
    0.25
    """
    ours, theirs = _paired(scores, reference, missing)
    present = ~np.isnan(ours - theirs)
    if not present.any() or theirs[present].mean() <= 0:
        raise ValueError("reference must have a positive mean score. Compare by the difference.")
    return float(1 - ours[present].mean() / theirs[present].mean())


def diebold_mariano(
    scores: ColumnLike,
    reference: ColumnLike,
    *,
    lags: int | None = None,
    time: ColumnLike | None = None,
    missing: Missing = "raise",
) -> DieboldMariano:
    """Test whether two forecasts have the same expected score.

    With d the differences ``scores - reference`` in time order, and c(k) their autocovariance at
    lag k, the statistic is::

        mean(d) / sqrt((c(0) + 2 * sum((1 - k / (lags + 1)) * c(k) for k from 1 to lags)) / n)

    A negative value favours the first forecast. The p-value is from Student's t with n - 1 degrees
    of freedom. Two scores that differ only by rounding count as equal.

    Parameters
    ----------
    scores : array or series, shape (n,)
        The scores of one forecast, for which lower is better.
    reference : array or series, shape (n,)
        Those of another forecast, on the same cases.
    lags : int, optional
        The longest lag of serial correlation to allow for. By default it follows from the first
        autocorrelation, by Andrews' rule.
    time : array or series, shape (n,), optional
        The time of each case, as dates or numbers in any order. The differences of each time are
        averaged first, and each distinct time counts as one step. Give it whenever cases share a
        time, as stations do: they are not independent, and without it the p-value is far too small.
        If omitted, the dates of the index serve. Without those, the cases must be in time order.
    missing : {"raise", "skip"}
        With "skip", a case that lacks a score leaves a gap in time.

    Returns
    -------
    DieboldMariano
        With ``difference``, ``standard_error``, ``statistic``, ``p_value`` and ``lags``.

    References
    ----------
    Diebold and Mariano (1995). Comparing predictive accuracy. Journal of Business & Economic
    Statistics 13, 253-263. The variance is that of Newey and West (1987), and the choice of lags
    that of Andrews (1991).

    Examples
    --------
    >>> import idrgraph as ig
    >>> ours, theirs = [1, 2, 1, 1, 3, 2], [2, 3, 2, 4, 3, 2]
    >>> ig.scores.diebold_mariano(ours, theirs, time=[1, 1, 2, 2, 3, 3]).difference
    -1.0
    """
    from scipy.special import stdtr

    ours, theirs = _paired(scores, reference, missing)
    differences = ours - theirs
    differences[abs(differences) <= TOLERANCE * np.maximum(abs(ours), abs(theirs))] = 0
    labels = next((own for own in map(labels_of, (scores, reference)) if own is not None), None)
    if time is None:
        times = index_times(labels)
    else:
        times = read_times(time, "time", len(ours), labels, source="scores")
    if times is not None:
        if (codes := times.codes()).min(initial=0) < 0:
            raise ValueError(
                f"The index of scores lacks a date (first at row {codes.argmin()}). Drop those "
                "rows, or pass time."
            )
        differences = _means_by_time(differences, codes)
    n = int(np.count_nonzero(~np.isnan(differences)))
    if n < 2:
        what = "cases" if times is None else "times"
        raise ValueError(f"scores and reference need at least two {what} in common.")
    mean = float(np.nanmean(differences))
    errors = np.nan_to_num(differences - mean)
    scale = float(abs(errors).max()) or 1.0
    errors /= scale
    lags = _andrews_lags(errors) if lags is None else read_count(lags, "lags", least=0)
    lags = min(lags, len(errors) - 1)
    products = np.array([errors[k:] @ errors[: len(errors) - k] for k in range(lags + 1)])
    weights = 2 * (1 - np.arange(lags + 1) / (lags + 1))
    error = scale * math.sqrt(max(weights @ products - products[0], 0)) / n
    statistic = mean / error if error else math.copysign(math.inf, mean) if mean else 0.0
    return DieboldMariano(mean, error, statistic, float(2 * stdtr(n - 1, -abs(statistic))), lags)


def _means_by_time(differences: Floats, codes: Offsets) -> Floats:
    """NaN for a time whose cases are all skipped."""
    counts = np.bincount(codes, ~np.isnan(differences))
    totals = np.bincount(codes, np.nan_to_num(differences))
    return np.asarray(totals / np.where(counts > 0, counts, np.nan))


def _andrews_lags(errors: Floats) -> int:
    # The rule diverges as the correlation nears 1.
    rho = np.clip(errors[1:] @ errors[:-1] / (errors @ errors or 1), -0.97, 0.97)
    return int(1.1447 * (len(errors) * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3))


def _paired(scores: Any, reference: Any, missing: Missing) -> tuple[Floats, Floats]:
    scores, reference = together({"scores": scores, "reference": reference}, strict=True)
    ours = read_numbers(scores, "scores", allow_missing=skips(missing))
    theirs = read_numbers(reference, "reference", allow_missing=skips(missing))
    if len(ours) != len(theirs):
        raise ValueError(
            f"scores has {len(ours):,} cases and reference has {len(theirs):,}. Score both "
            "forecasts on the same cases."
        )
    return ours, theirs
