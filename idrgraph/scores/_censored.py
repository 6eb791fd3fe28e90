"""Scores for right-censored outcomes, weighted by the inverse probability of censoring."""

from typing import Any

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.functions import transformed
from idrgraph._forecast.units import in_unit
from idrgraph._input import as_stored, labels_of, precision_of, read_numbers, read_observed
from idrgraph._support.aliases import ColumnLike, Outcome, Outcomes
from idrgraph._support.arrays import Floats
from idrgraph._support.kaplan_meier import KaplanMeier
from idrgraph.scores._cases import AnyForecast, bar_for, beside, in_steps, outcomes


def censored_brier(
    forecast: AnyForecast, y: ColumnLike, observed: ColumnLike, times: Outcomes
) -> Floats:
    """The Brier score for times to an event, some of which are censored.

    Let F be the forecast CDF, and G the probability of not yet being censored, estimated from these
    cases by Kaplan and Meier's method. At time t a case scores::

        (1 - F(t)) ** 2 / G(y-)   if its event came by t
        F(t) ** 2 / G(t)          if it is known to outlive t
        0                         if it was censored before

    Only the mean over the cases is meaningful. It assumes that censoring is independent of the
    case.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The time of each event, or of the censoring. Durations suit a model fitted to durations.
    observed : array or series, shape (n,)
        True or 1 for an event, and False or 0 for a censored case.
    times : float or array of shape (k,)
        When to score. They must lie within the follow-up.

    Returns
    -------
    ndarray, shape (n,) or (n, k)
        The score of each case, with a column for each of k values. Lower is better.

    References
    ----------
    Graf, Schmoor, Sauerbrei and Schumacher (1999). Assessment and comparison of prognostic
    classification schemes for survival data. Statistics in Medicine 18, 2529-2545.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_ensemble([[1, 4]] * 3)
    >>> ig.scores.censored_brier(forecast, [1, 2, 5], [1, 0, 1], 3).tolist()
    [0.25, 0.0, 0.5]
    """
    study, z = _Study(forecast, y, observed), forecast._points(times, "times")
    at, start = bar_for(y, z), study.earliest(z, "times")
    probabilities = forecast.cdf(z)
    ends, weights = (beside(a, probabilities) for a in (study.ends, study.event_weights))
    after, before = study.uncensored(at, "right"), study.uncensored(start, "left")
    # Where the study ends, the cases that are censored just then stand for all that are left.
    outlives = (ends > at) | ((after == 0) & (weights == 0) & (ends >= start))
    scores = np.where(ends <= at, weights * (1 - probabilities) ** 2, 0)
    return np.where(outlives, probabilities**2 / np.where(after > 0, after, before), scores)


def censored_crps(
    forecast: Forecast, y: ColumnLike, observed: ColumnLike, horizon: Outcome
) -> Floats:
    """The CRPS up to a horizon, for times to an event of which some are censored.

    It is computed exactly as::

        integral over t up to horizon of censored_brier(t)

    With no censoring it is the CRPS of the forecast and the outcome, both clipped at the horizon.
    Divided by the horizon, it is the integrated Brier score. Only the mean over the cases is
    meaningful. It assumes that censoring is independent of the case.

    Parameters
    ----------
    forecast : Forecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The time of each event, or of the censoring. Durations suit a model fitted to durations.
    observed : array or series, shape (n,)
        True or 1 for an event, and False or 0 for a censored case.
    horizon : float
        The last time that counts. It must lie within the follow-up.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Graf, Schmoor, Sauerbrei and Schumacher (1999). Assessment and comparison of prognostic
    classification schemes for survival data. Statistics in Medicine 18, 2529-2545.
    """
    study = _Study(forecast, y, observed)
    last = read_numbers(in_unit(horizon, "horizon", forecast._unit), "horizon", ndim=0)
    last = study.earliest(last, "horizon")
    restricted = in_steps(forecast, "censored_crps").clip(upper=last)
    ends = np.minimum(study.ends, last)
    # Before its end a case is weighted by 1 / G, which is no weight on a clock that runs so fast.
    knots = np.append(study.estimate.times[study.estimate.times < last], last)
    readings = np.append(0.0, np.cumsum(np.diff(knots) / study.uncensored(knots[:-1], "right")))

    def clock(times: Floats) -> Floats:
        return np.asarray(np.interp(times, knots, readings) + np.minimum(times - knots[0], 0))

    clocked = restricted._mapped(transformed(restricted._batches, clock, "the clock"))
    before = clocked.clip(upper=clock(ends))._batches.crps(clock(ends))
    after = restricted.clip(lower=ends)._batches.crps(ends)
    return np.asarray(before + study.event_weights * after)


class _Study:
    def __init__(self, forecast: AnyForecast, y: Any, observed: Any) -> None:
        self.ends = outcomes(forecast, y, "raise")
        if not len(self.ends):
            raise ValueError("y has no outcomes. Give at least one case that has one.")
        self.precision = precision_of(y)
        labels = forecast._index if forecast._index is not None else labels_of(y)
        is_event = read_observed(observed, len(self.ends), labels, "the forecast")
        self.estimate = KaplanMeier(self.ends, is_event)
        self.event_weights = is_event / self.estimate.uncensored_before[self.estimate.place]

    def uncensored(self, times: Floats, side: Any) -> Floats:
        """G(t) on the right side, and G(t-) on the left."""
        values = np.append(1.0, self.estimate.uncensored_after)
        return np.asarray(values[self.estimate.times.searchsorted(times, side)])

    def earliest(self, times: Floats, name: str) -> Floats:
        """The least outcome that counts as equal to each time. None may be past the follow-up."""
        times = as_stored(times, self.precision, inclusive=False)
        if (self.uncensored(times, "left") == 0).any():
            raise ValueError(
                f"{name} reaches {times.max():g}, but the last cases are censored at "
                f"{self.ends.max():g}, so nothing is known after that. Keep it at or below that."
            )
        return times
