"""The rule for levels that equal a probability but for rounding, and atoms at infinity."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idrgraph as ig
from idrgraph._forecast import Batches, Steps, Stored
from idrgraph._forecast.rounding import bars_of

Ensemble = ig.Forecast.from_ensemble


def test_rounding_does_not_decide_a_quantile():
    assert Ensemble([0, 10, 20], [1, 2, 7]).quantile(0.1) == 0
    assert ig.Forecast.mixture([Ensemble(np.arange(1, 11))] * 3).quantile(0.7) == 7
    assert Ensemble(np.arange(1, 7)).interval(2 / 3) == (1, 5)
    assert Ensemble(np.arange(1, 1001)).quantile(1 - 0.999) == 1


def test_far_tails_keep_their_meaning():
    forecast = Ensemble([0, 1, 2, 3], [1e-20, 1e-18, 1, 1e-15])
    assert forecast.quantile([0, 1e-20, 1e-19, 1e-17, 1]).tolist() == [[0, 0, 1, 2, 3]]


@given(st.lists(st.integers(1, 30), min_size=1, max_size=40), st.integers(1, 7))
def test_quantiles_of_weights_are_those_of_exact_arithmetic(weights, copies):
    points = np.arange(len(weights))
    batches = ig.Forecast.mixture([Ensemble(points, np.divide(weights, 10))] * copies)._batches
    levels = np.array([float(Fraction(int(part), sum(weights))) for part in np.cumsum(weights)])
    assert batches.quantile(levels)[0].tolist() == points.tolist()
    assert batches.quantile(levels, "upper")[0].tolist() == [*points[1:], points[-1]]


@given(st.lists(st.floats(0, 1), min_size=1))
def test_bars_rise_with_the_levels(levels):
    levels = np.sort([*levels, *np.nextafter(levels, 0.5)])
    lower, upper = bars_of(levels), bars_of(levels, "upper")
    assert ((lower > 0) & (lower <= upper) & (upper <= 1)).all()
    assert (np.diff(lower) >= 0).all()
    assert (np.diff(upper) >= 0).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_atom_at_infinity(sign):
    points = np.sort(sign * np.array([0, np.inf, np.inf]))
    batches = Batches(Stored(Steps(np.array([0, 3]), points, np.array([0.25, 0.5, 1]))))
    forecast = ig.Forecast(batches)
    assert batches.mean() == sign * np.inf
    assert forecast.var() == batches.crps(np.ones(1)) == np.inf
    assert forecast.atoms(0)[0].tolist() == sorted([0, sign * np.inf])
    z = np.array([-np.inf, 0, np.inf])
    at_most, below = ([0, 0.25, 1], [0, 0, 0.25]) if sign > 0 else ([0.5, 1, 1], [0, 0.5, 1])
    assert batches.cdf(z).tolist() == batches.cdf_at(z[None]).tolist() == [at_most]
    assert batches.cdf(z, inclusive=False).tolist() == [below]
    assert batches.cdf_at(z[None], inclusive=False).tolist() == [below]
