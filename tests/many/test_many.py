import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig


@pytest.mark.parametrize("columns", [(), (1,), (2,)])
@pytest.mark.parametrize("order", [None, ig.Componentwise().reversed()])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_grid_equals_a_loop(rng, columns, order, weighted):
    X, new = rng.normal(size=(2, 3, 40, *columns)).round(1), rng.normal(size=(2, 3, 9, *columns))
    y, outcomes = rng.normal(size=(2, 3, 40)).round(1), rng.normal(size=(2, 3, 9))
    weights = rng.random(40) * (np.arange(40) != 20) if weighted else None
    X[0, 1, :5] = y[0, 1, 3:8] = y[1, 2] = new[0, 0, 4] = np.nan
    models = ig.fit_many(X, y, order=order, weights=weights, n_jobs=2)
    assert models.n_skipped.tolist() == [[0, 8, 0], [0, 0, 40]]
    found = [models.quantile(new, [0.2, 0.7]), models.cdf(new, 0.3), models.crps(new, outcomes)]
    potential = models.potential_crps()
    assert all(np.isnan(each[1, 2]).all() and np.isnan(each[0, 0, 4]).all() for each in found)
    assert np.isnan(potential).sum() == 48 + 5 * weighted
    for cell in list(np.ndindex(2, 3))[:-1]:
        rows, cases = ~np.isnan(potential[cell]), ~np.isnan(found[1][cell])
        assert (rows.sum(), cases.sum()) == (models.n_rows[cell], 9 - (cell == (0, 0)))
        own = None if weights is None else weights[rows]
        model = ig.fit(X[cell][rows], y[cell][rows], order=order, weights=own)
        forecast = model.predict(new[cell][cases])
        expected = (
            forecast.quantile([0.2, 0.7]),
            forecast.cdf(0.3),
            ig.scores.crps(forecast, outcomes[cell][cases]),
        )
        for ours, theirs in zip(found, expected, strict=True):
            assert_array_equal(ours[cell][cases], theirs)
        assert_allclose(potential[cell][rows], ig.scores.crps(model.fitted(), y[cell][rows]))
        assert_array_equal(models[cell].fitted().mean(), model.fitted().mean())
    with pytest.raises(ValueError, match="no complete row"):
        models[1, 2]
    with pytest.raises(ValueError, match=r"first at \[0, 0, 4\]"):
        models.predict(new)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("offset", [0, 2**60])
def test_groups_equal_a_loop(rng, table, offset):
    site, lead = rng.choice(["b", "a"], 90), rng.integers(1, 3, 90)
    x, y = offset + rng.integers(0, 30, 90), rng.normal(size=90)
    X = table({"site": site, "x": x, "lead": lead})
    models = ig.fit_many(X, y, by=["site", "lead"])
    assert sorted(models.keys) == [("a", 1), ("a", 2), ("b", 1), ("b", 2)]
    for key in models.keys:
        rows = (site == key[0]) & (lead == key[1])
        fitted = ig.fit(x[rows], y[rows]).fitted()
        assert_array_equal(models.predict(X).mean()[rows], fitted.mean())
        assert_array_equal(models[key].fitted().mean(), fitted.mean())
        assert_allclose(models.potential_crps()[rows], ig.scores.crps(fitted, y[rows]))
        assert_array_equal(models.crps(X, y)[rows], ig.scores.crps(fitted, y[rows]))
    unknown = table({"lead": [1, 7], "site": ["a", "a"], "x": x[:2]})
    assert np.isnan(models.quantile(unknown, 0.5)).tolist() == [False, True]
    with pytest.raises(KeyError, match="no group"):
        models["c", 1]


def test_nothing_but_missing_values_and_masks():
    empty = ig.fit_many(np.ones((2, 3)), np.full((2, 3), np.nan))
    assert np.isnan(empty.potential_crps()).all()
    assert np.isnan(empty.cdf(np.ones((2, 1)), 0)).all()
    masked = ig.fit_many(np.ma.masked_equal([[1, 2, 3, 9]], 9), [[2, 1, 3, 0]])
    assert_array_equal(masked.potential_crps(), [[0.25, 0.25, 0, np.nan]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.ones((3, 2))}, r"X has shape \(2, 3\) and y has shape \(3, 2\)"),
        ({"y": [[1, 2, 3], [1, None, 3]], "missing": "raise"}, r"first at \[1, 1\]"),
        ({"X": np.full((2, 3), np.inf)}, "infinite"),
        ({"weights": [1, -1, 1]}, "negative"),
        ({"by": "site"}, "by names 'site'"),
        ({"X": np.ones((2, 0)), "y": np.ones((2, 0))}, "empty"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ig.fit_many(**{"X": np.ones((2, 3)), "y": np.ones((2, 3))} | arguments)
