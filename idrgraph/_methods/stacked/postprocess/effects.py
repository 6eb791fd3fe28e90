"""A linear predictor whose coefficients are partly common and partly each station's own.

This is a linear mixed model. Every coefficient has a normal prior around zero, so a station with
few rows stays near the common coefficients, and a new station gets exactly those. The stations'
blocks of the normal equations are eliminated first, so a solve is linear in rows and in stations.
No sum goes through the BLAS, whose last bits depend on its threads.
"""

from typing import NamedTuple

import numpy as np

from idrgraph._methods.stacked.postprocess.cases import weighted_sum
from idrgraph._support.arrays import Floats, Indices

_TINY = 1e-12  # Keeps a variance positive, in units where the errors are about one.


class Terms(NamedTuple):
    """The regressors of some cases, a row for each term and a column for each case."""

    common: Floats
    local: Floats | None = None  # Those that have a coefficient for each station.
    station: Indices | None = None  # -1 for a new one.


class Effects(NamedTuple):
    """Coefficients. The last row of `local` and `covariance` is for a new station."""

    common: Floats
    local: Floats | None = None
    covariance: Floats | None = None  # Of each station's coefficients, given the common ones.

    def at(self, terms: Terms) -> Floats:
        found = weighted_sum(terms.common.T, self.common)
        if self.local is None or terms.local is None:
            return found
        return found + weighted_sum(terms.local.T, self.local[terms.station])

    def variance_at(self, terms: Terms) -> Floats:
        """Of the station's part of `at`."""
        assert self.covariance is not None and terms.local is not None
        by_term = weighted_sum(self.covariance[terms.station], terms.local.T[:, np.newaxis])
        return weighted_sum(by_term, terms.local.T)

    def station_variances(self) -> Floats:
        """How much each coefficient varies between stations: a step of MacKay's iteration."""
        assert self.covariance is not None and self.local is not None
        variances = self.covariance.diagonal(axis1=1, axis2=2)
        determined = (1 - variances / variances[-1]).sum(axis=0)
        return np.asarray((np.square(self.local).sum(axis=0) + _TINY) / (determined + _TINY**0.5))


def solve(
    terms: Terms,
    targets: Floats,
    precisions: Floats,
    common_variances: Floats,
    station_variances: Floats,
    stations: int,
) -> Effects:
    """The posterior mean, for targets with these precisions and priors with these variances."""
    weighted = terms.common * precisions
    gram = np.einsum("in,jn->ij", weighted, terms.common) + np.diag(1 / common_variances)
    right = np.einsum("in,n->i", weighted, targets)
    if terms.local is None or terms.station is None:
        return Effects(np.linalg.solve(gram, right))
    station, size = terms.station, len(terms.local)
    others = [*terms.local, *terms.common, targets]
    sums = np.array(
        [
            [np.bincount(station, term * other, stations + 1) for other in others]
            for term in terms.local * precisions
        ]
    ).transpose(2, 0, 1)
    covariance = np.linalg.inv(sums[..., :size] + np.diag(1 / station_variances))
    solved = np.einsum("sab,sbj->saj", covariance, sums[..., size:])
    explained = np.einsum("sai,saj->ij", sums[..., size:-1], solved)
    common = np.linalg.solve(gram - explained[:, :-1], right - explained[:, -1])
    return Effects(common, solved[..., -1] - weighted_sum(solved[..., :-1], common), covariance)
