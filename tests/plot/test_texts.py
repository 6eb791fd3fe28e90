"""Users' text stays text, and their labels and time zones stay theirs."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import idrgraph as ig

FORMULA = r"$5 \no to $10"  # As a formula, it cannot even be drawn.
THREE = ig.Forecast.from_ensemble([[1, 2], [2, 4], [3, 5]])


def shown(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.figure.findobj(Text) if text.get_visible()]


@pytest.mark.parametrize("name", [FORMULA, "_old"])
@pytest.mark.parametrize(
    "later",
    [
        lambda ax: ig.plot.survival(THREE[1], ["new"], ax=ax),
        lambda ax: ig.plot.cdf(THREE, ax=ax),
        lambda ax: ig.plot.fan(THREE, ax=ax),
        lambda ax: ig.plot.reliability(THREE, [1, 3, 2], 2, ax=ax),
    ],
)
def test_a_name_outlasts_the_next_plot(name, later):
    ax = ig.plot.survival(THREE[0], [name])
    ax.plot([1, 2], [0, 1], label="$x^2$")
    assert name in shown(later(ax))
    assert {t.get_text(): t.get_parse_math() for t in ax.get_legend().texts}["$x^2$"]


def test_names_of_columns_and_labels_are_drawn_as_written(rng):
    grades = pd.Categorical.from_codes(rng.integers(0, 2, 80), [FORMULA + "!", "_b"], ordered=True)
    table = pd.DataFrame({FORMULA: rng.random(80), "grade": grades})
    y = pd.Series(table[FORMULA] + grades.codes, name=FORMULA)
    model = ig.fit(table, y, order=ig.Learned())
    for ax in (
        ig.plot.effects(model),
        ig.plot.surface(model),
        ig.plot.hasse(ig.order_graph(table[:6])),
        ig.plot.violations(ig.check_order(table, -y, draws=19)),
        ig.plot.fan(model.predict(table), table["grade"], y),
        ig.plot.regions({FORMULA: 1, "b": 2}),
        ig.plot.murphy({FORMULA: THREE}, [1, 2, 3], level=0.5),
    ):
        assert any(r"\no" in text for text in shown(ax))


@pytest.mark.filterwarnings("ignore:::pandas")
@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York", None])
@pytest.mark.parametrize(("step", "unit"), [("h", "ns"), ("D", "s"), ("irregular", "us")])
@pytest.mark.parametrize("first", ["pandas", "matplotlib", "fan"])
def test_a_fan_lies_on_the_outcomes_that_others_draw(zone, step, unit, first):
    times = pd.date_range("2020-01-01", periods=6, freq=step.replace("irregular", "h"), tz=zone)
    y = pd.Series([1.0, 3, 4], times[[0, 1, 5] if step == "irregular" else [0, 1, 2]].as_unit(unit))
    ax = plt.subplots()[1]
    draws = {
        "pandas": lambda: y.plot(ax=ax),
        "matplotlib": lambda: ax.plot(y),
        "fan": lambda: ig.plot.fan(THREE, y.index, y, ax=ax),
    }
    draws[first]()
    draws["pandas" if first == "fan" else "fan"]()
    for each in (ax.lines[1].get_xydata(), ax.collections[-1].get_offsets()):
        assert_allclose(each[:, 0], ax.lines[0].get_xydata()[:, 0], rtol=1e-12)


def test_times_are_shown_on_their_own_clock():
    hours = pd.date_range("2020-01-01", periods=3, freq="h", tz="Asia/Tokyo")
    forecast = ig.Forecast.from_ensemble(pd.DataFrame([[1, 2], [2, 4], [3, 5]], hours))
    assert "2020-01-01 00:00:00+09:00" in shown(ig.plot.cdf(forecast))
    for ax in (ig.plot.fan(forecast), ig.plot.fan(THREE, [hours[0], pd.NaT, hours[2]], [1, 2, 3])):
        assert any("01:00" in text for text in shown(ax))
        assert not any("16:00" in text for text in shown(ax))


def test_two_fans_keep_the_labels_of_both():
    ax = ig.plot.fan(THREE, ["c", "a", FORMULA])
    ig.plot.fan(THREE, ["d", "a", "e"], ax=ax)
    assert FORMULA in shown(ax)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["c", "a", FORMULA, "d", "e"]


@pytest.mark.parametrize(
    "doses",
    [[0, 0.12, 0.49, 2, 7.8, 31, 125, 500], [0, 1, 2, 1e6], [0, *(0.5 * 2.0 ** np.arange(11))]],
)
def test_each_dose_has_a_legible_label(doses):
    a, b = np.array(np.meshgrid(doses, doses)).reshape(2, -1)
    ax = ig.plot.surface(ig.fit({"a": a, "b": b}, a + b, order=ig.Componentwise()))
    ax.figure.draw_without_rendering()
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        assert [float(label.get_text()) for label in labels] == doses
        boxes = [label.get_window_extent() for label in labels]
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))
    assert_allclose(ax.collections[0].get_array(), np.add.outer(doses, doses))
