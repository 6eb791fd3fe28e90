"""Tables, explanations, summaries and pictures speak in the user's own terms."""

import pickle

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig

GRADES = pd.DataFrame(
    {"grade": pd.Categorical([1, 3, 2, 3], [3, 2, 1], ordered=True)}, index=[2, 0, 1, 7]
)
FOUR = ig.Forecast.from_ensemble([[1, 2], [3, 4], [5, 6], [7, 8]])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def ticks(axis):
    axis.figure.canvas.draw()
    return [label.get_text() for label in axis.get_ticklabels()]


def test_the_table_of_nodes():
    table = ig.fit(
        GRADES, [1, 2, 3, 4], weights=[1, 2, 0, 3], order=ig.Componentwise()
    ).graph.nodes()
    assert table.to_dict("list") == {
        "grade": [3, 1],
        "n_rows": [2, 1],
        "weight": [5, 1],
        "rows": [[0, 7], [2]],
    }
    assert table["grade"].dtype == GRADES["grade"].dtype
    days = pd.date_range("2020", periods=2, tz="Asia/Tokyo")
    clashing = ig.fit(
        {"rows": days, "rows_": [1, 2], "block": [3, 4]}, [1, 2], order=ig.Componentwise()
    ).blocks(1)
    assert list(clashing)[:3] == ["rows__", "rows_", "block_"]
    assert clashing["rows__"].tolist() == days.tolist()


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_blocks_are_connected_and_hold_the_mean_of_their_rows(rng, columns):
    X, weights = rng.integers(0, 6, (150, columns)), rng.random(150) * (rng.random(150) > 0.1)
    y = X.sum(axis=1) + 3 * rng.normal(size=150)
    model = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    table, graph = model.blocks(z := np.median(y)), model.graph.to_networkx()
    for _, own in table.groupby("block"):
        rows = np.concatenate(own["rows"].tolist())
        assert_allclose(own["probability"], np.average(y[rows] <= z, weights=weights[rows]))
        assert nx.is_weakly_connected(graph.subgraph(own.index))
    block, p = (table[name].to_numpy()[model.graph.edges].T for name in ("block", "probability"))
    assert_array_equal(block[0] < block[1], p[0] > p[1] + 1e-12)
    with pytest.raises(ValueError, match="z"):
        model.blocks([1, 2])


def test_explain_gives_labels_and_knows_its_own_point():
    model = ig.fit(pd.Series([10, 20, 30], [2, 0, 1]), [1, 2, 3], order=ig.Componentwise())
    between, at = model.explain(15), model.explain(20)
    assert (between.rows_below.tolist(), between.labels_below, between.labels_above) == (
        [0],
        [2],
        [0],
    )
    assert "below: 2\nTraining rows directly above: 0" in str(between)
    assert "at this point: 0" in str(at)
    assert "below" not in str(at)


def test_a_table_of_counts_is_its_repeated_rows(rng):
    X = np.array([[a, b] for a in range(3) for b in range(3) for _ in range(2)])
    y = np.tile([0, 1], 9)
    counts = np.where(y, 5 + 9 * X[:, 0] - 2 * X[:, 1], 3 + 9 * X[:, 1])
    counted = ig.fit(X, y, weights=counts, order=ig.Componentwise()).graph
    repeated = ig.fit(X.repeat(counts, axis=0), y.repeat(counts), order=ig.Componentwise()).graph
    assert counted.comparability() == repeated.comparability()
    for own, theirs in zip(counted.factor_effects(), repeated.factor_effects(), strict=True):
        assert_allclose([own.cost.value, own.association], [theirs.cost.value, theirs.association])
        assert own.runs_against == theirs.runs_against == (own.name == "column 1")


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("cause", list("abcdef"))
def test_summary_never_advises_dropping_the_column_that_matters(rng, cause, noise):
    X = pd.DataFrame(rng.random((150, 6)), columns=list("abcdef"))
    text = " ".join(
        str(
            ig.fit(
                X, X[cause] + noise * rng.normal(size=150), order=ig.Componentwise()
            ).graph.summary()
        ).split()
    )
    assert (
        cause
        not in text.split("little about the outcome: ")[1].split(".")[0].replace(",", "").split()
    )


