"""Models that are saved without their training rows."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import idrgraph as ig

SUBAG = partial(ig.subag, subsamples=4, seed=0)


def table(n, seed=0, spread=1.0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(spread * rng.normal(size=(n, 3)), columns=list("abc"))
    y = X.sum(axis=1) + rng.normal(size=n)
    return X.assign(shop=rng.integers(0, 3, n)), y


def without_rows(model, tmp_path):
    model.save(tmp_path / "model.idr", rows=False)
    return ig.load(tmp_path / "model.idr")


@pytest.mark.parametrize("fit", [ig.fit, SUBAG, partial(SUBAG, columns=3)])
@pytest.mark.parametrize(
    "order",
    [
        ig.Learned(strength=1),
        ig.Learned(strength=0.4),
        ig.Nominal("shop") * ig.Learned(strength=0.7),
        ig.Learned(strength=1) * ig.FromGraph([(0, 1), (0, 2)], "shop"),
    ],
)
def test_it_forecasts_alike(fit, order, tmp_path):
    model, (new, y) = fit(*table(500), order=order), table(400, seed=1, spread=2)
    loaded = pickle.loads(pickle.dumps(without_rows(model, tmp_path)))
    ours, theirs, z = loaded.predict(new), model.predict(new), model.thresholds
    assert np.array_equal(loaded.thresholds, z)
    assert np.array_equal(ours.cdf(z), theirs.cdf(z))
    assert np.array_equal(ours.mean(), theirs.mean())
    assert np.array_equal(pickle.loads(pickle.dumps(ours)).quantile(0.3), theirs.quantile(0.3))
    assert np.array_equal(ig.scores.crps(ours, y), ig.scores.crps(theirs, y))


def test_a_reversed_order_on_other_rows(tmp_path):
    order = ig.fit(*table(2000), order=ig.Learned(strength=1)).order.reversed()
    (X, y), new = table(60, seed=1), table(200, seed=2)[0]
    model = ig.fit(X, -y, order=order)
    assert np.array_equal(
        without_rows(model, tmp_path).predict(new).mean(), model.predict(new).mean()
    )


@pytest.mark.parametrize("fit", [ig.fit, SUBAG])
def test_the_file_holds_no_row(fit, tmp_path):
    X, y = table(3000)
    X.index = y.index = [f"customer {k}" for k in range(3000)]
    X["person"] = X.index
    loaded = without_rows(fit(X, y, order=ig.Learned() * ig.Ignored("person")), tmp_path)
    assert np.corrcoef(loaded.predict(X).mean(), y)[0, 1] > 0.8
    content = (tmp_path / "model.idr").read_bytes()
    assert b"customer" not in content
    is_held = X[list("abc")].map(lambda value: np.float64(value).tobytes() in content)
    assert is_held.to_numpy().mean() < 0.05 and not is_held.all(axis=1).any()  # Knots are values.


def test_what_needs_the_rows_says_so(tmp_path):
    X, y = table(200)
    loaded = without_rows(ig.fit(X, y, order=ig.Learned()), tmp_path)
    for ask in (
        loaded.fitted,
        lambda: loaded.graph,
        lambda: loaded.explain(X.iloc[0]),
        lambda: loaded.verify(),
        lambda: loaded.out_of_bag(),
        lambda: ig.conformal(X, y, X[:2], order=loaded.order),
    ):
        with pytest.raises(ValueError, match="rows=False"):
            ask()
    assert not hasattr(loaded, "graph")
    assert loaded.predict(X).smooth(bandwidth=0.3).bandwidth == 0.3


def test_other_models_refuse(tmp_path):
    X, y = table(100)
    for model in (
        ig.fit(X["a"], y),
        SUBAG(X[["a", "b"]], y, order=ig.Componentwise()),
        ig.fit(
            X, y, order=ig.Learned(ig.Componentwise(["a", "b", "c"])) * ig.Componentwise("shop")
        ),
        ig.fit(X, y, order=ig.Learned(ig.Lexicographic(["shop", "a"]))),
        ig.fit_censored(X, np.exp(y), y < 2, order=ig.Learned()),
    ):
        with pytest.raises(ValueError, match="rows=False"):
            model.save(tmp_path / "model.idr", rows=False)
    assert not list(tmp_path.iterdir())
