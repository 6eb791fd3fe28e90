import numpy as np
import pytest

from idrgraph._idr import Rows
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._saving import Fields

INF = np.inf
NORMAL = np.random.default_rng(0).normal(size=400)


def bounds_of(y, lower=None, upper=None):
    return OutcomeBounds.read(lower, upper, Rows.read(np.arange(len(y)), y, None, None))


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (NORMAL, (-INF, INF)),
        (NORMAL.clip(-1, 0.5), (-1, 0.5)),
        (NORMAL.clip(0), (0, INF)),
        (np.zeros(60), (0, INF)),
        (np.full(60, 7), (-INF, INF)),
        (np.repeat([0, 1], [20, 40]), (0, INF)),
        (np.repeat([3, 4, 5], 30), (-INF, INF)),
        (np.repeat(range(5), [30, 50, 50, 40, 12]), (0, INF)),
        (np.repeat(range(9), [50, 20, 10, 10, 10, 10, 20, 60, 50]), (0, 8)),
    ],
)
def test_a_bound_is_assumed_only_where_outcomes_stop_abruptly(y, expected):
    assert bounds_of(y)[:2] == expected


def test_the_printout_tells_assumed_bounds_from_given_ones_after_saving():
    saved = bounds_of(NORMAL.clip(-1, 0.5), lower=-2).state()
    lower, upper = OutcomeBounds.from_state(Fields(saved)).describe()
    assert lower == "lower bound: -2"
    assert upper.startswith("upper bound: 0.5, assumed")


def test_zero_comes_back_from_the_logarithm_as_zero():
    for offset in np.geomspace(1e-200, 1e200, 101):
        scale = OutcomeScale("logarithm", offset)
        assert scale.inverse(scale.forward(np.zeros(1))) == 0


@pytest.mark.parametrize(
    ("y", "step", "grades"),
    [
        (NORMAL, 0, None),
        (np.r_[np.zeros(2000), np.arange(1, 49) ** 2], 0, None),
        (np.r_[np.zeros(2000), 1], 0, [0, 1]),
        (np.repeat(range(6), [300, 200, 60, 20, 4, 1]), 1, None),
        (np.repeat(range(1, 6), [300, 200, 60, 20, 4]), 1, [1, 2, 3, 4, 5]),
        ((NORMAL * 8).round() / 2, 0.5, None),
        ((NORMAL * 8).round() * 10, 10, None),
    ],
)
def test_amounts_counts_and_grades_are_told_apart(y, step, grades):
    found = OutcomeBounds.read(None, None, Rows.read(np.arange(len(y)), y, None, None), grades=True)
    found = OutcomeBounds.from_state(Fields(found.state()))
    assert (found.step, None if found.values is None else found.values.tolist()) == (step, grades)
