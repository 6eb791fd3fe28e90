"""The training rows as seen from one side of a band, and what both kinds of sets share."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from idrgraph._graph import Nodes
from idrgraph._support.arrays import Floats, Indices, Offsets


class Side(NamedTuple):
    """The rows above the cases, which limit P(Y <= z) from below; or those below, for P(Y > z).

    Event number t, from 0 to `n_codes`, is that a row's code is less than t. Codes number the
    distinct outcomes: from the least for the rows above, and from the greatest for those below.
    """

    nodes: Nodes
    upwards: bool
    codes: Indices
    n_codes: int
    counts: Floats  # How often each row was observed
    risk: float  # That this side of the band misses
    neighbors: tuple[Offsets, Indices]  # The direct ones of each case, on this side


class Limits(Protocol):
    """Lower confidence limits at some cases. They never fall from one event to the next."""

    def at(self, events: Offsets) -> Floats:
        """Cases x events."""

    def first_reaching(self, bars: Floats) -> Offsets:
        """Cases x bars: the first event whose limit is at least the bar, or n_codes + 1."""


def clopper_pearson(hits: Floats, trials: Floats, risk: Floats | float) -> Floats:
    """The exact lower limit of a binomial probability, which is too high with at most that risk."""
    from scipy.special import betaincinv

    return np.where(hits > 0, betaincinv(np.maximum(hits, 1), trials - hits + 1, risk), 0.0)


def bisect(limits_of: Callable[[Offsets], Floats], bars: Floats, n_codes: int) -> Offsets:
    """`Limits.first_reaching` for positive bars, from a function of one event for each bar."""
    short, enough = np.zeros(bars.shape, dtype=np.int64), np.full(bars.shape, n_codes + 1)
    while (enough - short > 1).any():
        middle = (short + enough) // 2
        reaches = limits_of(middle) >= bars
        short, enough = np.where(reaches, short, middle), np.where(reaches, middle, enough)
    return enough
