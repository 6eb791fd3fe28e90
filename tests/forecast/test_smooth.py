import math
from itertools import pairwise

import numpy as np
import pytest
import scoringrules as sr
from numpy.testing import assert_allclose
from scipy import integrate, stats

import idrgraph as ig
from tests.oracles import gamma_data

POINTS, MASSES = np.array([0, 0.3, 0.4, 2.5, 40]), np.array([0.3, 0.1, 0.2, 0.3, 0.1])
STEPS = ig.Forecast.from_ensemble(POINTS, MASSES)


def kernels(df, points, bandwidth):
    return stats.norm(points, bandwidth) if math.isinf(df) else stats.t(df, points, bandwidth)


@pytest.mark.parametrize("df", [2, 3, 4, 5, 20, math.inf])
@pytest.mark.parametrize("lower", [None, 0])
def test_it_equals_scipys_mixture(df, lower):
    smooth = STEPS.smooth(bandwidth=0.4, df=df, lower=lower)
    spread = slice(0 if lower is None else 1, None)
    kernel, masses = kernels(df, POINTS[spread], 0.4), MASSES[spread]

    def cdf(z):
        return 0 if lower is not None and z < 0 else 1 - masses.sum() + masses @ kernel.cdf(z)

    z = np.array([-1, 0.01, 1, 20, 41])
    assert_allclose(smooth.cdf(z)[0], list(map(cdf, z)), atol=1e-14)
    assert_allclose(smooth.pdf(z[1:])[0], kernel.pdf(z[1:, None]) @ masses, rtol=1e-11)
    levels = [0.5, 0.9001, 0.999]
    assert_allclose(list(map(cdf, smooth.quantile(levels)[0])), levels, atol=1e-11)
    for y in (-2, 1.3, 90):
        cuts = pairwise(sorted([-np.inf, -5, *POINTS, 10, 35, 45, y, np.inf]))
        parts = (integrate.quad(lambda t, y=y: (cdf(t) - (y <= t)) ** 2, *cut)[0] for cut in cuts)
        assert ig.scores.crps(smooth, y)[0] == pytest.approx(sum(parts), abs=1e-8)
    if lower is not None:
        assert smooth.log_score(0)[0] == pytest.approx(-np.log(cdf(0)))
        assert smooth.quantile(0.3)[0] == smooth.pdf(-1)[0] == 0


def test_gaussian_crps_equals_scoringrules():
    expected = sr.crps_mixnorm(np.array([1.0]), POINTS[None], np.full((1, 5), 0.7), MASSES[None])
    assert_allclose(STEPS.smooth(bandwidth=0.7).crps(1.0), expected, rtol=1e-12)


def test_the_log_score_does_not_underflow():
    for df in (3, math.inf):
        found = STEPS.smooth(bandwidth=0.01, df=df).log_score(1e6)[0]
        terms = kernels(df, POINTS, 0.01).logpdf(1e6) + np.log(MASSES)
        assert found == pytest.approx(-np.logaddexp.reduce(terms), rel=1e-12)
    far = ig.Forecast.from_ensemble([100.0]).smooth(bandwidth=1, lower=0)
    assert far.log_score(0)[0] == pytest.approx(-stats.norm.logcdf(-100))


def test_the_choice_minimises_the_log_score_without_own_atoms(rng):
    X, y = gamma_data(rng, 120, 1)
    fitted = ig.fit(X, y).fitted()
    atoms = [fitted.atoms(i) for i in range(len(y))]

    def loss(bandwidth, df):
        others = [
            (p[p != v], m[p != v], v) for (p, m), v in zip(atoms, y, strict=True) if len(p) > 1
        ]
        densities = [m @ stats.t.pdf(v, df, p, bandwidth) / m.sum() for p, m, v in others]
        return -np.log(densities).mean()

    smooth = fitted.smooth()
    best = loss(smooth.bandwidth, smooth.df)
    assert all(
        best <= loss(smooth.bandwidth * k, df) + 1e-9
        for k in (0.95, 1.05)
        for df in (2, 5, smooth.df)
    )


@pytest.mark.parametrize(("scale", "shift"), [(1e-150, 0), (1e150, 0), (1, -1e6)])
def test_the_choice_follows_the_scale_of_the_outcomes(rng, scale, shift):
    X, y = gamma_data(rng, 150, 1)
    plain, moved = (ig.fit(X, each).predict(X).smooth() for each in (y, y * scale + shift))
    assert (moved.df, moved.bandwidth / scale) == pytest.approx(
        (plain.df, plain.bandwidth), rel=1e-3
    )


def test_averaged_models_smooth_with_an_atom_at_zero(rng):
    X, y = gamma_data(rng, 200, 1)
    y = np.maximum(y - 5, 0)
    forecast = ig.subag(X, y, subsamples=3, seed=0).predict(X)
    smooth = forecast.smooth(lower=0)
    assert (smooth.cdf(0) >= forecast.cdf(0).clip(max=0.999)).all()
    assert np.isfinite(smooth.log_score(y)).all()
    assert ig.scores.pit(smooth, y, seed=0).mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no training fit.*Pass bandwidth"),
        ({"bandwidth": 0}, "bandwidth must be positive"),
        ({"bandwidth": 1, "df": 2.5}, "df must be an integer"),
        ({"bandwidth": 1, "lower": 0.1}, "case 0 has an atom at 0"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        STEPS.smooth(**arguments)
