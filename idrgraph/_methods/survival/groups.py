"""The groups of an order's `Nominal` factors, each of which has its own censoring."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from idrgraph._core.fit import Fit
from idrgraph._core.survival import fit_with_marginal
from idrgraph._idr import Solution
from idrgraph._methods.survival.times import Times
from idrgraph._order import Nominal, Ranking
from idrgraph._order.learned import spelled_out
from idrgraph._saving import Fields, State
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.arrays import Floats, Offsets
from idrgraph._support.caching import cached
from idrgraph._support.kaplan_meier import KaplanMeier


def groups_of(times: Times) -> Iterator[Offsets]:
    """The rows of positive weight in each group."""
    rows, present = times.rows, np.flatnonzero(times.weights > 0)
    # A Nominal factor may be inside a Learned that is pending.
    factors = spelled_out(rows.order._factors, rows.table)
    if not any(isinstance(factor, Nominal) for factor in factors):
        yield present
        return
    ranking = Ranking(rows.present().table, rows.order)
    keys = ranking.ranks[[own.rows[0] for own in ranking.factors if isinstance(own.order, Nominal)]]
    sequence = np.lexsort(keys)
    yield from np.split(present[sequence], np.flatnonzero(np.diff(keys[:, sequence]).any(0)) + 1)


class PooledSolution(Solution):
    """A fit to several groups, with its own marginal CDF for cases that compare with no row.

    The mean of the groups' CDFs would not do: each is flat after its group's follow-up, which would
    count as a time without events.
    """

    def __init__(self, plain: Solution, marginal: Floats) -> None:
        super().__init__(plain.rows, plain.problem, plain.jumps, plain.solver)
        self._plain, self.marginal = plain, marginal

    @classmethod
    def restored(cls, plain: Solution, fields: Fields) -> "PooledSolution":
        marginal = fields.array("marginal", np.float64, plain.problem.thresholds.shape, low=0)
        fields.require(marginal[-1] == 1 and (np.diff(marginal) >= 0).all(), "its marginal falls")
        return cls(plain, marginal)

    @cached
    def fit(self) -> Fit:
        return fit_with_marginal(self.jumps, self.problem.thresholds, self.marginal)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("pooled solution", {"plain": self._plain, "marginal": self.marginal})


def pooled(plain: Solution, times: Times) -> Solution:
    """With the Kaplan-Meier estimate of all rows as the marginal, where that differs."""
    present = times.weights > 0
    if times.observed[present].all() or len(list(groups_of(times))) == 1:
        return plain
    weights = times.weights[present] / times.weights.max()
    estimate = KaplanMeier(times.rows.outcomes[present], times.observed[present], weights)
    places = estimate.times.searchsorted(plain.problem.thresholds[:-1])
    return PooledSolution(plain, np.append(estimate.cdf()[places], 1.0))


def _unpickled(state: State, version: int) -> PooledSolution:
    fields = Fields(state, "fit")
    return PooledSolution.restored(fields.value("plain"), fields)


REBUILDERS["pooled solution"] = _unpickled
