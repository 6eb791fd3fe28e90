"""Members built on the regression, which knows the season and the station."""

from dataclasses import dataclass

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._forecast.maps import scaled
from idrgraph._forecast.residuals import around, repeated
from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._methods.stacked.postprocess.members import (
    Forecaster,
    PointMember,
    subagged_idr,
)
from idrgraph._support.arrays import Floats


@dataclass(frozen=True)
class RegressionAndErrors(PointMember):
    """Its past errors, each rescaled from its own spread to that of the case."""

    name = "regression + its errors"

    most_atoms: int = 256

    def learn(self, evidence: Evidence) -> Forecaster:
        errors = repeated(evidence.regression.errors, evidence.weights, 1, self.most_atoms)
        return _placed(errors, evidence)


@dataclass(frozen=True)
class WideRegression(PointMember):
    """For the times when past errors understate those to come, as when stations' biases drift."""

    name = "regression + wide errors"

    atoms: int = 128
    widening: float = 1.5

    def learn(self, evidence: Evidence) -> Forecaster:
        return _placed(repeated(self.widening * logistic_quantiles(self.atoms), None, 1), evidence)


@dataclass(frozen=True)
class IDROnRegression(PointMember):
    name = "IDR on the regression"
    follows = False

    splits: int = 5
    fewest_subagged: int = 200

    def learn(self, evidence: Evidence) -> Forecaster:
        regression = evidence.regression
        at = subagged_idr(regression.locations, evidence, self.splits, self.fewest_subagged)
        return lambda cases: at(regression.at(cases)[0])


def logistic_quantiles(count: int) -> Floats:
    levels = (np.arange(count) + 0.5) / count
    return np.asarray(np.log(levels / (1 - levels)))


def _placed(errors: Batches, evidence: Evidence) -> Forecaster:
    """The location plus the spread times the one case of `errors`."""

    def forecast(cases: Summary) -> Batches:
        location, spread = evidence.regression.at(cases)
        same = errors.take(np.zeros(len(location), dtype=np.int32))
        return evidence.scale.back(around(location, Batches(scaled(same, spread))))

    return forecast
