"""The forecasts that `postprocess` mixes.

A member learns one array, if any, which is saved. Its forecasts follow from that array and the
evidence alone, and must never change. IDR needs no array, since the rows determine its fit.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from idrgraph._forecast import Batches, Block, Source, Steps, Stored
from idrgraph._forecast.maps import Clipped, scaled
from idrgraph._forecast.residuals import around, thinned
from idrgraph._forecast.sources import Mixture, normalised
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.columns import slopes_and_errors
from idrgraph._methods.stacked.postprocess.evidence import UNLIMITED, Evidence
from idrgraph._support.arrays import Floats, Indices

Forecaster = Callable[[Summary], Batches]

_MOST_ATOMS, _MOST_ERRORS, _MOST_KNOTS = 512, 256, 1024  # They set the cost of a forecast.
_FEWEST_ERRORS = 4  # Of a column, however many columns there are.
_SPLITS = 5  # Each gives two fits. More take time, and hardly change the CRPS.
_FEWEST_SUBAGGED = 200  # On fewer rows, halves lose more than averaging gains.
_WIDE_ATOMS = 128


class Member(NamedTuple):
    prior: float  # Its weight before any row is seen, relative to the others.
    learn: Callable[[Evidence, int], Floats]  # The number is a seed.
    forecaster: Callable[[Evidence, Floats], Forecaster]
    follows: bool = True  # Whether its forecasts go on beyond the training range.
    is_regressed: bool = False


def _nothing(evidence: Evidence, seed: int) -> Floats:
    return np.empty(0)


def _idr_on_columns(evidence: Evidence, _: Floats) -> Forecaster:
    fits = [UnivariateIDR(x, *evidence.sample[1:]) for x in evidence.rows.points.T]

    def forecast(cases: Summary) -> Batches:
        parts = [fit.at(x) for fit, x in zip(fits, cases.points.T, strict=True)]
        return Batches(Mixture(parts, evidence.column_weights))

    return forecast


def _seed_of_halves(evidence: Evidence, seed: int) -> Floats:
    return np.array([float(seed)] * (len(evidence.sample.y) >= _FEWEST_SUBAGGED))


def _subagged_idr(x: Floats, evidence: Evidence, seeds: Floats) -> Callable[[Floats], Batches]:
    """IDR of the outcomes on x. With a seed, the mean of fits on both halves of random splits."""
    (_, y, weights), halves = evidence.sample, [np.arange(len(x))]
    if len(seeds):
        # NumPy keeps the numbers of this generator the same in all its releases.
        generator = np.random.RandomState(int(seeds[0]))
        draws = (np.array_split(generator.permutation(len(y)), 2) for _ in range(_SPLITS))
        halves = [half for draw in draws for half in draw]
    fits = [UnivariateIDR(x[at], y[at], None if weights is None else weights[at]) for at in halves]
    return lambda new: Batches(Mixture([fit.at(new) for fit in fits], np.ones(len(fits))))


def _idr_on_mean(evidence: Evidence, seeds: Floats) -> Forecaster:
    at = _subagged_idr(evidence.rows.mean, evidence, seeds)
    return lambda cases: at(cases.mean)


def _idr_on_regression(evidence: Evidence, seeds: Floats) -> Forecaster:
    assert evidence.regression is not None
    at = _subagged_idr(evidence.regression.locations, evidence, seeds)
    return lambda cases: at(evidence.regressed(cases).location)


def _sizes_of_errors(evidence: Evidence, seed: int) -> Floats:
    most = max(_MOST_ATOMS // (2 * len(evidence.column_weights)), _FEWEST_ERRORS)
    sizes = abs(evidence.scaled_y - evidence.rows.scaled.T)
    return even_quantiles(sizes, evidence.sample.weights, most)


def _columns_and_errors(evidence: Evidence, sizes: Floats) -> Forecaster:
    """Each error counts with both signs, which makes the most of few rows."""
    errors, weights = np.concatenate([-sizes[:, ::-1], sizes], axis=1), evidence.column_weights
    return lambda cases: evidence.scale.back(Batches(Dressed(cases.scaled, errors, weights)))


def _line(evidence: Evidence, seed: int, *, has_slope: bool = True) -> Floats:
    """A slope that is drawn toward one, the mean up to which it holds, and then the errors."""
    mean, y, slope = evidence.rows.mean[:, np.newaxis], evidence.scaled_y[:, np.newaxis], 1.0
    if has_slope:
        slope = slopes_and_errors(mean, y, evidence.sample.fractions())[0][0]
    errors = even_quantiles((y - slope * mean).T, evidence.sample.weights, _MOST_ATOMS)
    return np.append([slope, evidence.highest], errors)


def _mean_and_errors(evidence: Evidence, line: Floats) -> Forecaster:
    def forecast(cases: Summary) -> Batches:
        inside = np.minimum(cases.mean, line[1])
        centres = (line[0] * inside + (cases.mean - inside))[:, np.newaxis]
        return evidence.scale.back(Batches(Dressed(centres, line[np.newaxis, 2:], np.ones(1))))

    return forecast


def _matched_quantiles(evidence: Evidence, seed: int) -> Floats:
    _, y, weights = evidence.sample
    outcomes = even_quantiles(y[np.newaxis], weights, _MOST_KNOTS)[0]
    of_points = np.outer(np.ones(len(y)) if weights is None else weights, evidence.column_weights)
    points = evidence.rows.points.reshape(1, -1)
    return np.array([even_quantiles(points, of_points.ravel(), len(outcomes))[0], outcomes])


def _mapped_columns(evidence: Evidence, quantiles: Floats) -> Forecaster:
    """Each point becomes the outcome of the same rank. With no quantiles, it stays as it is."""

    def forecast(cases: Summary) -> Batches:
        points, weights = cases.points, evidence.column_weights
        if len(quantiles):
            knots, outcomes = quantiles
            ranks = (knots.searchsorted(points) + knots.searchsorted(points, "right")) // 2
            points = outcomes.take(ranks, mode="clip")
        return Batches(Dressed(points, np.zeros((len(weights), 1)), weights))

    return forecast


def _past_errors(evidence: Evidence, seed: int) -> Floats:
    assert evidence.regression is not None
    return np.array(thinned(evidence.regression.errors, evidence.sample.weights, _MOST_ERRORS))


def _wide_errors(evidence: Evidence, seed: int, *, widening: float = 1.5) -> Floats:
    """For the times when past errors understate those to come, as when stations' biases drift."""
    atoms = widening * logistic_quantiles(_WIDE_ATOMS)
    return np.array([atoms, np.full(_WIDE_ATOMS, 1 / _WIDE_ATOMS)])


