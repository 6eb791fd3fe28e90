"""Comparing two forecasts by their scores on the same cases."""

import math
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.arguments import Missing, skips
from idrgraph._forecast.rounding import TOLERANCE
from idrgraph._input import labels_of, read_numbers, read_times, together
from idrgraph._support.aliases import ColumnLike
from idrgraph._support.arrays import Floats, Offsets
from idrgraph._support.options import read_count


class DieboldMariano(NamedTuple):
    """A negative difference favours the first forecast. The p-value is two-sided."""

    difference: float
    standard_error: float
    statistic: float
    p_value: float
    lags: int


def skill(scores: Any, reference: Any, *, missing: Missing = "raise") -> float:
    """``1 - mean(scores) / mean(reference)``: 1 is perfect, and 0 is as good as the reference.

    With ``missing="skip"``, only the cases that have both scores count.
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
    """Test whether two series of scores, in time order, have the same mean.

    The variance allows for serial correlation up to ``lags``, with Bartlett weights (Newey and
    West). By default ``lags`` follows from the first autocorrelation, by Andrews' rule. The p-value
    is from Student's t. With ``missing="skip"``, skipped cases leave gaps in time. Two scores that
    differ only by rounding count as equal.
    """
    from scipy.special import stdtr

    ours, theirs = _paired(scores, reference, missing)
    differences = ours - theirs
    differences[abs(differences) <= TOLERANCE * np.maximum(abs(ours), abs(theirs))] = 0
    if time is not None:
        known = [own for own in map(labels_of, (scores, reference)) if own is not None]
        times = read_times(time, "time", len(ours), next(iter(known), None), source="scores")
        differences = _means_by_time(differences, times.codes())
    n = int(np.count_nonzero(~np.isnan(differences)))
    if n < 2:
        what = "cases" if time is None else "times"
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