@pytest.mark.parametrize(
    "order",
    [
        ig.Componentwise(0),
        ig.Stochastic([0, 1]),
        ig.IncreasingConvex([0, 1]),
        ig.Lexicographic([0, 1]),
        ig.FromGraph([(0, 1), (0, 2), (1, 3), (2, 3)], 0),
    ],
)
def test_every_kind_of_factor_can_run_the_wrong_way(rng, order):
    X = rng.integers(0, 4, (300, 3))
    y = X[:, 2] - X[:, 0] + rng.normal(size=300)
    assert "run against" in str(ig.fit(X, y, order=order).graph.summary())
    assert "run against" not in str(ig.fit(X, y, order=order.reversed()).graph.summary())


def test_an_order_that_is_still_to_be_learned_has_no_graph(rng):
    X = rng.random((50, 2))
    for order in (ig.Learned(), ig.Learned(strength=1) * ig.Nominal(1)):
        with pytest.raises(ValueError, match=r"model\.order"):
            ig.order_graph(X, order)
        with pytest.raises(ValueError, match=r"model\.order"):
            ig.plot.regions([1, 2], order)
    model = ig.fit(X, X.sum(axis=1), order=ig.Learned(strength=0.5))
    assert_array_equal(ig.order_graph(X, model.order).edges, model.graph.edges)
    assert ig.plot.regions([0.5, 0.5], model.order).has_data()


def test_results_pickle_without_a_private_path(rng):
    X = pd.DataFrame(rng.random((60, 2)), [f"r{k}" for k in range(60)], ["a", "b"])
    model = ig.fit(X, -X["a"], weights=np.arange(60) % 3, order=ig.Componentwise())
    graph = model.graph
    results = [graph, graph.summary(X), graph.width_growth(), graph.coverage(X), graph.neighbors(X)]
    results += [graph.factor_effects(), model.explain([0.5, 0.5]), ig.check_order(X, -X["a"])]
    for result in results:
        assert b"idrgraph._" not in (data := pickle.dumps(result))
        assert repr(pickle.loads(data)) == repr(result)
    again = pickle.loads(pickle.dumps(graph))
    assert again.nodes().equals(graph.nodes())
    assert repr(again.summary()) == repr(graph.summary())


def test_hasse_shows_labels_and_the_fit():
    model = ig.fit(GRADES, [3, 1, 2, 1], order=ig.Componentwise())
    ax = ig.plot.hasse(model, threshold=1.5)
    assert [(text.get_position()[1], text.get_text()) for text in ax.texts] == [
        (0, "3"),
        (1, "2"),
        (2, "1"),
    ]
    assert ax.collections[0].get_array().tolist() == [1, 0, 0]
    close = ig.plot.hasse(ig.order_graph([100.01, 100.02]))
    assert [text.get_text() for text in close.texts] == ["100.01", "100.02"]
    with pytest.raises(TypeError, match="model"):
        ig.plot.hasse(model.graph, level=0.5)


def test_hasse_draws_an_explanation():
    model = ig.fit([10, 20, 30], [1, 2, 3], order=ig.Componentwise())
    for x, expected in [(15, ["10", "15", "20"]), (20, ["10", "20", "30"]), (99, ["30", "99"])]:
        texts = ig.plot.hasse(model.explain(x).subgraph).texts
        assert [t.get_text() for t in sorted(texts, key=lambda t: t.get_position()[1])] == expected