def _regression_and_errors(evidence: Evidence, errors: Floats) -> Forecaster:
    """The location, plus the spread times some atoms with their masses."""
    atoms, totals = errors[0], errors[1].cumsum()
    one = Stored(Steps(np.array([0, len(atoms)], dtype=np.int64), atoms, totals / totals[-1]))
    assert evidence.regression is not None
    largest = evidence.regression.largest_error

    def forecast(cases: Summary) -> Batches:
        location, spread, _ = evidence.regressed(cases)
        same = Batches(one, np.zeros(len(location), dtype=np.int32))
        found = Batches(scaled(same, spread))
        if largest < UNLIMITED:
            found = Batches(Clipped(found, np.array(-np.inf), np.array(largest)))
        return evidence.scale.back(around(location, found))

    return forecast


# These serve only beyond the training range, where the rows tell neither the slope nor the spread.
UNMOVED, WIDEST = "their mean as it is + its errors", "regression + very wide errors"
MEMBERS = {
    "IDR on each column": Member(0.25, _nothing, _idr_on_columns, follows=False),
    "IDR on their mean": Member(0.12, _seed_of_halves, _idr_on_mean, follows=False),
    "each column ± its errors": Member(0.45, _sizes_of_errors, _columns_and_errors),
    "their mean + its errors": Member(0.12, _line, _mean_and_errors),
    "the columns, mapped by rank": Member(0.05, _matched_quantiles, _mapped_columns, follows=False),
    "the columns as they are": Member(0.05, _nothing, _mapped_columns),
    "regression + its errors": Member(0.8, _past_errors, _regression_and_errors, is_regressed=True),
    "regression + wide errors": Member(
        0.1, _wide_errors, _regression_and_errors, is_regressed=True
    ),
    "IDR on the regression": Member(
        0.15, _seed_of_halves, _idr_on_regression, follows=False, is_regressed=True
    ),
    UNMOVED: Member(0.0, partial(_line, has_slope=False), _mean_and_errors),
    WIDEST: Member(
        0.0, partial(_wide_errors, widening=3.0), _regression_and_errors, is_regressed=True
    ),
}


def logistic_quantiles(count: int) -> Floats:
    levels = (np.arange(count) + 0.5) / count
    return np.asarray(np.log(levels / (1 - levels)))


class Dressed(Source):
    """Each column of points plus each of its own sorted errors, with the column's weight."""

    def __init__(self, points: Floats, errors: Floats, weights: Floats) -> None:
        self._points, self._errors = points, errors
        self._masses = weights.repeat(errors.shape[1])

    def __len__(self) -> int:
        return len(self._points)

    def block(self, cases: Indices) -> Block:
        size = len(self._masses)

        def steps(part: slice) -> Steps:
            atoms = (self._points[cases[part], :, np.newaxis] + self._errors).reshape(-1, size)
            start = np.arange(len(atoms) + 1, dtype=np.int64) * size
            if len(self._errors) == 1:
                totals = np.tile(self._masses.cumsum(), len(atoms))
            else:
                totals = self._masses[atoms.argsort(axis=1, kind="stable")].cumsum(axis=1)
                atoms.sort(axis=1)
            return normalised(Steps(start, atoms.ravel(), totals.ravel()))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)


def even_quantiles(values: Floats, weights: Floats | None, most: int) -> Floats:
    """Of each row, at evenly spread levels: as many as it has values, or else `most`.

    Unlike `residuals.thinned`, this gives equal masses, so many columns can share them.
    """
    count = min(values.shape[1], most)
    levels = (np.arange(count) + 0.5) / count
    if weights is None:
        return np.sort(values, axis=1)[:, (levels * values.shape[1]).astype(np.intp)]
    found = []
    for row in values:
        order = row.argsort(kind="stable")
        totals = (weights[order] / weights.max()).cumsum()
        found.append(row[order[totals.searchsorted(levels * totals[-1])]])
    return np.array(found)
