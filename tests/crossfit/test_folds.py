"""Folds and subsamples, and tables that have counts as weights."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import idrgraph as ig
from idrgraph._support import folds


def tally(levels, columns, slope=2.0, trials=2000):
    """The cells, their true rates, and a table with a row for events and one for the others."""
    cells = np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=columns)))
    rates = 1 / (1 + np.exp(0.5 - slope * cells.sum(axis=1) / np.sqrt(columns)))
    events = np.random.default_rng(0).binomial(trials, rates)
    y = np.repeat([1.0, 0.0], len(cells))
    return cells, rates, (np.r_[cells, cells], y, np.r_[events, trials - events])


def error(model, cells, rates):
    return np.sqrt(np.mean((model.predict(cells).mean() - rates) ** 2))


@pytest.mark.parametrize("shape", [(9, 2), (3, 4), (2, 2)])
def test_subag_of_a_tally_does_about_as_well_as_one_fit(shape):
    cells, rates, (X, y, weights) = tally(*shape)
    shared = {"weights": weights / 7, "order": ig.Componentwise()}
    one, many = ig.fit(X, y, **shared), ig.subag(X, y, subsamples=20, seed=0, **shared)
    assert error(many, cells, rates) < 1.5 * error(one, cells, rates)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(6, 30), st.integers(1, 3), st.booleans(), st.integers(0, 99))
def test_no_fold_or_subsample_parts_events_from_the_others(cells, repeats, replace, seed):
    rng = np.random.default_rng(seed)
    x = np.tile(np.append(np.arange(cells - 1), np.nan).repeat(2), repeats)
    y = np.tile([0.0, 1.0], cells * repeats)
    bundles = folds.Bundles.of([x], y, rng.uniform(1, 3, len(y)))
    rows = np.arange(len(y), dtype=np.int32)
    for fold in (folds.random_folds(bundles.of_row, 3, rng), folds.dealt_folds(bundles.of_row, 3)):
        assert (fold[::2] == fold[1::2]).all()
        assert np.ptp(np.bincount(fold, minlength=3)) <= 2
    drawn = folds.subsample(rows, len(y) // 2, rng, bundles, replace=replace)
    for part in (drawn, folds.at_most(rows, 6, rng, bundles)):
        copies = np.bincount(part, minlength=len(y))
        assert (copies[::2] == copies[1::2]).all()
    assert len(part) == 6


@pytest.mark.parametrize("values", [2, 5, 10**6])
def test_the_large_cells_of_a_survey_are_still_halved(values):
    rng = np.random.default_rng(0)
    x, y = rng.integers(4, size=2000), rng.integers(values, size=2000)
    model = ig.subag(x, y, weights=rng.integers(50, 900, 2000), subsamples=3, seed=0)
    for rows in model.subsamples:
        assert np.bincount(x[rows]) / np.bincount(x) == pytest.approx(0.5, abs=0.15)


def test_unweighted_subsamples_keep_their_draws():
    rng, x = np.random.default_rng(3), np.arange(20) // 4
    for rows in ig.subag(x, x % 2, subsamples=3, seed=3).subsamples:
        assert rows.tolist() == sorted(rng.choice(20, 10, replace=False))


def test_stretches_follow_time_and_keep_equal_times_together():
    times = np.array([5, 0, 0, 1, 4, 2, 3, 5])
    assert folds.stretch_folds(times, 2).tolist() == [1, 0, 0, 0, 1, 0, 1, 1]
    assert folds.stretch_folds(times, 2, 4).tolist() == [1, 0, 0, 1, 0, 1, 0, 1]
    assert folds.stretch_folds(np.zeros(3), 5).tolist() == [0, 0, 0]
