"""Columns that are no forecasts, as terms of the regression.

Each is put on the scale that suits it. What the points' mean tells of it is taken away, and the
rest is standardised. Those rests are taken to be jointly normal, which fills their gaps.
"""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._methods.stacked.postprocess.strays import plausible_range
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._support.arrays import Floats
from idrgraph._support.effects import weighted_sum

# A predictor enters as it is, as an outcome, as an error of the points' mean, or as its logarithm.
_AS_IT_IS, _AS_OUTCOME, _AS_ERROR, _COMPRESSED = range(4)
_MARGIN = 0.005  # The fraction of the mean absolute error that another form must save.
_ROUNDS = 6  # Of the EM algorithm for the covariance, where there are gaps.
_RIDGE = 1e-6  # Keeps a system solvable if predictors are constant, or repeat each other.
_REACH = 2.0  # A rest counts as at most this times the largest in training.


class Forms(NamedTuple):
    """How each predictor is transformed. Beyond `low` and `high`, a value counts as a gap."""

    forms: Floats
    typical: Floats
    low: Floats
    high: Floats

    @classmethod
    def choose(
        cls, given: Floats, mean: Floats, y: Floats, weights: Floats, scale: OutcomeScale
    ) -> Self:
        """Those with which least squares does best. `mean` and `y` are on the scale."""
        known = [own[~np.isnan(own)] for own in given.T]
        low, high = np.array([plausible_range(own) for own in known]).T
        typical = np.array([np.median(abs(own[own != 0])) if own.any() else 1 for own in known])
        is_amount = np.array(
            [(own[own >= least] >= 0).all() for own, least in zip(known, low, strict=True)]
        )

        def loss(found: Self) -> float:
            terms = np.c_[mean, found.applied(given, mean, scale)]
            return float((weights * abs(unexplained(y[:, np.newaxis], terms, weights)[:, 0])).sum())

        least = loss(
            best := cls(np.where(is_amount, _AS_OUTCOME, _AS_IT_IS) * 1.0, typical, low, high)
        )
        for j in range(len(known)):
            for form in (_AS_IT_IS, _AS_ERROR, _COMPRESSED):
                rival = best._replace(forms=np.where(np.arange(len(known)) == j, form, best.forms))
                if (found := loss(rival)) < (1 - _MARGIN) * least:
                    best, least = rival, found
        return best

    def applied(self, given: Floats, mean: Floats, scale: OutcomeScale) -> Floats:
        given = np.where((given < self.low) | (given > self.high), np.nan, given)
        point = scale.inverse(mean)[:, np.newaxis]
        error = np.sign(given) * (scale.forward(point + abs(given)) - scale.forward(point))
        forms = [given, scale.forward(given), error, np.arcsinh(given / self.typical)]
        return np.asarray(np.choose(self.forms.astype(np.intp), forms))


class Rests(NamedTuple):
    """A line in the level for each predictor, and the widths and joint precision of their rests."""

    forms: Forms
    intercepts: Floats
    slopes: Floats
    widths: Floats
    largest: Floats
    precision: Floats

    @classmethod
    def learn(cls, forms: Forms, values: Floats, level: Floats, weights: Floats) -> Self:
        """From the `values` that the forms give."""
        is_present = ~np.isnan(values)
        own = is_present * weights[:, np.newaxis]
        own /= own.sum(axis=0).clip(1e-300)
        values, level = np.where(is_present, values, 0), level[:, np.newaxis]
        centres, means = (own * level).sum(axis=0), (own * values).sum(axis=0)
        slopes = (own * (level - centres) * (values - means)).sum(axis=0)
        slopes /= (own * (level - centres) ** 2).sum(axis=0) + _RIDGE
        intercepts = means - slopes * centres
        rests = is_present * (values - intercepts - slopes * level)
        widths = (own * abs(rests)).sum(axis=0)
        varies = widths > _RIDGE * (own * abs(values - means)).sum(axis=0) + 1e-12 * abs(means)
        widths = np.where(varies, widths, 1.0)
        largest = varies * _REACH * abs(rests).max(axis=0) / widths
        found = cls(forms, intercepts, slopes, widths, largest, np.eye(len(widths)))
        for _ in range(1 if is_present.all() else _ROUNDS):
            rests, doubts = found.at(np.where(is_present, values, np.nan), level[:, 0])
            covariance = np.einsum(
                "i,ijk->jk", weights, rests[:, :, None] * rests[:, None] + doubts
            )
            found = found._replace(
                precision=np.linalg.inv(covariance + _RIDGE * np.eye(len(widths)))
            )
        return found

    def at(self, values: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The rests, with each gap at its mean given the others, and each case's covariance."""
        rests = (values - self.intercepts - self.slopes * level[:, np.newaxis]) / self.widths
        gaps = np.isnan(rests)
        rests = np.where(gaps, 0, rests.clip(-self.largest, self.largest))
        doubts, at = np.zeros((*gaps.shape, gaps.shape[1])), gaps.any(axis=1)
        both = gaps[at, :, np.newaxis] & gaps[at, np.newaxis]
        doubts[at] = both * np.linalg.inv(np.where(both, self.precision, np.eye(len(self.widths))))
        pulls = weighted_sum(self.precision, rests[:, np.newaxis])
        return rests - weighted_sum(doubts, pulls[:, np.newaxis]), doubts


def unexplained(values: Floats, terms: Floats, weights: Floats) -> Floats:
    """Each column less its least-squares fit by the terms. A gap in those counts as their mean."""
    weights, is_present = weights / weights.sum(), ~np.isnan(terms)
    totals = np.einsum("i,ij->j", weights, np.where(is_present, terms, 0))
    means = totals / np.einsum("i,ij->j", weights, is_present).clip(1e-300)
    terms = np.where(is_present & (np.ptp(np.nan_to_num(terms), axis=0) > 0), terms - means, 0)
    terms /= np.einsum("i,ij->j", weights, abs(terms)).clip(1e-300)
    values = values - np.einsum("i,ij->j", weights, values)
    weighted = terms * weights[:, np.newaxis]
    gram = np.einsum("ij,ik->jk", weighted, terms) + _RIDGE * np.eye(terms.shape[1])
    slopes = np.linalg.solve(gram, np.einsum("ij,ik->jk", weighted, values))
    return np.asarray(values - np.einsum("ij,jk->ik", terms, slopes))
