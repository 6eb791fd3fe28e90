"""Weights for a mixture, from its members' forecasts of rows that they were not fitted on.

With G_i the difference between member i's CDF and the step at the outcome, the CRPS of the mixture
with weights w is the integral of (sum w_i G_i)^2. That is a quadratic form w'Qw, so the best convex
weights solve a small quadratic program.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from idrgraph._forecast import Batches, kernels
from idrgraph._support.arrays import Floats, normalised_weights

_CASES_AT_A_TIME = 256


def stack(
    members: Sequence[Batches],
    outcomes: Floats,
    weights: Floats | None = None,
    prior: Floats | None = None,
) -> Floats:
    """The convex weights of least mean CRPS, drawn toward the prior as in `convex_weights`."""
    fractions = normalised_weights(weights, len(outcomes))
    return convex_weights(
        crps_form(members, outcomes, fractions), 1 / effective_rows(fractions), prior
    )


def effective_rows(fractions: Floats) -> float:
    """How many rows of equal weight would give a mean as precise (Kish's formula)."""
    return float(1 / np.square(fractions).sum())


def crps_form(members: Sequence[Batches], outcomes: Floats, fractions: Floats) -> Floats:
    """Q, summed over the cases with these fractions."""
    form = np.zeros((len(members), len(members)))
    for first in range(0, len(outcomes), _CASES_AT_A_TIME):
        part = slice(first, first + _CASES_AT_A_TIME)
        steps = [member.block(part).steps(slice(None)) for member in members]
        for i, j in combinations_with_replacement(range(len(members)), 2):
            form[i, j] += kernels.crps_product(
                *steps[i], *steps[j], outcomes[part], fractions[part]
            )
    return form + np.triu(form, 1).T


def convex_weights(form: Floats, pull: float, prior: Floats | None = None) -> Floats:
    """The weights w >= 0 of sum one that minimise w'Qw / q + pull * sum (w - prior)^2 / prior.

    Q is positive semidefinite, and q is the loss of the best member, so units do not matter. The
    prior is positive, and equal by default. A pull of about 1 / rows settles what the rows cannot
    tell; unlike a blend with the prior, it leaves a member that is plainly bad with no weight.
    """
    from scipy.optimize import nnls

    size, losses = len(form), form.diagonal()
    if not losses.all():
        return np.asarray((losses == 0) / np.count_nonzero(losses == 0))
    prior = np.full(size, 1 / size) if prior is None else prior / prior.sum()
    # In these units each member has loss one, so that a wild one costs the others no precision.
    unit = 1 / np.sqrt(losses)
    relative = unit / unit.max()
    # Where the weights sum to one, the penalty is sum w^2 / prior less a constant.
    values, vectors = np.linalg.eigh(
        form * unit * unit[:, None] + np.diag(pull * relative**2 / prior)
    )
    root = np.sqrt(values.clip(0))[:, None] * vectors.T
    # Over x >= 0, a multiple of the best w minimises x'Qx + (sum x - 1)^2.
    target = np.append(np.zeros(size), 1.0)
    found = nnls(np.vstack([root, relative]), target, maxiter=30 * size)[0] * relative
    return np.asarray(found / found.sum())
