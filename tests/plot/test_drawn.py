"""What each plot draws, against values that are worked out without the package."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.isotonic import IsotonicRegression

import idrgraph as ig
from tests.oracles import gamma_data

X, Y = gamma_data(np.random.default_rng(0), 300, 2)
MODEL = ig.fit(X[:200], Y[:200], order=ig.Componentwise())
MEMBERS = np.random.default_rng(1).gamma(2, X[:, :1], (300, 9))
RAW = ig.Forecast.from_ensemble(MEMBERS)
PLOTS = {
    "cdf": lambda ax: ig.plot.cdf(RAW[:2], ax=ax),
    "fan": lambda ax: ig.plot.fan(RAW, np.arange(300).astype("M8[D]"), Y, ax=ax),
    "survival": lambda ax: ig.plot.survival(RAW[:2], ["a", "b"], ax=ax),
    "pit_histogram": lambda ax: ig.plot.pit_histogram(RAW, Y, ax=ax),
    "pit_ecdf": lambda ax: ig.plot.pit_ecdf(RAW, Y, ax=ax),
    "reliability": lambda ax: ig.plot.reliability(RAW, Y, 10, ax=ax),
    "murphy": lambda ax: ig.plot.murphy(RAW, Y, level=0.9, ax=ax),
    "decomposition": lambda ax: ig.plot.decomposition(ig.scores.decompose_crps(RAW, Y), ax=ax),
    "hasse": lambda ax: ig.plot.hasse(MODEL.graph, antichain=True, point=[5, 5], ax=ax),
    "surface": lambda ax: ig.plot.surface(MODEL, level=0.9, ax=ax),
    "effects": lambda ax: ig.plot.effects(ig.fit(X, Y, order=ig.Learned(strength=1)), ax=ax),
    "violations": lambda ax: ig.plot.violations(ig.check_order(X, -Y, draws=19), ax=ax),
    "regions": lambda ax: ig.plot.regions([1, 3], ig.IncreasingConvex(), ax=ax),
    "width_growth": lambda ax: ig.plot.width_growth(MODEL.graph, ax=ax),
}


def drawn(ax, label):
    """The artist that the legend names by a text which starts so."""
    (found,) = (a for a in (*ax.lines, *ax.collections) if a.get_label().startswith(label))
    return found


def edges_of(band, x):
    corners = band.get_paths()[0].vertices
    heights = [corners[corners[:, 0] == each, 1] for each in x]
    return np.array([(own.min(), own.max()) for own in heights]).T


@pytest.mark.parametrize("name", ig.plot.__all__)
def test_each_plot_draws_on_the_axes_that_it_returns(name):
    figure, ax = plt.subplots()
    assert PLOTS[name](ax) is ax
    assert ax.has_data()
    assert ax.get_ylabel()
    figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("plot", "counts"), [(ig.plot.cdf, np.less_equal), (ig.plot.survival, np.greater)]
)
def test_curves_are_the_fractions_of_the_members(plot, counts):
    for line, members in zip(plot(RAW[:3]).lines, MEMBERS[:3], strict=True):
        z, heights = line.get_data()
        assert np.isin(members, z).all() and line.get_drawstyle() == "steps-post"
        assert_allclose(heights, counts(members[:, None], z).mean(axis=0), atol=1e-12)


def test_the_band_of_a_cdf_lies_between_its_neighbours():
    model = ig.fit([1, 1, 3, 3], [1, 2, 2, 4])
    band = drawn(ig.plot.cdf(model.predict([2]), model.bounds([2])), "bounds").get_paths()[0]
    inside = [(1.5, 0.05), (1.5, 0.45), (3, 0.55), (3, 0.95)]
    assert band.contains_points(inside).all()
    assert not band.contains_points([(1.5, 0.55), (3, 0.45), (0.95, 0.2)]).any()


def test_a_confidence_band_is_drawn_between_its_limits():
    bands = MODEL.confidence(X[:1], 0.9)
    band = drawn(ig.plot.cdf(MODEL.predict(X[:1]), bands), "90%").get_paths()[0]
    z = np.quantile(Y, [0.3, 0.5, 0.7]) + 1e-3
    lower, upper = bands.lower(z)[0], bands.upper(z)[0]
    assert band.contains_points(np.c_[[*z, *z], [*(lower + 0.01), *(upper - 0.01)]]).all()
    assert not band.contains_points(np.c_[[*z, *z], [*(lower - 0.05), *(upper + 0.05)]]).any()


def test_a_fan_has_the_order_statistics_of_the_members():
    x, ranked = X[:, 1], np.sort(MEMBERS)
    ax = ig.plot.fan(RAW, x, Y)
    assert_array_equal(drawn(ax, "median").get_xydata(), np.c_[x, ranked[:, 4]][x.argsort()])
    assert_array_equal(edges_of(drawn(ax, "90%"), x), ranked[:, [0, 8]].T)
    assert_array_equal(edges_of(drawn(ax, "50%"), x), ranked[:, [2, 6]].T)
    assert {*map(tuple, drawn(ax, "outcome").get_offsets())} == {*zip(x, Y, strict=True)}


def test_a_fan_of_quantiles_has_only_their_intervals():
    hub = ig.Forecast.from_quantiles([[1, 2, 7], [3, 4, 5]], [0.1, 0.3, 0.9])
    ax = ig.plot.fan(hub)
    assert [text.get_text() for text in ax.get_legend().texts] == ["80%"]
    assert edges_of(drawn(ax, "80%"), [0, 1]).tolist() == [[1, 3], [7, 5]]
    with pytest.raises(ValueError, match=r"no quantile at level 0\.05"):
        ig.plot.fan(hub, coverages=[0.9])


def test_the_pit_plots_count_the_ranks_among_the_members():
    fractions = np.bincount((Y[:, None] > MEMBERS).sum(axis=1), minlength=10) / 300
    bars = ig.plot.pit_histogram(RAW, Y).patches
    assert_allclose([bar.get_x() for bar in bars], np.arange(10) / 10)
    assert_allclose([bar.get_height() for bar in bars], 10 * fractions)
    ax = ig.plot.pit_ecdf({"raw": RAW}, Y)
    levels, heights = drawn(ax, "raw").get_xydata()[20::20].T
    assert_allclose(heights, fractions.cumsum() - levels, atol=1e-12)
    assert_allclose(edges_of(drawn(ax, "95%"), [0.5]).ravel(), np.array([-0.98, 0.98]) / 300**0.5)


def test_the_reliability_curve_is_an_isotonic_regression():
    p = (MEMBERS > 10).mean(axis=1)
    ax = ig.plot.reliability(RAW, Y, 10)
    x, heights = drawn(ax, "MCB").get_data()
    assert_allclose(x, np.unique(p))
    assert_allclose(heights, IsotonicRegression(out_of_bounds="clip").fit(p, Y > 10).predict(x))
    lower, upper = edges_of(drawn(ax, "90%"), x)
    assert (lower <= x).all() and (x <= upper).all()


def test_the_areas_under_murphy_curves_are_scores():
    levels, means = ig.plot.murphy(RAW, Y, threshold=10).lines[0].get_data()
    brier = np.mean(((MEMBERS > 10).mean(axis=1) - (Y > 10)) ** 2)
    assert 2 * np.trapezoid(means, levels) == pytest.approx(brier, rel=0.02)
    z, means = ig.plot.murphy(RAW, Y, level=0.8).lines[0].get_data()
    errors = Y - np.sort(MEMBERS)[:, 7]
    pinball = np.maximum(0.8 * errors, -0.2 * errors).mean()
    assert np.trapezoid(means, z) == pytest.approx(pinball, rel=0.02)


def test_the_lines_of_a_decomposition_have_equal_scores():
    parts = ig.scores.decompose_crps(ig.Forecast.from_ensemble([[1], [3]]), [0, 2])
    ax = ig.plot.decomposition({"ours": parts})
    assert drawn(ax, "ours").get_offsets().tolist() == [[1, 0.5]]
    assert ax.texts
    for text in ax.texts:
        mcb, dsc = text.get_position()
        assert float(text.get_text()) == pytest.approx(mcb - dsc + 0.5, abs=1e-3)


def test_the_hasse_diagram_has_the_covers_and_the_medians():
    rows = np.unique(np.random.default_rng(0).integers(0, 6, (20, 2)), axis=0)
    ax = ig.plot.hasse(ig.fit(rows, rows @ [1, 10], order=ig.Componentwise()))
    row_at = {t.get_position(): tuple(map(int, t.get_text().split())) for t in ax.texts}
    pairs = [(tuple(a), tuple(b)) for a in rows for b in rows if (a <= b).all() and (a < b).any()]
    segments = ax.lines[0].get_xydata().reshape(-1, 3, 2)
    joined = {(row_at[tuple(low)], row_at[tuple(high)]) for low, high, _ in segments}
    assert joined == set(nx.transitive_reduction(nx.DiGraph(pairs)).edges)
    assert (segments[:, 0, 1] < segments[:, 1, 1]).all()
    dots = ax.collections[0]
    assert_array_equal(
        dots.get_array(), [np.dot(row_at[*at], [1, 10]) for at in dots.get_offsets()]
    )
    assert "30 of 200" in ig.plot.hasse(MODEL.graph, max_nodes=30).get_title()


def test_the_hasse_diagram_marks_the_neighbours_of_a_point():
    ax = ig.plot.hasse(ig.order_graph([1, 2, 3, 4]), point=2.5)
    text_at = {text.get_position(): text.get_text() for text in ax.texts}
    for side, text in (("below", "2"), ("above", "3")):
        assert [text_at[*at] for at in drawn(ax, f"directly {side}").get_offsets()] == [text]


def test_a_surface_of_outcomes_that_follow_the_order_shows_them():
    a, b, c = np.indices((4, 3, 3)).reshape(3, -1)
    model = ig.fit({"a": a, "b": b, "c": c}, a + 10 * b + 100 * c, order=ig.Componentwise())
    plane = np.add.outer(10 * np.arange(3), np.arange(4))
    mesh = ig.plot.surface(model, ["a", "b"]).collections[0]
    assert_array_equal(mesh.get_array(), plane + 100)
    assert_array_equal(mesh.get_coordinates()[0, :, 0], np.arange(5) - 0.5)
    ax = ig.plot.surface(model, ["b", "a"], threshold=211, at={"c": 2})
    assert_array_equal(ax.collections[0].get_array(), plane.T <= 11)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title()) == ("b", "a", "At c=2")


def test_violations_are_drawn_along_the_column_that_fails(rng):
    table = {"good": rng.random(400), "bad": rng.integers(0, 5, 400)}
    y = table["good"] - table["bad"] + 0.1 * rng.normal(size=400)
    check = ig.check_order(table, y, draws=99)
    ax, found = ig.plot.violations(check), check.violations[0]
    assert ax.get_xlabel() == "bad"
    for side, rows in (("lower", found.rows_below), ("higher", found.rows_above)):
        x, heights = drawn(ax, side).get_offsets().T
        assert {*zip(x.round(), heights, strict=True)} == {(table["bad"][k], y[k]) for k in rows}
    means = [[k, y[table["bad"] == k].mean()] for k in range(5)]
    assert_allclose(ax.containers[0].lines[0].get_xydata(), means)


@pytest.mark.parametrize(
    ("order", "key"),
    [
        (ig.Componentwise(), lambda p: p),
        (ig.Stochastic(), np.sort),
        (ig.IncreasingConvex(), lambda p: np.stack([p.max(-1), p.sum(-1)], -1)),
    ],
)
def test_regions_hold_the_points_that_the_definition_puts_there(order, key):
    centre = np.array([1, 3])
    points = np.indices((6, 6)).reshape(2, -1).T + np.array([-0.7, -0.8])
    below, above = (c.get_paths()[0] for c in ig.plot.regions(centre, order).collections)
    assert_array_equal(below.contains_points(points), (key(points) <= key(centre)).all(axis=1))
    assert_array_equal(above.contains_points(points), (key(points) >= key(centre)).all(axis=1))


@pytest.mark.parametrize(("slope", "exponent"), [(1, 0), (-1, 1)])
def test_the_width_of_a_chain_stays_and_that_of_an_antichain_grows(slope, exponent):
    x = np.arange(200)
    line = drawn(ig.plot.width_growth(ig.order_graph(np.c_[x, slope * x])), "this order")
    assert_array_equal(line.get_ydata(), line.get_xdata() ** exponent)
    assert line.get_xdata()[-1] == 200


def test_violations_are_drawn_allowing_for_a_free_column(rng):
    free = rng.normal(size=1000)
    named = 0.7 * free + 0.7 * rng.normal(size=1000)
    y = 3 * free - named + rng.normal(size=1000)
    check = ig.check_order({"named": named, "free": free}, y, {"named": 1}, draws=99)
    x, means = ig.plot.violations(check).containers[0].lines[0].get_data()
    assert np.corrcoef(named, y)[0, 1] > 0.2
    assert np.corrcoef(np.float64(x), np.float64(means))[0, 1] < -0.8
