"""Choosing the kernel of a smooth forecast."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from idrgraph._forecast.batches import Batches
from idrgraph._forecast.smooth.kernel import Kernel, Quantity
from idrgraph._forecast.sources import Stored
from idrgraph._forecast.steps import TrainingFit
from idrgraph._input import read_numbers
from idrgraph._support.arrays import Floats

_CHOICES_OF_DF = (2, 3, 4, 5, 10, 20, math.inf)
_MOST_DF = 100
# Two parameters need no more. The rows are taken evenly through the outcomes.
_MOST_ROWS = 2000
_MOST_ATOMS = 10**6
_GRID_SIZE = 8
# A fit is sure of a bound because some dozens of rows were all at it. See `Kernel`.
_DOUBT = 1e-3
# In the logarithm of the bandwidth.
_FIRST_STEP, _PRECISION = 0.1, 1e-3


def choose_kernel(
    batches: Batches, bandwidth: Any, df: Any, lower: Any, known: tuple[float, float]
) -> Kernel:
    """`known` are the forecast's own bounds. Rounding may have left an atom just beyond one."""
    lowest, highest = batches.quantile(np.array([0.0, 1.0])).T
    if (unbounded := np.isinf(lowest) | np.isinf(highest)).any():
        raise ValueError(
            f"Case {unbounded.argmax()} has mass at infinity, which no kernel can spread. Move it "
            "to a horizon with clip first."
        )
    least = float(lowest.min(initial=known[0])) if lower is None else _read_lower(lower, lowest)
    bounds = least, float(highest.max(initial=known[1]))
    choices = _CHOICES_OF_DF if df is None else (_read_df(df),)
    if bandwidth is not None:
        bandwidth = float(read_numbers(bandwidth, "bandwidth", ndim=0))
        if bandwidth <= 0:
            raise ValueError(f"bandwidth must be positive, not {bandwidth:g}.")
    training = batches.source.training() if bandwidth is None or df is None else None
    is_usable = training is not None and np.isfinite(training.outcomes).all()
    criterion = Criterion(training, *bounds) if training is not None and is_usable else None
    if criterion is None or not criterion.has_rows:
        if bandwidth is not None:
            return Kernel(bandwidth, choices[-1], *bounds, _DOUBT)
        reason = "no training fit" if criterion is None else "a training fit of point masses"
        raise ValueError(f"This forecast has {reason} to choose a bandwidth from. Pass bandwidth.")
    if bandwidth is None:
        return criterion.best_kernel(choices)._replace(doubt=_DOUBT)
    best = min((Kernel(bandwidth, df, *bounds) for df in choices), key=criterion.loss)
    return best._replace(doubt=_DOUBT)


class Criterion:
    """The mean log score of a training fit, with each case's own atom removed.

    An atom at a bound is not a kernel, and stays. Rows with no other atom are left out.
    """

    def __init__(self, training: TrainingFit, lower: float, upper: float = math.inf) -> None:
        y = training.outcomes
        weights = np.ones(len(y)) if training.weights is None else training.weights
        rows = y.argsort(kind="stable").astype(np.int32)
        rows = rows[(weights[rows] > 0) & (y[rows] >= lower) & (y[rows] <= upper)]
        rows = rows[:: 1 + len(rows) // _MOST_ROWS]
        rows = rows[:: 1 + int(training.source.block(rows).sizes.sum()) // _MOST_ATOMS]
        steps = Batches(training.source, rows).steps()
        distances = abs(steps.points / 2 - y[rows].repeat(steps.sizes) / 2)
        is_other = (distances > 0) & (steps.points > lower) & (steps.points < upper)
        has_other = steps.keep(is_other).sizes > 0
        self.has_rows = bool((has_other & (y[rows] > lower) & (y[rows] < upper)).any())
        self._batches = Batches(Stored(steps)).take(has_other)
        self._y = y[rows[has_other]]
        self._weights = weights[rows[has_other]] / weights.max()
        self._distances = distances[is_other]
        self._bounds = lower, upper

    def loss(self, kernel: Kernel) -> float:
        logs = kernel.log_likelihood(self._batches, self._y, Quantity.LOG_DENSITY_WITHOUT_OWN_ATOM)
        # A finite floor keeps the search going where a bandwidth is far too small.
        return -float(np.average(np.maximum(logs, -1e100), weights=self._weights))

    def best_kernel(self, choices: Sequence[float]) -> Kernel:
        """A grid finds the valley for the first df, and each later search starts from the last."""
        # The search is relative to a typical distance, so the outcomes' scale does not matter.
        sample = self._distances[:: 1 + len(self._distances) // _MOST_ROWS]
        unit = float(np.median(sample))
        ends = np.log([self._distances.min(), self._distances.max()]) - math.log(unit)
        low, high = np.clip([ends[0] - 1, ends[1] + 1], -700, 700)

        @cache
        def loss(df: float, log_ratio: float) -> float:
            return self.loss(Kernel(unit * math.exp(log_ratio), df, *self._bounds))

        # The loss falls and then rises with df, so the search goes outwards from the middle one.
        middle = len(choices) // 2
        at = min(np.linspace(low, high, _GRID_SIZE).tolist(), key=partial(loss, choices[middle]))
        best = choices[middle], _descend(partial(loss, choices[middle]), at, low, high)
        for onwards in (choices[:middle][::-1], choices[middle + 1 :]):
            if best[0] != choices[middle]:
                break
            for df in onwards:
                found = df, _descend(partial(loss, df), best[1], low, high)
                if not loss(*found) < loss(*best):
                    break
                best = found
        return Kernel(unit * math.exp(best[1]), best[0], *self._bounds)


def _descend(loss: Callable[[float], float], at: float, low: float, high: float) -> float:
    """A local minimum in [low, high]: downhill in growing steps, and then by Brent's method.

    SciPy's own bracketing takes other steps, and would move the bandwidths of saved models.
    """
    from scipy.optimize import minimize_scalar

    step = _FIRST_STEP if loss(at + _FIRST_STEP) < loss(at) else -_FIRST_STEP
    behind, ahead = at - step, at + step
    while loss(ahead) < loss(at):
        if not low < ahead < high:
            return min(max(ahead, low), high)
        behind, at, ahead = at, ahead, min(max(ahead + 2 * (ahead - at), low), high)
    if not loss(at) < min(loss(behind), loss(ahead)):
        return at
    # Brent's tolerance is relative, so it searches near 1.
    origin = at - 1
    points = {point - origin: point for point in (behind, at, ahead)}
    found = minimize_scalar(
        lambda x: loss(points.setdefault(x, x + origin)), bracket=tuple(points), tol=_PRECISION
    )
    return points[found.x]


def _read_df(df: Any) -> float:
    value = float(read_numbers(df, "df", ndim=0, allow_infinite=True))
    if value == math.inf:
        return value
    if not value.is_integer() or not 2 <= value <= _MOST_DF:
        raise ValueError(
            f"df must be an integer from 2 to {_MOST_DF}, or math.inf for the Gaussian, not {df!r}."
        )
    return int(value)


def _read_lower(lower: Any, lowest: Floats) -> float:
    bound = float(read_numbers(lower, "lower", ndim=0))
    if (lowest < bound).any():
        raise ValueError(
            f"lower is {bound:g}, but case {lowest.argmin()} has an atom at {lowest.min():g}. "
            "Give a bound that no outcome is below."
        )
    return bound
