"""What smooth forecasts share with step forecasts, against SciPy's distributions and quadrature."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import quad

import idrgraph as ig

MEMBERS = np.array([0, 0, 0.3, 0.35, 2, 2.1, 9, 40])
KERNELS = [
    (df, lower, width) for df in (2, 3, 20, np.inf) for lower in (None, 0) for width in (0.05, 3)
]


def smooth_and_cdf(df, lower, width):
    def cdf(z):
        spread = stats.t.cdf((z - MEMBERS) / width, df)
        return (
            spread.mean() if lower is None else (z >= 0) * np.where(MEMBERS == 0, 1, spread).mean()
        )

    return ig.Forecast.from_ensemble(MEMBERS).smooth(bandwidth=width, df=df, lower=lower), cdf


def integral(f, low=-np.inf, high=np.inf):
    cuts = np.unique(np.clip([low, high, -50, 1, 90, *MEMBERS], low, high))
    return sum(quad(f, *ends, epsabs=1e-11, limit=200)[0] for ends in pairwise(cuts))


@pytest.mark.parametrize(("df", "lower", "width"), KERNELS)
def test_scores_and_quantiles(df, lower, width):
    smooth, cdf = smooth_and_cdf(df, lower, width)
    assert_allclose(smooth.crps(1), integral(lambda z: (cdf(z) - (z >= 1)) ** 2), atol=1e-8)
    found = ig.scores.threshold_weighted_crps(smooth, -1, lower=-3, upper=5)
    assert_allclose(found, integral(lambda z: (cdf(z) - (z >= -1)) ** 2, -3, 5), atol=1e-8)
    levels = np.array([0.45, 0.5, 0.751, 0.9999])
    assert_allclose([cdf(q) for q in smooth.quantile(levels)[0]][1:], levels[1:], atol=1e-12)
    assert_allclose(smooth.sf([-1, 0, 3]), [[1 - cdf(z) for z in (-1, 0, 3)]], atol=1e-14)


@pytest.mark.parametrize(("df", "lower"), [(5, None), (5, 0), (np.inf, 0)])
def test_moments_samples_and_weighted_levels(df, lower):
    smooth, cdf = smooth_and_cdf(df, lower, 3)
    mean = integral(lambda z: (z >= 0) - cdf(z))
    assert_allclose(smooth.mean(), mean)
    assert_allclose(smooth.var(), integral(lambda z: 2 * z * ((z >= 0) - cdf(z))) - mean**2)
    draws = smooth.sample(20_000, seed=0)
    assert_allclose([(draws <= z).mean() for z in (0, 5)], [cdf(0), cdf(5)], atol=0.01)
    levels = (np.arange(20_000) + 0.5) / 20_000
    expected = 2 * np.mean(levels**2 * ig.scores.quantile_score(smooth, 1, levels))
    assert_allclose(ig.scores.quantile_weighted_crps(smooth, 1, "right"), expected, rtol=1e-4)


def test_an_atom_at_the_bound_brings_high_levels_sooner():
    smooth = ig.Forecast.from_ensemble([0] * 9 + [10]).smooth(bandwidth=10, lower=0)
    assert_allclose(smooth.quantile(0.95), 10)


def test_far_tails_and_infinite_variance():
    point = ig.Forecast.from_ensemble([0])
    assert_allclose(point.smooth(bandwidth=1).sf(20), stats.norm.sf(20))
    assert point.smooth(bandwidth=1, df=2).var() == np.inf


def test_indexing_and_diagnostics(rng):
    table = pd.DataFrame(rng.normal(size=(60, 5)), index=np.arange(60) + 7)
    smooth, y = ig.Forecast.from_ensemble(table).smooth(bandwidth=0.5), rng.normal(size=60)
    pd.testing.assert_frame_equal(smooth[2:4].to_pandas(), smooth.to_pandas().loc[[9, 10]])
    assert_array_equal(
        ig.scores.marginal_calibration(smooth, y, [0]).forecast, smooth.cdf([0]).mean(axis=0)
    )
    curve = ig.scores.reliability(smooth, y, 0, resamples=2)
    assert_allclose(curve.mcb - curve.dsc + curve.unc, ig.scores.brier(smooth, y, 0).mean())
    assert_allclose(ig.scores.threshold_calibration(smooth, y, [0]).mcb, curve.mcb)
    with pytest.raises(TypeError, match="before smoothing"):
        ig.scores.decompose_crps(smooth, y)
