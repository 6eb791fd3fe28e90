import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import TimeSeriesSplit

import idrgraph as ig
from tests.oracles import gamma_data


def test_given_orders_get_their_held_out_scores(rng):
    X, y = gamma_data(rng, 120, 2)
    orders = [ig.Componentwise().reversed(), ig.Stochastic(), ig.Ignored(0)]
    splitter = TimeSeriesSplit(3)
    model, candidates = ig.select_order(X, y, orders, cv=splitter, n_jobs=2)
    assert {candidate.order for candidate in candidates} == set(orders)
    for order, crps, error, share in candidates:
        scores = np.concatenate(
            [
                ig.scores.crps(ig.fit(X[a], y[a], order=order).predict(X[b]), y[b])
                for a, b in splitter.split(X)
            ]
        )
        assert (crps, error) == pytest.approx((scores.mean(), scores.std() / len(scores) ** 0.5))
        assert share == ig.order_graph(X, order).comparability().value
    best = min(candidates, key=lambda candidate: candidate.crps).order
    assert_array_equal(model.predict(X).mean(), ig.fit(X, y, order=best).predict(X).mean())


def test_the_search_finds_columns_directions_and_groups(rng):
    X = (
        pd.DataFrame(rng.normal(size=(700, 12)))
        .add_prefix("x")
        .assign(shop=rng.choice(["a", "b"], 700))
    )
    y = 2 * X["x3"] - 2 * X["x7"] + 5 * (X["shop"] == "a") + rng.normal(size=700)
    selection = ig.select_order(X, y, cv=3)
    expected = "Componentwise(['x3']) * Componentwise(['x7']).reversed() * Nominal(['shop'])"
    assert repr(selection.model.order).startswith(expected + " * Ignored")
    assert str(selection).splitlines()[1].startswith(expected[:60])
    assert list(pd.DataFrame(selection.candidates)) == [
        "order",
        "crps",
        "standard_error",
        "comparability",
    ]
    assert ig.select_order(X, y, max_columns=1).model.graph.n_nodes in (2, 700)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cv": 9}, "only 4 rows"),
        ({"cv": [([0, 1], [1, 2])]}, "none that are both"),
        ({"cv": []}, "no splits"),
        ({"cv": "loo"}, "cv must be"),
        ({"cv": 2, "orders": ig.Stochastic()}, "orders must be a list"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.select_order([1, 2, 3, 4], [1, 2, 3, 4], **arguments)


@pytest.mark.parametrize(
    "names", [[False, True], [True, False], [True, 0.5], [1, 0], [None, (1, 2)]]
)
def test_any_column_names_select_as_text_does(rng, names):
    X = pd.DataFrame(rng.normal(size=(60, 2)), columns=["a", "b"])
    y, renamed = X["b"] - X["a"], X.set_axis(pd.Index(names, dtype=object), axis=1)
    found, expected = ig.select_order(renamed, y), ig.select_order(X, y)
    assert [own.crps for own in found.candidates] == [own.crps for own in expected.candidates]
    assert found.model.order == ig.Componentwise(names[1:]) * ig.Componentwise(names[:1]).reversed()
    assert_array_equal(
        found.model.predict(renamed.iloc[:, ::-1]).mean(), expected.model.fitted().mean()
    )


def test_dicts_of_directions_are_candidates(rng):
    table = {"x": rng.random(300), "shop": rng.choice(["a", "b"], 300)}
    y = (table["shop"] == "a") - table["x"] + 0.1 * rng.normal(size=300)
    table["x"][::20] = np.nan
    found = ig.select_order(table, y, [{"x": 1}, {"x": -1}]).model.predict(table)
    assert found.mean().tolist() == ig.fit(table, y, order={"x": -1}).predict(table).mean().tolist()
    with pytest.raises(TypeError, match="a list"):
        ig.select_order(table, y, {"x": 1})
