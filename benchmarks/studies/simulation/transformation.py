"""TRAM: the transformation model ``P(Y <= y | x) = expit(h(y) + s(x))``, with a spline ``s``.

For a continuous outcome, ``h`` is an increasing Bernstein polynomial of degree 6 between the
outcomes' first and last deciles, and linear outside. For counts it has a free value per observed
count, which is the proportional odds model. Both are fitted by maximum likelihood.

The paper uses ``Colr`` and ``Polr`` of R's ``tram``. This version follows their models, maximises
with SciPy's L-BFGS-B, and evaluates the CDF on 400 intervals, not 5,000. statsmodels has no
continuous model of this kind, and its ``OrderedModel`` takes seconds for each fit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BPoly
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from ...arrays import Array
from ..crps import step_crps
from .scenarios import Replicate
from .splines import spline_basis

DEGREE = 6
INTERVALS = 400
# Keeps h strictly increasing, so that the log-likelihood is finite.
LEAST_INCREMENT = 1e-8


@dataclass(frozen=True)
class TransformationModel:
    """``h(y)`` is ``basis(y) @ increments``, and ``s(x)`` is ``spline_basis(x) @ shift``."""

    basis: Callable[[Array], Array]
    increments: Array
    shift: Array

    def cdf(self, x: Array, z: Array) -> Array:
        """Evaluate the CDF, with a row per ``x`` and a column per ``z``."""
        shifts = spline_basis(x) @ self.shift
        return np.asarray(expit(shifts[:, None] + self.basis(z) @ self.increments))


def fit_continuous(x: Array, y: Array) -> TransformationModel:
    low, high = np.quantile(y, [0.1, 0.9])
    # Tail sums of the Bernstein basis increase, so any positive combination of them does.
    tail_sums = BPoly(np.tri(DEGREE + 1, DEGREE, k=-1)[:, None, :], [low, high])

    def basis(z: Array) -> Array:
        inside = np.clip(z, low, high)
        return np.asarray(tail_sums(inside) + (z - inside)[:, None] * tail_sums(inside, nu=1))

    design = np.hstack([basis(y), spline_basis(x)])
    slope_design = tail_sums(np.clip(y, low, high), nu=1)

    def loss(parameters: Array) -> tuple[float, Array]:
        logits = design @ parameters
        slopes = slope_design @ parameters[:DEGREE]
        gradient = (1 - 2 * expit(logits)) @ design
        gradient[:DEGREE] += (1 / slopes) @ slope_design
        likelihood = np.mean(2 * log_expit(logits) - logits + np.log(slopes))
        return -likelihood, -gradient / len(y)

    return TransformationModel(basis, *_minimise(loss, np.ones(DEGREE), design.shape[1]))


def fit_discrete(x: Array, y: Array) -> TransformationModel:
    """Fit the model, which holds from the least observed count to just below the greatest."""
    counts, ranks, frequencies = np.unique(y, return_inverse=True, return_counts=True)

    def basis(z: Array) -> Array:
        return (z[:, None] >= counts[1:-1]).astype(float)

    splines = spline_basis(x)
    upper_design = np.hstack([basis(y), splines])
    lower_design = np.hstack([basis(counts[ranks - 1]), splines])

    def loss(parameters: Array) -> tuple[float, Array]:
        upper = np.where(y == counts[-1], np.inf, upper_design @ parameters)
        lower = np.where(y == counts[0], -np.inf, lower_design @ parameters)
        # expit(upper) - expit(lower) is expit(upper) * expit(-lower) * gap, without cancellation.
        gap = -np.expm1(lower - upper)
        gradient = (1 / gap - expit(upper)) @ upper_design
        gradient -= (1 / gap - expit(-lower)) @ lower_design
        return -np.mean(log_expit(upper) + log_expit(-lower) + np.log(gap)), -gradient / len(y)

    marginal = np.diff(logit(np.cumsum(frequencies[:-1]) / len(y)))
    return TransformationModel(basis, *_minimise(loss, marginal, upper_design.shape[1]))


def _minimise(
    loss: Callable[[Array], tuple[float, Array]], increments: Array, n_parameters: int
) -> tuple[Array, Array]:
    """Start from ``increments`` and no shift, and return the best increments and shift."""
    k = len(increments)
    result = minimize(
        loss,
        np.pad(increments, (0, n_parameters - k)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(LEAST_INCREMENT, None)] * k + [(None, None)] * (n_parameters - k),
        options={"maxcor": 30, "ftol": 1e-12},
    )
    return result.x[:k], result.x[k:]


def score(replicate: Replicate) -> Array:
    x, y = replicate.x, replicate.y
    if replicate.scenario.discrete:
        model, points = fit_discrete(x, y), np.unique(y)
    else:
        margin = 2 * y.std()
        model = fit_continuous(x, y)
        points = np.linspace(y.min() - margin, y.max() + margin, INTERVALS + 1)
    cdf = model.cdf(replicate.x_new, (points[:-1] + points[1:]) / 2)
    return step_crps(points, cdf, replicate.y_new)
