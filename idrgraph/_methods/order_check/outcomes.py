"""The outcomes, as the test sees them: which of two rows has the larger one, if that is known."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idrgraph._graph.association import outcome_ranks
from idrgraph._support.arrays import Flags, Floats, Indices, distinct_and_places

Signs = NDArray[np.int8]


class Outcomes(NamedTuple):
    values: Floats
    observed: Flags
    keys: Indices  # In the order of the values. A censored row is after the events of its time.
    ranks: Floats

    @classmethod
    def of(cls, values: Floats, observed: Flags | None) -> Self:
        ranks = outcome_ranks(values, observed, np.ones(len(values)))
        observed = np.ones(len(values), dtype=np.bool_) if observed is None else observed
        return cls(values, observed, 2 * distinct_and_places(values)[1] + ~observed, ranks)

    def signs(self, low: Indices, high: Indices) -> Signs:
        """1 for a discordant pair, and -1 for a concordant one.

        It is 0 for a tie, and where the earlier time is censored. So two rows are compared only up
        to the time to which both were followed, however their follow-up differs.
        """
        steps = self.keys[low] - self.keys[high]
        return np.asarray(np.sign(steps) * self.observed[np.where(steps > 0, high, low)], np.int8)
