"""SQR: quantile regression on splines, rearranged so that the quantiles do not cross.

The paper uses R's ``quantreg::rq`` at the 991 levels 0.005, 0.006, ..., 0.995. This version has
the same basis and solves the same linear programs, with SciPy's HiGHS, but at the 100 levels
0.005, 0.015, ..., 0.995. Where counts make the solution ambiguous, the two solvers may choose
differently. statsmodels' ``QuantReg`` only approaches the solution, and is several times slower.
"""

import numpy as np
from scipy.optimize import linprog

from ...arrays import Array
from ..crps import ensemble_crps
from .scenarios import Replicate
from .splines import spline_basis

LEVELS = (np.arange(100) + 0.5) / 100


def fit_quantiles(design: Array, y: Array, levels: Array) -> Array:
    """Minimise the pinball loss at each level. Returns a column of coefficients per level."""
    columns = [np.zeros(design.shape[1])]
    for level in levels:
        columns.append(_fit_level(design, y, level, guess=columns[-1]))
    return np.column_stack(columns[1:])


def _fit_level(design: Array, y: Array, level: float, guess: Array) -> Array:
    """Solve the dual: maximise ``y'a`` over ``0 <= a <= 1`` with ``X'a = (1 - level) X'1``.

    At the optimum ``a`` is 1 above the fit and 0 below it. Rows far from the guess are held at
    those values, which shrinks the program. If none of them then changes side, the solution is
    that of the whole program; otherwise more rows are set free.
    """
    residuals = y - design @ guess
    nearest_first = np.argsort(np.abs(residuals))
    n_free = 8 * int(np.sqrt(len(y)))
    while True:
        free, held = np.split(nearest_first, [n_free])
        above = residuals[held] > 0
        result = linprog(
            -y[free],
            A_eq=design[free].T,
            b_eq=(1 - level) * design.sum(axis=0) - above @ design[held],
            bounds=(0, 1),
            method="highs-ds",
            options={"presolve": False},
        )
        if result.success:
            coefficients: Array = -result.eqlin.marginals
            if np.array_equal(y[held] > design[held] @ coefficients, above):
                return coefficients
        elif len(held) == 0:
            raise RuntimeError(f"Quantile regression failed at level {level}: {result.message}")
        n_free *= 3


def score(replicate: Replicate) -> Array:
    coefficients = fit_quantiles(spline_basis(replicate.x), replicate.y, LEVELS)
    # Scoring the quantiles as an ensemble sorts them, which is the rearrangement.
    return ensemble_crps(spline_basis(replicate.x_new) @ coefficients, replicate.y_new)