def test_the_axis_of_a_fan_is_as_matplotlib_would_draw_it():
    months = ["Jan", "Feb", "Mar", "Apr"]
    hours = pd.date_range("2020-01-01 08:00", periods=4, freq="h", tz="Asia/Tokyo")
    for x in (months, pd.Categorical(months), pd.Categorical([10, 2, 1, 30]), hours):
        _, expected = plt.subplots()
        expected.plot(list(x), FOUR.quantile(0.5))
        assert ticks(ig.plot.fan(FOUR, x, [1, 2, 3, 4]).xaxis) == ticks(expected.xaxis)
    declared = pd.Categorical(months, months[::-1], ordered=True)
    assert ticks(ig.plot.fan(FOUR, declared).xaxis) == months[::-1]
    indexed = ig.Forecast.from_ensemble(pd.DataFrame(np.eye(4), months))
    assert ticks(ig.plot.fan(indexed).xaxis) == months
    assert [text.get_text() for text in ig.plot.cdf(indexed).get_legend().get_texts()] == months


def test_a_surface_holds_the_forecasts_of_its_cells(rng):
    X = pd.DataFrame({"dose": rng.choice([0, 5, 20], 200), "age": rng.random(200)})
    X["grade"] = GRADES["grade"].array.take(rng.integers(0, 4, 200))
    model = ig.fit(
        X,
        X["dose"] / 9 + X["age"] + X["grade"].cat.codes + rng.normal(size=200),
        order=ig.Componentwise(),
    )
    ax = ig.plot.surface(model, ["grade", "dose"], threshold=2, at={"age": 0.7})
    cells = [(dose, 0.7, grade) for dose in (0, 5, 20) for grade in (3, 2, 1)]
    expected = model.predict(pd.DataFrame(cells, columns=X.columns)).cdf(2)
    assert_array_equal(ax.collections[0].get_array().ravel(), expected)
    assert (ticks(ax.xaxis), ticks(ax.yaxis)) == (["3", "2", "1"], ["0", "5", "20"])
    for options, message in [
        ({}, "two columns"),
        ({"columns": ["dose", "size"]}, "size"),
        ({"columns": [0, 1], "at": {"age": 1}}, "drawn"),
        ({"columns": [0, 1], "level": 0.5, "threshold": 1}, "not both"),
    ]:
        with pytest.raises(ValueError, match=message):
            ig.plot.surface(model, **options)


def test_the_drawn_confidence_band_holds_the_true_one(rng):
    model = ig.fit(x := rng.random(600), x + rng.normal(size=600), order=ig.Componentwise())
    bands = model.confidence([0.5])
    (outline,) = ig.plot.cdf(model.predict([0.5]), bands).collections[0].get_paths()
    z = rng.uniform(-1.5, 2.5, 300)
    for inside in (bands.lower(z)[0] + 1e-6, bands.upper(z)[0] - 1e-6):
        assert outline.contains_points(np.c_[z, inside]).all()
    assert not outline.contains_points(np.c_[z, bands.upper(z)[0] + 0.1]).any()


def test_effects_show_each_column_and_each_member(rng):
    X = pd.DataFrame(rng.random((300, 3)), columns=["up", "down", "idle"])
    y = 2 * X["up"] - X["down"] + 0.1 * rng.normal(size=300)
    order = ig.Learned(ig.Componentwise("down").reversed(), strength=1)
    ax = ig.plot.effects(ig.fit(X, y, order=order))
    rises = {line.get_label(): np.diff(line.get_ydata()).sum() for line in ax.lines}
    assert_allclose([rises[name] for name in X], np.array([2, -1, 0]) / y.std(), atol=0.6)
    members = ig.subag(X, y, order=order, subsamples=3, seed=0)
    assert len(ig.plot.effects(members, "up").lines) == 3 + 1
    some = ig.subag(X.to_numpy(), y, order=ig.Learned(strength=1), subsamples=6, columns=2, seed=0)
    assert [text.get_text() for text in ig.plot.effects(some).texts] == [
        f"column {j}" for j in range(3)
    ]
    with pytest.raises(ValueError, match="Learned"):
        ig.plot.effects(ig.fit(X, y, order=ig.Componentwise()))
