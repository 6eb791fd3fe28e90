"""The pool of all rows, and a pool of its own for each station that is unlike the others.

Such a station has its own scale, bounds, season, columns and members. Its forecast mixes the two
pools, with the weight that forecast its held-out rows best.
"""

from typing import NamedTuple

import numpy as np

from idrgraph._forecast.stacking import stack
from idrgraph._methods.stacked.postprocess.cases import Sample
from idrgraph._methods.stacked.postprocess.choices import Draft, Job
from idrgraph._methods.stacked.postprocess.design import unseen_part, waves
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.pool import Pool
from idrgraph._methods.stacked.postprocess.predictors import unexplained
from idrgraph._methods.stacked.postprocess.weighing import weighed
from idrgraph._support.arrays import Flags, Indices, rows_by_group
from idrgraph._support.runner import progress_bar, run_all

# A station is tried alone if it has so many rows, and bounds of its own or a pattern in its errors;
# or the fewer rows, and errors so many times larger or smaller than is usual.
_FEWEST_ROWS, _FEWEST_IF_UNUSUAL, _UNUSUAL = 100, 20, 5.0
_PLAIN = 3.0  # A pattern explains so many standard deviations more than chance does.
_MOST_COMPARED = 1000
_LEAST_SHARE = 0.05  # Less is not worth its cost in every forecast.
_NEAR = 0.02  # Of a year. Days so near to those that were seen still have their season.


class Own(NamedTuple):
    pool: Pool
    share: float  # Its weight beside the common pool.


def learn_pools(history: History, job: Job) -> tuple[Pool, dict[int, Own]]:
    everything = np.arange(len(history.clock), dtype=np.int32)
    common = _pool(history.sample(), history.folds(everything), history.is_used, job, is_quick=True)
    whole, found, done = common.whole.evidence, dict[int, Own](), list[int]()
    station = whole.sample.cases.station
    if station is None or not np.ptp(station):
        return common, found
    groups, sizes = rows_by_group(station), whole.sample.sizes(whole.scaled_y - whole.rows.mean)

    def try_alone(key: int) -> None:
        at = groups[key]
        is_unusual = not 1 / _UNUSUAL < sizes[at[0]] < _UNUSUAL
        if len(at) >= (_FEWEST_IF_UNUSUAL if is_unusual else _FEWEST_ROWS):
            bounds = job.bounds.inferred(whole.sample.y[at], job.free_sides)
            has_bounds = bounds[:2] != job.bounds[:2]
            if has_bounds or is_unusual or _has_pattern(whole, at):
                alone = job._replace(bounds=bounds, threads=1, progress=False)
                own = _own_pool(history, everything[history.cases.station == key], common, alone)
                if own.share or has_bounds:
                    found[key] = own
        done.append(key)
        if report:
            report(len(done))

    with progress_bar(job.progress, len(groups), "station") as report:
        run_all(try_alone, list(groups), job.threads)
    return common, dict(sorted(found.items()))


def _has_pattern(whole: Evidence, at: Indices) -> bool:
    """A score test: whether these rows' errors, or their sizes, depend on what is known."""
    assert whole.regression is not None
    errors, (_, season, _, predictors) = whole.regression.errors, whole.sample.cases.take(at)
    scores = np.c_[np.tanh(errors[at] / 2), 2 * abs(np.tanh(errors[at] / 2)) - 1]
    mean = whole.rows.mean[at]
    terms = np.c_[whole.rows.scaled[at], abs(mean - np.median(mean))]
    terms = terms if season is None else np.c_[terms, waves(season).T]
    if predictors is not None:
        terms = np.c_[terms, np.nan_to_num(predictors), np.isnan(predictors)]
    left = np.square(unexplained(scores, terms, np.ones(len(at)))).sum(axis=0)
    terms_used = terms.shape[1] + 1
    explained = len(at) * (1 - left / np.square(scores).sum(axis=0).clip(1e-300)).max()
    return bool(explained > terms_used + _PLAIN * np.sqrt(2 * terms_used))


def _own_pool(history: History, rows: Indices, common: Pool, job: Job) -> Own:
    sample, is_used = history.sample(rows), history.is_used[rows]
    sample = sample if history.years(rows) else _undated(sample)
    pool = _pool(sample, history.folds(rows), is_used, job, is_quick=False)
    at = np.flatnonzero(is_used)[:: 1 + is_used.sum() // _MOST_COMPARED]
    cases, folds = history.cases.take(rows[at]), common.fold_of_row[rows[at]]
    if np.bincount(folds).max() > len(at) / 2:  # That fold would hardly know the station.
        folds = np.full(len(at), -1, dtype=np.int32)
    rivals = (
        pool.forecast(cases, pool.fold_of_row[at]),
        job.bounds.confine(common.forecast(cases, folds)),
    )
    compared = history.rows.take(rows[at])
    share = float(stack(rivals, compared.outcomes, compared.weights)[0])
    return Own(pool, share if _LEAST_SHARE < share < 1 - _LEAST_SHARE else float(round(share)))


def _pool(sample: Sample, folds: Indices, is_used: Flags, job: Job, *, is_quick: bool) -> Pool:
    """With a second pool that knows no season, if a case's season may be one that is not known."""
    pool = weighed(Draft.learn(sample, folds[is_used], job, is_quick=is_quick), folds, job)
    regression, season = pool.whole.evidence.regression, sample.cases.season
    if season is None or regression is None or not regression.design.shape.has_season:
        return pool
    start, length = unseen_part(season)
    if not (length or job.may_lack_dates):
        return pool
    undated = _pool(_undated(sample), folds, is_used, job, is_quick=is_quick)
    unseen = np.array([(start + _NEAR) % 1, max(length - 2 * _NEAR, 0)])
    return pool._replace(undated=undated, unseen=unseen)


def _undated(sample: Sample) -> Sample:
    return sample._replace(cases=sample.cases._replace(season=None))
