"""The spline basis that the paper gives to SQR and TRAM."""

import numpy as np
from scipy.interpolate import BSpline

from ...arrays import Array
from .scenarios import X_RANGE

DEGREE = 3
KNOTS = np.pad(np.linspace(*X_RANGE, 6), DEGREE, mode="edge")


def spline_basis(x: Array) -> Array:
    """Evaluate the eight cubic B-splines with interior knots 2, 4, 6 and 8. They sum to one."""
    return np.asarray(BSpline.design_matrix(x, KNOTS, DEGREE).toarray())
