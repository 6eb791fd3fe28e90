import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import idrgraph as ig
from tests.oracles import gamma_data

X, Y = gamma_data(np.random.default_rng(0), 300, 2)
MODEL = ig.fit(X[:200], Y[:200])
FORECAST, OUTCOMES = MODEL.predict(X[200:]), Y[200:]
BOTH = {"IDR": FORECAST, "raw": ig.Forecast.from_ensemble(X[200:])}
PLOTS = {
    "cdf": lambda ax: ig.plot.cdf(FORECAST[:2], MODEL.bounds(X[200:202]), ax=ax),
    "fan": lambda ax: ig.plot.fan(FORECAST, np.arange(100).astype("M8[D]"), OUTCOMES, ax=ax),
    "survival": lambda ax: ig.plot.survival(FORECAST[:2], ["a", "b"], ax=ax),
    "pit_histogram": lambda ax: ig.plot.pit_histogram(FORECAST, OUTCOMES, ax=ax),
    "pit_ecdf": lambda ax: ig.plot.pit_ecdf(BOTH, OUTCOMES, ax=ax),
    "reliability": lambda ax: ig.plot.reliability(FORECAST, OUTCOMES, 10, ax=ax),
    "murphy": lambda ax: ig.plot.murphy(BOTH, OUTCOMES, level=0.9, ax=ax),
    "decomposition": lambda ax: ig.plot.decomposition(
        ig.scores.decompose_crps(FORECAST, OUTCOMES), ax=ax
    ),
    "hasse": lambda ax: ig.plot.hasse(MODEL.graph, antichain=True, point=[5, 5], ax=ax),
    "surface": lambda ax: ig.plot.surface(MODEL, level=0.9, ax=ax),
    "effects": lambda ax: ig.plot.effects(ig.fit(X, Y, order=ig.Learned(strength=1)), ax=ax),
    "violations": lambda ax: ig.plot.violations(ig.check_order(X, -Y, draws=19), ax=ax),
    "regions": lambda ax: ig.plot.regions([1, 3], ig.IncreasingConvex(), ax=ax),
    "width_growth": lambda ax: ig.plot.width_growth(MODEL.graph, ax=ax),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ig.plot.__all__)
def test_each_plot_draws_on_the_axes_that_it_returns(name):
    figure, ax = plt.subplots()
    assert PLOTS[name](ax) is ax
    assert ax.has_data()
    assert ax.get_ylabel()
    figure.canvas.draw()
    assert PLOTS[name](None).figure is not figure


def test_the_hasse_diagram_shows_the_edges_or_says_that_it_is_reduced():
    graph = ig.order_graph(X[:20])
    heights = ig.plot.hasse(graph).lines[0].get_ydata().reshape(-1, 3)[:, :2]
    layer = {v: k for k, nodes in enumerate(graph.layers()) for v in nodes}
    assert heights.tolist() == [[layer[u], layer[v]] for u, v in graph.edges]
    assert "30 of 200" in ig.plot.hasse(MODEL.graph, max_nodes=30).get_title()


def test_the_area_under_a_murphy_curve_is_half_the_brier_score():
    levels, means = ig.plot.murphy(FORECAST, OUTCOMES, threshold=10).lines[0].get_data()
    assert_allclose(
        2 * np.trapezoid(means, levels), ig.scores.brier(FORECAST, OUTCOMES, 10).mean(), atol=0.005
    )
