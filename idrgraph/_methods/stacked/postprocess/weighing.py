"""Which members a new fit mixes, and how much each counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idrgraph._forecast.stacking import convex_weights, crps_form, effective_rows
from idrgraph._methods.stacked.members import Stack
from idrgraph._methods.stacked.postprocess import plain_members as plain
from idrgraph._methods.stacked.postprocess import regression_members as regression
from idrgraph._methods.stacked.postprocess.column_weights import pruned
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.members import PointMember
from idrgraph._methods.stacked.postprocess.mixing import Beyond, Mixer, PointStack
from idrgraph._support.arrays import Offsets, normalised_weights
from idrgraph._support.runner import progress_bar, run_all

FEWEST_STACKED = 8  # On fewer rows the weights are the prior ones, and nothing is chosen.


class Candidate(NamedTuple):
    member: PointMember
    prior: float  # Its weight before any row is seen, relative to the others.
    # Whether it is left out of a short series without stations or seasons, which has too few rows
    # to gain from it, and is often one of thousands in a backtest.
    is_costly: bool = False


CANDIDATES = [
    Candidate(plain.IDROnColumns(), 0.25),
    Candidate(plain.IDROnMean(), 0.12),
    Candidate(plain.ColumnsAndErrors(), 0.45),
    Candidate(plain.MeanAndErrors(), 0.12),
    Candidate(plain.MappedByRank(), 0.05),
    Candidate(plain.RawColumns(), 0.05),
    Candidate(regression.RegressionAndErrors(), 0.8, is_costly=True),
    Candidate(regression.WideRegression(), 0.1, is_costly=True),
    Candidate(regression.IDROnRegression(), 0.15, is_costly=True),
]
# The pull toward the prior is this over rows ** 1.5. It suits both 56 days and years of them.
_CAUTION = 30
# Beyond the training range, weight moves to the members that follow the points. But their slope is
# zero if the outcomes never moved with the points, as in a dry spell, so some goes to the points'
# own mean. Each line has a distance, in widths of the range; the fraction of the weight that has
# moved from there on; and the weight of that mean, per unit of unexplained variance.
# Moving it nearer than a quarter of the range cost 0.5% on the prices before 2023.
_BEYOND = ((0.25, 0.5, 0.0), (0.5, 1.0, 0.3), (1.0, 1.0, 1.0))


def weigh_members(
    folds: Sequence[Evidence],
    tests: Sequence[Offsets],
    whole: Evidence,
    threads: int,
    progress: bool,
) -> tuple[PointStack, list[Beyond]]:
    """By each fold's forecasts of its `tests`, which are rows of `whole`."""
    settings = (folds[0] if folds else whole).settings
    has_terms = settings.is_curved or settings.harmonics > 0 or settings.station_terms != "nothing"
    candidates = [each for each in CANDIDATES if has_terms or not each.is_costly]
    members = [each.member for each in candidates]
    prior = np.array([each.prior for each in candidates])
    follows = np.flatnonzero([member.follows for member in members])
    inside, outside = prior / prior.sum(), prior[follows] / prior[follows].sum()
    if folds:
        weights = normalised_weights(whole.weights, len(whole.y))
        weights /= weights[scored := np.concatenate(tests)].sum()
        forms = np.empty((len(folds), len(members), len(members)))

        def rate(k: int) -> None:
            mixer, cases = Mixer(folds[k]), folds[k].summary(whole.cases.take(tests[k]))
            forecasts = [mixer.member(member, cases) for member in members]
            forms[k] = crps_form(forecasts, whole.y[tests[k]], weights[tests[k]])
            if report:
                report(k + 1)

        with progress_bar(progress, len(folds), "fold") as report:
            run_all(rate, range(len(folds)), threads)
        form, pull = forms.sum(axis=0), _CAUTION / effective_rows(weights[scored]) ** 1.5
        inside = pruned(convex_weights(form, pull, prior))
        outside = pruned(convex_weights(form[np.ix_(follows, follows)], pull, prior[follows]))
    following, unexplained, beyond = np.zeros(len(members)), _unexplained(whole), []
    following[follows] = outside
    extended = [*members, plain.MeanAndErrors(slope_prior=0.0)]
    for distance, moved, trust in _BEYOND:
        mixed = (inside * (1 - moved) + following * moved) * (1 - trust * unexplained)
        stack = Stack(extended, pruned(np.append(mixed, trust * unexplained)))
        beyond.append(Beyond(distance, stack.used()))
    return Stack(members, inside), beyond


def _unexplained(whole: Evidence) -> float:
    """One less the squared correlation of the outcomes with the points' mean, if positive."""
    if not (np.ptp(whole.rows.mean) and np.ptp(whole.scaled_y)):
        return 1.0
    weights = normalised_weights(whole.weights, len(whole.y))
    x, y = ((a - (weights * a).sum()) / np.ptp(a) for a in (whole.rows.mean, whole.scaled_y))
    xx, xy, yy = ((weights * a * b).sum() for a, b in ((x, x), (x, y), (y, y)))
    return max(1 - float(xy / xx * xy / yy), 0.0) if min(xx, xy, yy) > 0 else 1.0
