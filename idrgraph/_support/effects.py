"""Shrunken effects of groups: coefficients that are partly common and partly each group's own.

This is a linear mixed model. Every coefficient has a normal prior around zero, so a group with few
rows stays near the common coefficients, and a new group gets exactly those. The groups' blocks of
the normal equations are eliminated first, so a solve is linear in rows and in groups. No sum goes
through the BLAS, whose last bits depend on its threads.
"""

from typing import NamedTuple

import numpy as np

from idrgraph._support.arrays import Floats, Indices

_TINY = 1e-12  # Keeps a variance positive, in units where the errors are about one.


class Terms(NamedTuple):
    """The regressors of some cases, a row for each term and a column for each case."""

    common: Floats
    local: Floats | None = None  # Those that have a coefficient for each group.
    group: Indices | None = None  # From 0 up, or -1 for a new one.


class Effects(NamedTuple):
    """Coefficients. The last row of `local` and `covariance` is for a new group."""

    common: Floats
    variances: Floats  # Of the common coefficients.
    local: Floats | None = None
    covariance: Floats | None = None  # Of each group's coefficients, given the common ones.

    def at(self, terms: Terms) -> Floats:
        found = weighted_sum(terms.common.T, self.common)
        if self.local is None or terms.local is None:
            return found
        return found + weighted_sum(terms.local.T, self.local[terms.group])

    def variance_at(self, terms: Terms) -> Floats:
        """Of the group's part of `at`."""
        if self.covariance is None or terms.local is None:
            return np.zeros(terms.common.shape[1])
        by_term = weighted_sum(self.covariance[terms.group], terms.local.T[:, np.newaxis])
        return weighted_sum(by_term, terms.local.T)

    def group_variances(self) -> Floats:
        """How much each local coefficient varies between the groups."""
        if self.covariance is None or self.local is None:
            return np.empty(0)
        variances = self.covariance.diagonal(axis1=1, axis2=2)
        return prior_variances(self.local, variances, variances[-1])


def prior_variances(coefficients: Floats, variances: Floats, priors: Floats) -> Floats:
    """A step of MacKay's iteration, for each column of coefficients that share a prior."""
    determined = (1 - variances / priors).sum(axis=0)
    return np.asarray((np.square(coefficients).sum(axis=0) + _TINY) / (determined + _TINY**0.5))


def solve(
    terms: Terms,
    targets: Floats,
    precisions: Floats,
    common_variances: Floats,
    group_variances: Floats,
    groups: int,
) -> Effects:
    """The posterior mean, for targets with these precisions and priors with these variances."""
    weighted = terms.common * precisions
    gram = np.einsum("in,jn->ij", weighted, terms.common) + np.diag(1 / common_variances)
    right = np.einsum("in,n->i", weighted, targets)
    if terms.local is None or terms.group is None:
        return Effects(np.linalg.solve(gram, right), np.linalg.inv(gram).diagonal())
    group, size = terms.group, len(terms.local)
    others = [*terms.local, *terms.common, targets]
    sums = np.array(
        [
            [np.bincount(group, term * other, groups + 1) for other in others]
            for term in terms.local * precisions
        ]
    ).transpose(2, 0, 1)
    covariance = np.linalg.inv(sums[..., :size] + np.diag(1 / group_variances))
    solved = np.einsum("sab,sbj->saj", covariance, sums[..., size:])
    explained = np.einsum("sai,saj->ij", sums[..., size:-1], solved)
    gram -= explained[:, :-1]
    common = np.linalg.solve(gram, right - explained[:, -1])
    local = solved[..., -1] - weighted_sum(solved[..., :-1], common)
    return Effects(common, np.linalg.inv(gram).diagonal(), local, covariance)


def shrunken_means(
    group: Indices, values: Floats, weights: Floats, groups: int, prior_rows: float
) -> Floats:
    """Each group's mean, drawn toward that of all rows, which comes last and suits a new group.

    The weights count rows, and each group gets `prior_rows` more at the overall mean. This is the
    closed form of `solve` for one constant, where the variance between the groups is given.
    """
    overall = float((weights * values).sum() / weights.sum())
    deviations = weights * (values - overall)
    totals, sums = (np.bincount(group, each, groups + 1) for each in (weights, deviations))
    return np.asarray(overall + sums / (totals + prior_rows))


def weighted_sum(values: Floats, weights: Floats) -> Floats:
    """Along the last axis, and in one order, so that a case has the same bits in any batch."""
    return np.asarray((values * weights).cumsum(axis=-1)[..., -1])
