"""Choosing the scale, and the terms of the regression, by forecasts of rows that were held out."""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._forecast.stacking import effective_rows
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Sample, plain_mean
from idrgraph._methods.stacked.postprocess.columns import slopes_and_errors
from idrgraph._methods.stacked.postprocess.design import Shape
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.members import even_quantiles, logistic_quantiles
from idrgraph._methods.stacked.postprocess.predictors import Forms, unexplained
from idrgraph._methods.stacked.scales import OutcomeScale, pinball_loss
from idrgraph._support.arrays import Floats, Indices, rows_by_group
from idrgraph._support.folds import at_most
from idrgraph._support.runner import run_all

# On fewer rows a fit is one of many in a backtest, and is kept quick: the regression is straight,
# and is skipped unless there is more to learn than the points can tell.
SHORT = 200
FEWEST_HELD_OUT = 8  # On fewer rows nothing is chosen, and the weights are the prior ones.
_MOST_COMPARED = 20_000
_QUANTILES = 20  # Their pinball loss stands in for the CRPS, at a fraction of its cost.
# Another scale must lower the loss of the identity by this fraction, over the number of rows.
_MARGIN_OF_SCALE = 4.0
# The fractions of the loss that terms must save. Held-out stretches lie between others, which
# flatters any term that can mimic a passing spell.
_MARGIN_OF_SEASON, _MARGIN_OF_SLOPES = 0.005, 0.02


class Job(NamedTuple):
    """What the user asked for, besides the rows."""

    bounds: OutcomeBounds
    free_sides: tuple[str, ...]  # The bounds that were not given.
    takes_missing: bool
    may_lack_dates: bool  # Whether a new case may come without the date that the rows have.
    seed: int
    threads: int
    progress: bool


class Draft(NamedTuple):
    """The evidence of all rows, and of those outside each fold, once the choices are made."""

    whole: Evidence
    folds: list[Evidence]
    fold_of_row: Indices
    importance: Floats  # Of each row in a choice. A station counts by its rows, and not its size.

    @classmethod
    def learn(cls, sample: Sample, fold_of_row: Indices, job: Job, *, is_quick: bool) -> Self:
        """`is_quick` lets a short and plain series do without the regression."""
        cases, y, _ = sample
        importance = sample.fractions() / sample.sizes(y - plain_mean(cases.points))
        first = Evidence.learn(sample, OutcomeScale(), job.bounds, None, job.takes_missing)
        draft = cls(first, [], fold_of_row, importance)
        tests = draft.tests(_MOST_COMPARED, job.seed)
        scale, forms = draft._best_scale(tests)
        shared = scale, job.bounds, forms, job.takes_missing
        is_same = scale == first.scale and forms is None
        count = int(fold_of_row.max()) + 1
        draft = draft._replace(
            whole=first if is_same else Evidence.learn(sample, *shared),
            folds=[
                Evidence.learn(sample.take(fold_of_row != fold), *shared)
                for fold in range(count if count > 1 else 0)
            ],
        )
        is_plain = all(each is None for each in cases[1:]) and not job.takes_missing
        if is_quick and is_plain and len(y) < SHORT:
            return draft
        return draft._with_best_terms(tests, forms, job.threads)

    def tests(self, most: int, seed: int) -> dict[int, Indices]:
        """Each fold's rows among at most so many. There are none if the rows are too few."""
        rows = np.arange(len(self.fold_of_row), dtype=np.int32)
        if len(rows) > most:  # At random, since every so many rows could be the same few stations.
            rows = at_most(rows, most, np.random.default_rng(seed))
        groups = rows_by_group(self.fold_of_row[rows]) if len(rows) >= FEWEST_HELD_OUT else {}
        return {fold: rows[at] for fold, at in groups.items()}

    def _best_scale(self, tests: dict[int, Indices]) -> tuple[OutcomeScale, Forms | None]:
        """That on which a straight line in the points' mean, plus its errors, does best."""
        whole, (_, y, weights) = self.whole, self.whole.sample
        scales = OutcomeScale.candidates(y)[: None if tests else 1]
        forms, centres = zip(*(_centres(whole, scale) for scale in scales), strict=True)
        x, z = np.array(centres).T, np.array([each.forward(y) for each in scales]).T
        losses = np.zeros(len(scales))
        for fold, test in tests.items() if len(scales) > 1 else ():
            train = self.fold_of_row != fold
            rows = self.importance[train] / self.importance[train].sum()
            line = x * slopes_and_errors(x[train], z[train], rows)[0]
            errors = (z - line)[train].T
            errors = even_quantiles(errors, None if weights is None else rows, _QUANTILES)
            found = [it.inverse(line[test, k, None] + errors[k]) for k, it in enumerate(scales)]
            losses += self._loss(np.array(found), test)
        losses[1:] *= 1 + _MARGIN_OF_SCALE / effective_rows(whole.sample.fractions())
        return scales[best := int(losses.argmin())], forms[best]

    def _with_best_terms(
        self, tests: dict[int, Indices], forms: Forms | None, threads: int
    ) -> Self:
        """Each further term is kept if it does better in most folds."""
        cases = self.whole.sample.cases

        def tried(shape: Shape) -> tuple[list[Evidence], Floats]:
            folds, losses = self.folds.copy(), np.zeros(len(self.folds))

            def rate(k: int) -> None:
                folds[k] = folds[k].with_regression(shape, forms)
                if (test := tests.get(k)) is not None:
                    location, spread, _ = folds[k].regressed(folds[k].summary(cases.take(test)))
                    errors = spread[:, np.newaxis] * logistic_quantiles(_QUANTILES)
                    quantiles = self.whole.scale.inverse(location[:, np.newaxis] + errors)
                    losses[k] = self._loss(quantiles, test)

            run_all(rate, range(len(folds)), threads)
            return folds, losses

        has_stations, has_season = cases.station is not None, cases.season is not None
        changes = [(1, False, 0.0)] * has_stations + [(0, True, _MARGIN_OF_SEASON)] * has_season
        changes += [(2, False, _MARGIN_OF_SLOPES)] * has_stations
        folds, least = tried(best := Shape(is_curved=len(cases.points) >= SHORT))
        for station_terms, season, margin in changes if tests else ():
            shape = Shape(
                best.is_curved, season or best.has_season, station_terms or best.station_terms
            )
            rivals, found = tried(shape)
            if found.sum() < (1 - margin) * least.sum() and (found < least).mean() > 0.5:
                best, folds, least = shape, rivals, found
        return self._replace(whole=self.whole.with_regression(best, forms), folds=folds)

    def _loss(self, quantiles: Floats, rows: Indices) -> Floats:
        bounds = self.whole.bounds
        confined = np.minimum(np.maximum(quantiles, bounds.lower), bounds.upper)
        return pinball_loss(confined, self.whole.sample.y[rows], self.importance[rows])


def _centres(first: Evidence, scale: OutcomeScale) -> tuple[Forms | None, Floats]:
    """The points' mean on a scale, put right by any predictors in the forms that suit it."""
    sample, points = first.sample, scale.forward(first.rows.points)
    mean = np.einsum("ij,j->i", points, first.column_weights)
    if (predictors := sample.cases.predictors) is None:
        return None, mean
    y, plain = scale.forward(sample.y), plain_mean(scale.forward(sample.cases.points))
    weights = sample.fractions() / sample.sizes(y - plain) ** 2
    forms = Forms.choose(predictors, plain, y, weights, scale)
    terms = np.c_[plain, forms.applied(predictors, plain, scale)]
    return forms, y - unexplained(y[:, np.newaxis], terms, weights)[:, 0]
