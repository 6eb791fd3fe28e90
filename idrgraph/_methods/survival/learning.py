"""Learning an order from outcomes that may be censored."""

from dataclasses import replace

import numpy as np

from idrgraph._idr import Rows
from idrgraph._idr.learning import learned
from idrgraph._methods.survival.groups import groups_of
from idrgraph._methods.survival.times import Times
from idrgraph._methods.survival.weighted import weighted_rows, within_default_horizon


def learned_chain(rows: Rows, threads: int) -> Rows:
    """At strength 1, unless the order fixes another. The first member of an average has that."""
    return learned(rows, threads, member=0)


def with_learned_order(times: Times, threads: int, *, needs_chain: bool) -> Times:
    """A censored time is not an outcome, so the order is learned from the weighted rows.

    Those stand for a sample of the time to the event, cut off at its group's horizon.
    """
    if not times.rows.order._is_pending:
        return times
    rows = weighted_rows(sound := within_default_horizon(times))
    outcomes, weights = times.rows.outcomes.copy(), None
    if rows.weights is not None or not sound.observed.all():
        weights = np.ones(len(rows)) if rows.weights is None else rows.weights.copy()
        for group in groups_of(sound):
            events, later = group[sound.observed[group]], group[~sound.observed[group]]
            if len(events):
                # One typical gap past the last event, so that outliving it ranks above it.
                distinct = np.unique(outcomes[events])
                gap = (np.ptp(distinct) or abs(distinct[0]) or 1) / len(distinct)
                outcomes[later] = distinct[-1] + gap
            else:
                weights[later] = 0
    rows = replace(rows, outcomes=outcomes, weights=weights)
    order = (learned_chain if needs_chain else learned)(rows, threads).order
    return replace(times, rows=replace(times.rows, order=order))
