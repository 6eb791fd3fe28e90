"""Forecasts that are a point plus its errors, and the thinning of many errors to a few hundred.

Saved models thin their errors again on loading. They save `most`, and rely on the rule of
`summary` staying as it is: another rule needs another function.
"""

import numpy as np

from idrgraph._forecast import Batches, Steps, Stored
from idrgraph._forecast.maps import Shifted, Signed
from idrgraph._forecast.sources import Mixture
from idrgraph._support.arrays import Floats, Indices, distinct_and_places, normalised_weights


def around(points: Floats, errors: Batches) -> Batches:
    """Each case's point plus its distribution of errors."""
    return errors.over(Shifted(errors, points))


def either_sign(sizes: Batches) -> Batches:
    """Errors of these sizes, with half of the mass on each side of zero."""
    return sizes.over(Mixture([sizes.over(Signed(sizes, np.array(-1.0))), sizes], np.ones(2)))


def repeated(
    errors: Floats, weights: Floats | None, cases: int, most: int | None = None
) -> Batches:
    """Their one distribution, for so many cases. It is thinned to about `most` atoms, if given."""
    atoms, masses = thinned(errors, weights, len(errors) if most is None else most)
    totals = masses.cumsum()
    steps = Steps(np.array([0, len(atoms)], dtype=np.int64), atoms, totals / totals[-1])
    return Batches(Stored(steps), np.zeros(cases, dtype=np.int32))


def thinned(values: Floats, weights: Floats | None, most: int) -> tuple[Floats, Floats]:
    """The atoms of `summary`, and their masses, which sum to one but for rounding."""
    atoms, places = summary(values, weights, most)
    return atoms, np.asarray(
        np.bincount(places, normalised_weights(weights, len(values))), np.float64
    )


def summary(values: Floats, weights: Floats | None, most: int) -> tuple[Floats, Indices]:
    """About `most` of the values in increasing order, and the one that stands for each.

    Each is the middle one of a group of neighbours. The groups shrink toward both ends, so the
    tails keep their shape, and a value that is frequent stays as it is.
    """
    distinct, places = distinct_and_places(values)
    if len(distinct) <= most:
        return distinct, places
    masses = np.bincount(places, normalised_weights(weights, len(values)))
    levels = (masses.cumsum() - masses / 2).clip(0, 1)
    bins = (np.arccos(1 - 2 * levels) * (most / np.pi)).astype(np.int32)
    opens = np.append(
        True, (bins[1:] != bins[:-1]) | (np.maximum(masses[1:], masses[:-1]) > 2 / most)
    )
    first = np.append(np.flatnonzero(opens), len(distinct))
    return distinct[(first[:-1] + first[1:]) // 2], (opens.cumsum(dtype=np.int32) - 1)[places]
