"""One plan's share of the test: its windows' scores, for the outcomes and for random ones."""

from typing import NamedTuple

import numpy as np

from idrgraph._core import stop_signal
from idrgraph._methods.order_check.kernels import LANES
from idrgraph._methods.order_check.outcomes import Outcomes
from idrgraph._methods.order_check.pairs import Pairing, Plan
from idrgraph._methods.order_check.windows import Windows
from idrgraph._support.arrays import Flags, Floats, Indices

# Violations are listed up to this p-value.
LEVEL = 0.05
# Of a plan's best windows, so many are looked at, and so many that hardly overlap are kept.
_MOST_SEEN, _MOST_KEPT = 64, 4
# Two windows show the same violation if this fraction of the rows of one are in the other.
_OVERLAP = 0.25


class Study(NamedTuple):
    """What all plans share."""

    pairing: Pairing
    outcomes: Outcomes
    draws: int
    entropy: int  # Every plan makes the same random outcomes from it.


class Finding(NamedTuple):
    """A window with many discordant pairs. Directions are given by their numbers."""

    score: float
    direction: int
    across: tuple[int, ...]
    low: Indices
    high: Indices
    rows: Flags  # Those in some pair

    def overlaps(self, other: "Finding") -> bool:
        own, theirs, shared = map(np.count_nonzero, (self.rows, other.rows, self.rows & other.rows))
        return bool(shared >= _OVERLAP * min(own, theirs))


class Scan(NamedTuple):
    n_pairs: int
    score: float  # The greatest for the outcomes
    random_scores: Floats  # The greatest in each draw
    findings: list[Finding]


def p_values(scores: Floats | float, random_scores: Floats) -> Floats:
    """The outcomes count as one more draw, which makes this valid for any number of draws."""
    at_least = len(random_scores) - np.sort(random_scores).searchsorted(scores)
    return np.asarray((1 + at_least) / (1 + len(random_scores)))


def scan(study: Study, plan: Plan) -> Scan:
    pairing, random_scores = study.pairing, np.full(study.draws, -np.inf)
    pairs = pairing.pairs(plan, np.random.default_rng([study.entropy, 1, plan.direction]))
    others = pairing.others(direction := pairing.directions[plan.direction])
    if not len(pairs.low) or not (windows := Windows(pairs, others, pairing.n_rows, plan.bins)):
        return Scan(0, -np.inf, random_scores, [])

    source, stop = np.random.PCG64([study.entropy, 2]), stop_signal.get()
    for first in range(0, study.draws, LANES):
        if stop is not None and stop.is_set():
            raise KeyboardInterrupt
        bits = source.random_raw(pairing.n_rows * LANES // 4)
        best = windows.greatest_scores(bits.view(np.int16).reshape(-1, LANES))
        random_scores[first : first + LANES] = best[: study.draws - first]

    signs, findings = study.outcomes.signs(pairs.low, pairs.high), list[Finding]()
    scores = windows.scores(signs, pairing.expected(direction, pairs, signs))
    number_of = {id(each): k for k, each in enumerate(pairing.directions)}
    best_windows = (-scores).argsort(kind="stable")[:_MOST_SEEN]
    # A window that is not significant among those of its own plan is not so among all.
    for window in best_windows[p_values(scores[best_windows], random_scores) <= LEVEL].tolist():
        across = tuple(number_of[id(each)] for each in windows.across(window))
        (low, high), rows = windows.pairs(window), np.zeros(pairing.n_rows, dtype=np.bool_)
        rows[low] = rows[high] = True
        finding = Finding(float(scores[window]), plan.direction, across, low, high, rows)
        if not any(map(finding.overlaps, findings)):
            findings.append(finding)
        if len(findings) == _MOST_KEPT:
            break
    return Scan(len(pairs.low), float(scores.max()), random_scores, findings)
