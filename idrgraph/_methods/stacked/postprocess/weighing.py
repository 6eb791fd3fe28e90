"""How much each member counts in a pool, by its forecasts of rows that were held out."""

import numpy as np

from idrgraph._forecast.stacking import convex_weights, crps_form, effective_rows
from idrgraph._methods.stacked.postprocess.choices import SHORT, Draft, Job
from idrgraph._methods.stacked.postprocess.columns import pruned
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.members import MEMBERS, UNMOVED, WIDEST
from idrgraph._methods.stacked.postprocess.pool import Calibration, Pool, Weights, Zones
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._support.runner import progress_bar, run_all

_MOST_STACKED = 3000  # A few weights need no more rows.
# The pull toward the prior is this over rows ** 1.5. It suits both 56 days and years of them.
_CAUTION = 30
# Beyond the training range, weight moves to the members that follow the points. But their slope is
# zero if the outcomes never moved with the points, as in a dry spell, so some goes to the points'
# own mean. Each line has a distance, in widths of the range; the fraction of the weight that has
# moved from there on; and the weight of that mean, per unit of unexplained variance.
_BEYOND = ((0.25, 0.5, 0.0), (0.5, 1.0, 0.3), (1.0, 1.0, 1.0))
# In a long record a new extreme is rare, and IDR would cut off its tail: all weight moves at once.
_FIRST_IF_LONG = (0.0, 1.0, 0.0)
# The errors of a record amount grow with it, which only the log scale allows for. On another, very
# wide errors get this weight beyond the range. On floods that mends the tail at no cost in CRPS.
_FOR_RECORD_AMOUNTS = 0.3


def weighed(draft: Draft, fold_of_row: Indices, job: Job) -> Pool:
    """`fold_of_row` also covers the rows that are not used."""
    whole, tests = draft.whole, draft.tests(_MOST_STACKED, job.seed)
    names = [name for name, each in MEMBERS.items() if whole.regression or not each.is_regressed]
    folds = [Calibration.learn(each, names, job.seed) for each in draft.folds]
    rated = [name for name in names if MEMBERS[name].prior]
    forms, prior = np.zeros((len(folds), len(rated), len(rated))), [MEMBERS[n].prior for n in rated]

    def rate(k: int) -> None:
        cases, y, _ = whole.sample.take(tests[k])
        summary = folds[k].evidence.summary(cases)
        forecasts = [folds[k].member(name, summary) for name in rated]
        forms[k] = crps_form(forecasts, y, draft.importance[tests[k]])
        if report:
            report(k + 1)

    with progress_bar(job.progress, len(folds), "fold") as report:
        run_all(rate, list(tests), job.threads)
    scored = whole.sample.take(np.concatenate(list(tests.values()))) if tests else whole.sample
    form, pull = forms.sum(axis=0), _CAUTION / effective_rows(scored.fractions()) ** 1.5

    def best(among: Flags) -> Floats:
        found, own = np.zeros(len(rated)), np.array(prior)[among]
        found[among] = pruned(
            convex_weights(form[np.ix_(among, among)], pull, own) if tests else own
        )
        return found

    def named(weights: Floats) -> Weights:
        return dict(zip([*rated, UNMOVED, WIDEST], weights.tolist(), strict=False))

    follows = np.array([MEMBERS[name].follows for name in rated])
    is_regressed = np.array([MEMBERS[name].is_regressed for name in rated])
    inside, following, beyond = best(np.ones(len(rated), dtype=np.bool_)), best(follows), []
    unexplained, is_long = _unexplained(whole), len(whole.sample.y) >= SHORT
    is_amount = whole.scale.name == "root" or (whole.scale.name, whole.bounds.lower) == (
        "identity",
        0,
    )
    wide = _FOR_RECORD_AMOUNTS * (is_long and is_amount)
    for distance, moved, trust in (_FIRST_IF_LONG if is_long else _BEYOND[0], *_BEYOND[1:]):
        mixed = (inside * (1 - moved) + following * moved) * (1 - trust * unexplained)
        mixed = np.append(mixed, trust * unexplained) * (1 - wide)
        beyond.append((distance, named(pruned(np.append(mixed, wide)))))
    has_gaps = job.takes_missing or whole.sample.cases.predictors is not None
    gapped = named(best(follows & is_regressed)) if has_gaps else None
    zones = Zones(named(inside), beyond, gapped)
    return Pool(zones, fold_of_row, Calibration.learn(whole, zones.names(), job.seed), folds)


def _unexplained(whole: Evidence) -> float:
    """One less the squared correlation of the outcomes with the points' mean, if positive."""
    if not (np.ptp(whole.rows.mean) and np.ptp(whole.scaled_y)):
        return 1.0
    weights = whole.sample.fractions()
    x, y = ((a - (weights * a).sum()) / np.ptp(a) for a in (whole.rows.mean, whole.scaled_y))
    xx, xy, yy = ((weights * a * b).sum() for a, b in ((x, x), (x, y), (y, y)))
    return max(1 - float(xy / xx * xy / yy), 0.0) if min(xx, xy, yy) > 0 else 1.0
