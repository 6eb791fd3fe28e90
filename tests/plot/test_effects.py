"""The effects that are drawn, against those that made the data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import idrgraph as ig


def curves(ax):
    return {line.get_label(): line for line in ax.lines}


def ticks(ax, line):
    text_at = {round(t.get_position()[0], 9): t.get_text() for t in ax.get_xticklabels()}
    return [text_at[round(x, 9)] for x in line.get_xdata()]


@pytest.mark.parametrize(
    "method", [ig.fit, lambda *a, **k: ig.subag(*a, subsamples=3, seed=0, **k)]
)
def test_effects_have_the_shapes_and_directions_of_the_truth(rng, method):
    X = pd.DataFrame(rng.integers(0, 5, (1500, 2)), columns=["up", "down"])
    signal = X["up"] ** 2 / 4 - X["down"] / 2
    order = ig.Learned(ig.Componentwise("down").reversed())
    ax = ig.plot.effects(method(X, signal + rng.normal(size=1500), order=order))
    for name, truth in (("up", np.arange(5) ** 2 / 4 - 1.5), ("down", 1 - np.arange(5) / 2)):
        assert ticks(ax, curves(ax)[name]) == list("01234")
        assert_allclose(curves(ax)[name].get_ydata(), truth / signal.std(), atol=0.15)


def test_of_many_columns_the_largest_effects_are_drawn(rng):
    X = rng.random((800, 14))
    ax = ig.plot.effects(ig.fit(X, X[:, 2:12].sum(axis=1), order=ig.Learned(strength=1)))
    assert [text.get_text() for text in ax.texts] == [f"column {j}" for j in range(2, 12)]
    assert ax.get_title() == "The 10 largest of 14 effects"


def test_an_ensemble_has_one_effect_along_its_mean(rng):
    X = rng.normal(size=(800, 1)) + rng.normal(size=(800, 4)) / 4
    y = X.mean(axis=1) + rng.normal(size=800) / 4
    ax = ig.plot.effects(ig.fit(X, y, order=ig.Learned(ig.Stochastic())))
    x, heights = curves(ax)["mean of column 0 to column 3"].get_data()
    assert np.corrcoef(x, heights)[0, 1] > 0.98


@pytest.fixture
def raw(rng):
    X = pd.DataFrame({"size": rng.integers(0, 5, 3000), "age": rng.integers(0, 5, 3000) * 1.0})
    X["town"] = rng.choice(["b", "$a$", "c"], 3000)
    X.loc[:499, "age"] = np.nan
    bend = ((X["age"] - 2) ** 2 / 2).fillna(-1)
    signal = X["size"] + bend + X["town"].map({"b": -1, "$a$": 1, "c": 0})
    model = ig.fit(X, signal + rng.normal(size=3000) / 4, order={"size": 1})
    return model, signal.std(), bend.mean()


def test_free_numbers_labels_and_gaps_have_their_effects(raw):
    model, spread, mean_bend = raw
    ax = ig.plot.effects(model)
    for name, texts, truth in (
        ("age", list("01234"), np.array([2, 0.5, 0, 0.5, 2]) - mean_bend),
        ("age, missing", ["missing"], [-1 - mean_bend]),
        ("town", ["b", "c", "$a$"], [-1, 0, 1]),
    ):
        assert ticks(ax, curves(ax)[name]) == texts
        assert_allclose(curves(ax)[name].get_ydata(), np.divide(truth, spread), atol=0.15)


def test_a_surface_and_a_diagram_take_free_columns_and_gaps(raw):
    model = raw[0]
    ax = ig.plot.surface(model, ["age", "town"], at={"size": 2})
    towns = [{"b": -1, "$a$": 1, "c": 0}[text.get_text()] for text in ax.get_yticklabels()]
    truth = 2 + np.add.outer(towns, [2, 0.5, 0, 0.5, 2])
    assert_allclose(ax.collections[0].get_array(), truth, atol=0.3)
    ax = ig.plot.hasse(model, max_nodes=12)
    dots = ax.collections[0]
    medians = dict(zip(map(tuple, dots.get_offsets()), dots.get_array(), strict=True))
    edges = ax.lines[0].get_xydata().reshape(-1, 3, 2)
    assert len(edges) and all(medians[*low] <= medians[*high] for low, high, _ in edges)
    assert len(ax.texts) == 12
