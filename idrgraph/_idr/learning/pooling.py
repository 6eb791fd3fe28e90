"""Steps that give equal coordinates to rows which the data can hardly tell apart.

An isotonic fit to few rows is too sharp, the more so when its order was learned from those rows.
Pooling a few neighbours widens it, at no cost in CRPS.
"""

import numpy as np

from idrgraph._support.arrays import Floats

# For 100 rows: a step ends once it holds so many rows, or spans so many standard deviations of the
# noise. Both scale with the cube root of the rows, so that steps vanish beside the blocks of a fit.
_ROWS, _SPAN = 12.0, 2.0
# However small the noise, fewer rows than this span too little of their distribution. A step of
# fewer ends only where it has grown as wide as the spread of all the values.
_LEAST_ROWS = 11.0


def cuts_of(values: Floats, noise: float, offset: float, n_rows: int, dispersion: float) -> Floats:
    """Where the steps of one coordinate meet. `offset`, from 0 to 1, shifts them along.

    The values are a sample from `n_rows`, each of which stands for 1 / `dispersion` observations.
    """
    distinct, counts = np.unique(values, return_counts=True)
    growth = np.cbrt(n_rows / dispersion / 100)
    by_rows = (counts[1:] + counts[:-1]) * (n_rows / dispersion / len(values) / 2 / _ROWS / growth)
    by_span = np.diff(distinct) * growth / (_SPAN * noise) if noise > 0 else 1.0
    least = min(_LEAST_ROWS, n_rows / 8) * dispersion * len(values) / n_rows
    by_gap = np.diff(distinct) / (values.std() or 1)
    by_span = np.minimum(by_span, np.maximum((counts[1:] + counts[:-1]) / 2 / least, by_gap))
    steps = np.floor(np.append(offset, np.maximum(by_rows, by_span).clip(0, 1)).cumsum())
    return np.asarray((distinct[1:] / 2 + distinct[:-1] / 2)[np.diff(steps) > 0])
