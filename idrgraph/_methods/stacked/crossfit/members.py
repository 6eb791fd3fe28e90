"""The forecasts that `crossfit` mixes, and what they learn from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import Snapped
from idrgraph._forecast.residuals import around, either_sign, repeated
from idrgraph._idr import Rows
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._learners.forest import FoldWeights, Histograms
from idrgraph._methods.stacked.crossfit.forests import Forests
from idrgraph._methods.stacked.crossfit.learned_fits import LearnedFits
from idrgraph._methods.stacked.members import Member
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import ModelFileError
from idrgraph._support.arrays import Floats

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Evidence:
    """Some training rows, each with an index and a spread from a fold that held it out."""

    rows: Rows
    index: Floats  # On the scale, as are the errors and the spread.
    spread: Floats | None
    scale: OutcomeScale
    bounds: OutcomeBounds
    values: Floats | None  # The only outcomes that a forecast may have, if they are few.
    forests: Forests | None
    learned_fits: LearnedFits | None

    @property
    def errors(self) -> Floats:
        return self.scale.forward(self.rows.outcomes) - self.index

    def placed(self, index: Floats, errors: Batches) -> Batches:
        """The index plus the errors, as forecasts of the outcome."""
        found = self.scale.back(around(index, errors))
        if self.values is None:
            return self.bounds.confine(found)
        return found.over(Snapped(found, self.values))


@dataclass(frozen=True)
class Cases:
    folds: FoldWeights
    X: Floats  # Encoded
    index: Floats


Forecaster = Callable[[Cases], Batches]


@dataclass(frozen=True)
class IndexMember(Member[Evidence, Cases]):
    """A member of `crossfit`. To be used in new fits, it is listed in one of the two sets below."""


@dataclass(frozen=True)
class IDROnIndex(IndexMember):
    name = "IDR on the index"

    def learn(self, evidence: Evidence) -> Forecaster:
        fit = UnivariateIDR(evidence.index, evidence.rows.outcomes, evidence.rows.weights)
        return lambda cases: fit.at(cases.index)


@dataclass(frozen=True)
class IndexAndErrors(IndexMember):
    name = "index + errors"

    most_atoms: int = 400  # More would not change the CRPS in its first three digits.

    def learn(self, evidence: Evidence) -> Forecaster:
        one = repeated(evidence.errors, evidence.rows.weights, 1, max(self.most_atoms, 1))
        return lambda cases: evidence.placed(cases.index, one.take([0] * len(cases.index)))


@dataclass(frozen=True)
class IDROnSpread(IndexMember):
    """IDR of the errors' sizes on the size that the forest of errors expects."""

    name = "index ± IDR of errors"

    def learn(self, evidence: Evidence) -> Forecaster:
        forests = _needed(evidence.forests)
        fit = UnivariateIDR(_needed(evidence.spread), abs(evidence.errors), evidence.rows.weights)

        def forecast(cases: Cases) -> Batches:
            sizes = fit.at(forests.spread(cases.folds, cases.X, cases.index))
            return evidence.placed(cases.index, either_sign(sizes))

        return forecast


@dataclass(frozen=True)
class ForestOfErrors(IndexMember):
    name = "index + forest of errors"

    def learn(self, evidence: Evidence) -> Forecaster:
        forests = _needed(evidence.forests)

        def forecast(cases: Cases) -> Batches:
            errors = Histograms(forests.errors, cases.folds, forests.beside(cases.X, cases.index))
            return evidence.placed(cases.index, Batches(errors))

        return forecast


@dataclass(frozen=True)
class ForestOfOutcomes(IndexMember):
    name = "forest"

    def learn(self, evidence: Evidence) -> Forecaster:
        forest = _needed(evidence.forests).outcomes
        return lambda cases: Batches(Histograms(forest, cases.folds, cases.X))


@dataclass(frozen=True)
class IDRUnderLearnedOrder(IndexMember):
    name = "IDR under the learned order"

    def learn(self, evidence: Evidence) -> Forecaster:
        fits = _needed(evidence.learned_fits)
        return lambda cases: fits.forecast(cases.folds, cases.X)


# With the weight of each before any row is seen. Under an order, every member must rise with it.
WITHOUT_ORDER = {
    IDROnIndex(): 1.0,
    IDROnSpread(): 1.0,
    ForestOfErrors(): 1.0,
    ForestOfOutcomes(): 1.0,
}
UNDER_ORDER = {IDROnIndex(): 1.0, IndexAndErrors(): 1.0, IDRUnderLearnedOrder(): 2.0}


def _needed(part: _Part | None) -> _Part:
    if part is None:
        raise ModelFileError("The model is inconsistent: a member lacks what it learns from.")
    return part
