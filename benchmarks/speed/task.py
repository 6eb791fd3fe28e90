"""What a side must provide for a kind of work."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array


class Task(NamedTuple):
    """Only ``run`` is timed. The others look at its result.

    ``answer`` gives numbers to compare between sides, ``error`` its distance from an independent
    reference, and ``model`` what to measure the pickled size of. If ``run`` does only a part of
    the work, ``scale`` is the ratio of the whole to that part.
    """

    run: Callable[[], Any]
    answer: Callable[[Any], Any] = np.asarray
    error: Callable[[Any], float] | None = None
    model: Callable[[Any], Any] | None = None
    scale: float = 1


def probe(y: Array) -> tuple[slice, Array]:
    """The rows and thresholds at which fits are compared."""
    thresholds = np.quantile(y, np.linspace(0.02, 0.98, 25), method="lower")
    return slice(None, None, 1 + len(y) // 1001), thresholds
