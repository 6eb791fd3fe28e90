"""Scores for right-censored outcomes, weighted by the inverse probability of censoring."""

from typing import Any

import numpy as np

from idrgraph._forecast import Forecast
from idrgraph._forecast.functions import transformed
from idrgraph._forecast.units import in_unit
from idrgraph._input import labels_of, read_numbers, read_observed
from idrgraph._support.arrays import Floats
from idrgraph._support.kaplan_meier import KaplanMeier
from idrgraph.scores._cases import AnyForecast, bar_for, beside, in_steps, outcomes


def censored_brier(forecast: AnyForecast, y: Any, observed: Any, times: Any) -> Floats:
    """The Brier score at each of ``times``, of outcomes that may be censored (Graf et al. 1999).

    With G the Kaplan-Meier estimate of not being censored, from these cases, a case scores
    ``(1 - F(t)) ** 2 / G(y-)`` if its event came by t, ``F(t) ** 2 / G(t)`` if it outlived t, and
    else 0. Only the mean over the cases means something, and it assumes that the censoring does not
    depend on the case.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_ensemble([[1, 4]] * 3)
    >>> ig.scores.censored_brier(forecast, [1, 2, 5], [1, 0, 1], 3).tolist()
    [0.25, 0.0, 0.5]
    """
    study, z = _Study(forecast, y, observed), forecast._points(times, "times")
    at = bar_for(y, z)
    study.check_within(at, "times")
    probabilities = forecast.cdf(z)
    ends, weights = (beside(a, probabilities) for a in (study.ends, study.event_weights))
    after, before = study.uncensored(at, "right"), study.uncensored(at, "left")
    # Where the study ends, the cases that are censored just then stand for all that are left.
    outlives = (ends > at) | ((after == 0) & (weights == 0) & (ends == at))
    scores = np.where(ends <= at, weights * (1 - probabilities) ** 2, 0)
    return np.where(outlives, probabilities**2 / np.where(after > 0, after, before), scores)


def censored_crps(forecast: Forecast, y: Any, observed: Any, horizon: float) -> Floats:
    """The integral of `censored_brier` over all times up to ``horizon``, exactly; shape (n,).

    With no censoring it is the CRPS of the forecast and the outcome, both clipped at the horizon.
    """
    study = _Study(forecast, y, observed)
    last = read_numbers(in_unit(horizon, "horizon", forecast._unit), "horizon", ndim=0)
    study.check_within(last, "horizon")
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
        labels = forecast._index if forecast._index is not None else labels_of(y)
        is_event = read_observed(observed, len(self.ends), labels, "the forecast")
        self.estimate = KaplanMeier(self.ends, is_event)
        self.event_weights = is_event / self.estimate.uncensored_before[self.estimate.place]

    def uncensored(self, times: Floats, side: Any) -> Floats:
        """G(t) on the right side, and G(t-) on the left."""
        values = np.append(1.0, self.estimate.uncensored_after)
        return np.asarray(values[self.estimate.times.searchsorted(times, side)])

    def check_within(self, times: Floats, name: str) -> None:
        if (self.uncensored(times, "left") == 0).any():
            raise ValueError(
                f"{name} reaches {times.max():g}, but the last cases are censored at "
                f"{self.ends.max():g}, so nothing is known after that. Keep it at or below that."
            )
