"""Dense rows against the jumps of the same fits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import idrgraph as ig
from idrgraph._forecast import Batches, Forecast
from idrgraph._idr import tabulated
from idrgraph._idr.predictions import Predictions
from tests.oracles import seeds

ORDERS = [
    ig.Learned(strength=1),
    ig.Learned(strength=0.5),
    ig.Learned(strength=1) * ig.Nominal("shop"),
]


def table(rng, n, spread=1.0):
    X = pd.DataFrame(spread * rng.normal(size=(n, 3)), columns=list("abc"))
    y = X.sum(axis=1) + rng.choice([0.05, 1]) * rng.normal(size=n)
    return X.assign(shop=rng.integers(0, 2 + (spread > 1), n)), y.to_numpy()


def from_jumps(solution, new):
    return Forecast(Batches(Predictions(solution, new)))


@settings(max_examples=20)
@given(seeds)
def test_one_fit_has_the_bits_of_its_jumps(seed):
    rng = np.random.default_rng(seed)
    (X, y), (new, outcomes) = table(rng, 400), table(rng, 300, spread=2)
    model = ig.fit(X, y > 0 if seed % 5 == 0 else y, order=ORDERS[seed % 3])
    ours, theirs = model.predict(new), from_jumps(model._solution, model._read(new))
    assert isinstance(ours._batches.source, tabulated.Tabulated)
    for z in (model.thresholds, [-np.inf, 0.1, np.inf]):
        assert np.array_equal(ours.cdf(z), theirs.cdf(z))
    levels = [0, 0.1, 0.5, 1]
    assert np.array_equal(ours.quantile(levels), theirs.quantile(levels))
    assert np.array_equal(ours.cdf_at(outcomes), theirs.cdf_at(outcomes))
    assert np.array_equal(ours.atoms(3), theirs.atoms(3))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=1e-12)
    assert ig.scores.crps(ours, outcomes) == pytest.approx(ig.scores.crps(theirs, outcomes))


@pytest.mark.parametrize("order", [ig.Learned(), *ORDERS])
@pytest.mark.parametrize("columns", [None, 2])
def test_an_average_is_the_mean_of_its_members_by_every_route(order, columns, monkeypatch):
    rng = np.random.default_rng(1)
    (X, y), (new, outcomes) = table(rng, 600), table(rng, 300, spread=2)
    model = ig.subag(X, y, subsamples=5, seed=0, order=order, columns=columns)
    z, read = model.thresholds, model._read(new)
    tables = [tabulated.view(read, draw.columns) for draw in model._draws]
    expected = np.mean([f.cdf(z) for f in map(from_jumps, model._committee.solutions, tables)], 0)
    forecast = model.predict(new)
    cdf, scores = forecast.cdf(z), ig.scores.crps(forecast, outcomes)
    assert cdf == pytest.approx(expected, abs=1e-14)
    assert np.array_equal(forecast.cdf(z[[5, 90]]), cdf[:, [5, 90]])
    assert np.array_equal(forecast.quantile(0.4321), z[(cdf >= 0.4321).argmax(axis=1)])
    assert forecast.mean() == pytest.approx(np.diff(cdf, prepend=0) @ z)
    assert scores[:9] == pytest.approx(ig.scores.crps(Forecast.from_cdf(z, cdf[:9]), outcomes[:9]))
    assert ig.scores.crps(forecast[7], outcomes[7]) == scores[7]

    monkeypatch.setattr(tabulated, "_CASES_AT_A_TIME", 70)
    in_pieces = model.predict(new, n_jobs=2)
    assert np.array_equal(ig.scores.crps(in_pieces, outcomes), scores)
    assert np.array_equal(in_pieces.var(), forecast.var())
    monkeypatch.setattr(tabulated, "_MOST_BYTES", 0)
    assert model._of_members(range(5)).predict(new).cdf(z) == pytest.approx(cdf, abs=1e-14)


@pytest.mark.parametrize("order", ORDERS[:2])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e307])
def test_means_never_fall_along_the_order(order, scale):
    rng = np.random.default_rng(2)
    X, y = table(rng, 500)
    model = ig.subag(X.to_numpy(), y * scale, subsamples=3, seed=0, order=order)
    means = model.predict(np.sort(rng.normal(size=(2000, 4)), axis=0)).mean()
    assert np.isfinite(means).all() and (np.diff(means) >= 0).all() and means[0] < 0 < means[-1]
